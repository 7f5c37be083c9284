#pragma once

#include <vector>

#include "hjmad/method/adaptive/linear.h"
#include "hjmad/problem/fit.h"

namespace hjmad::adaptive {

/// The loss of the residuals r, with its kinks rounded off over the width `smoothing`. Unless the
/// Jacobian is empty, also its gradient and its Gauss–Newton Hessian.
Expansion expand_loss(Loss loss, const Vector& r, const Matrix& jacobian, double smoothing);

/// The widths for a series of Newton steps towards a minimum of the loss, where r can change by
/// about `reach`. They fall, so that each step begins near its own minimum.
std::vector<double> smoothing_schedule(Loss loss, const Vector& r, double reach, Index dimension);

}  // namespace hjmad::adaptive
