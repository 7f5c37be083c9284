#pragma once

#include "hjmad/method/adaptive/model/neighbourhood.h"

// A scan looks for a better basin of a fit, in which one parameter has quite another value: a
// frequency, say, or the place of a peak.

namespace hjmad::adaptive {

/// Points spread over the whole of each axis through x.
Matrix scan_points(const Box& box, const Vector& x, Random& random);

/// The sample of the scan from which a descent is likeliest to beat the `minimum`, about which the
/// neighbourhood lies. It may have failed, if all have.
///
/// Costs say little of that, since the other parameters no longer suit the one that has moved. So
/// it asks how much of the minimum's residuals a sample's change would explain, at its best size
/// and together with the minimum's own Jacobian. That is the step of orthogonal least squares
/// (Chen, Billings and Luo 1989).
Evaluated most_promising(const Samples& scan, const Evaluated& minimum, const Setting& setting,
                         Neighbourhood& neighbourhood);

}  // namespace hjmad::adaptive
