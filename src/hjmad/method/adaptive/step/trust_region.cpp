#include "hjmad/method/adaptive/step/trust_region.h"

#include <algorithm>
#include <cmath>

namespace hjmad::adaptive {

double radius_factor(double ratio, double length, bool poised) {
  // The numbers are empirical. A model's error grows with the step, so one that missed by the share
  // e should still be within 0.1 after 0.1/e such steps.
  if (ratio > good_ratio) {
    const double steps = std::clamp(0.1 / std::abs(1 - ratio), 3.0, 30.0);
    return std::max(steps * length, 0.5);
  }
  if (ratio > poor_ratio) return std::max(length, 0.5);
  return poised ? std::clamp(length, 0.1, 0.5) : std::max(0.7 * length, 0.3);
}

double greatest_radius(const Vector& x) {
  return std::max({1.0, std::sqrt(real(x.size())) / 2, 2 * x.norm()});
}

Gaussian reaching_levels(Gaussian frame, const Box& box, double share) {
  if (!box.has_levels()) return frame;
  const Eigen::ArrayXd factors = (level_step * box.steps()).cwiseQuotient(frame.deviations());
  frame.stretch((factors * share <= 1).select(factors.max(1), 1));
  return frame;
}

}  // namespace hjmad::adaptive
