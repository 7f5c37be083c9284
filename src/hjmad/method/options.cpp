#include "hjmad/method/options.h"

#include <fmt/format.h>

#include <cmath>
#include <string>

#include "hjmad/problem/errors.h"

namespace hjmad {
namespace {

void require_setting(const char* key, double value, bool holds, const std::string& rule) {
  if (holds && std::isfinite(value)) return;
  throw SettingError(key, fmt::format("{} is {}; it must satisfy {}", key, value, rule));
}

}  // namespace

void PaperOptions::validate() const {
  require_setting("delta", delta, delta > 0, "delta > 0");
  require_setting("beta", beta, beta >= 0 && beta < 1, "0 <= beta < 1");
  require_setting("eta_minus", eta_minus, eta_minus > 0 && eta_minus < 1, "0 < eta_minus < 1");
  require_setting("eta_plus", eta_plus, eta_plus > 1, "eta_plus > 1");
  require_setting("epsilon", epsilon, epsilon > 0, "epsilon > 0");
  // The theorem wants θ₂ < 1, but the paper's own experiments use 1.
  require_setting("theta2", theta2, theta2 > 0 && theta2 <= 1, "0 < theta2 <= 1");
  require_setting("theta1", theta1, theta1 > 0 && theta1 <= theta2,
                  fmt::format("0 < theta1 <= theta2, and theta2 is {}", theta2));
  const double reach = std::sqrt(eta_minus);
  require_setting(
      "alpha", alpha, std::abs(alpha - 1) < reach,
      fmt::format("{:.4g} < alpha < {:.4g}, which is 1 ± sqrt(eta_minus)", 1 - reach, 1 + reach));
  const char* order = "0 < t_min <= t_initial <= t_max";
  if (t_min) require_setting("t_min", *t_min, *t_min > 0, order);
  if (t_max) require_setting("t_max", *t_max, *t_max > 0 && *t_max >= t_min.value_or(0), order);
  if (t_initial) {
    const double t = *t_initial;
    require_setting("t_initial", t, t > 0 && t >= t_min.value_or(t) && t <= t_max.value_or(t),
                    order);
  }
}

void MethodOptions::validate() const {
  if (batch) {
    require_setting("batch", static_cast<double>(*batch), *batch >= 1 && *batch <= largest_batch,
                    fmt::format("1 <= batch <= {}", largest_batch));
  }
  if (name == MethodName::paper) paper.validate();
}

}  // namespace hjmad
