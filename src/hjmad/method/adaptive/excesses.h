#pragma once

#include "hjmad/method/adaptive/local_model.h"
#include "hjmad/method/adaptive/region.h"

namespace hjmad::adaptive {

/// How far inside each modelled constraint a step of up to `radius` aims, from the whitened point
/// `start`. From just outside one, it aims about as far inside, or it would only ever come nearer.
/// In a narrow band it aims no farther than the middle, and so exactly at an equality.
Vector margins_from(const LocalModel& model, const Vector& start, double radius);

/// Moves the end `x` of such a step back within those margins, if it has only just left them. A
/// step along a curved constraint does, and would be judged by that alone. This is the second-order
/// correction (Nocedal and Wright, section 15.6).
Vector within_margins(const LocalModel& model, const Region& region, const Vector& margins,
                      Vector x, double radius);

}  // namespace hjmad::adaptive
