#include "hjmad/method/adaptive/chain/time_step.h"

#include <algorithm>
#include <cmath>

#include "hjmad/method/mad.h"

namespace hjmad::adaptive {

double TimeStep::update(const Vector& gradient, double effective) {
  const double n = real(average_.size());
  // The rate and the damping are Hansen's c_σ and d_σ (equation 55).
  const double rate = (effective + 2) / (n + effective + 5);
  const double to_unit_variance = std::sqrt(effective * (2 - rate) / rate);
  average_ = moving_average(average_, to_unit_variance * gradient, 1 - rate);

  const double damping = 1 + rate + 2 * std::max(0.0, std::sqrt((effective - 1) / (n + 1)) - 1);
  const double surplus = average_.norm() / normal_length(average_.size()) - 1;
  return std::exp(std::min(1.0, rate / damping * surplus));
}

}  // namespace hjmad::adaptive
