#include "hjmad/problem/angles.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace hjmad {
namespace {

bool lies_within_a_turn(std::span<const double> values, double period) {
  const double slack = 1e-3 * period;
  return std::ranges::any_of(
      std::initializer_list<double>{-period, -period / 2, 0}, [&](double low) {
        return std::ranges::none_of(
            values, [&](double x) { return x < low - slack || x > low + period + slack; });
      });
}

// Whether the step to values[i], taken the short way round, is like the steps beside it.
bool keeps_the_trend(std::span<const double> values, std::size_t i, double period) {
  constexpr double most_ratio = 4;
  const auto step = [&](std::size_t to) {
    return nearest_turn(values[to] - values[to - 1], 0, period);
  };
  const auto alike = [&](std::size_t to) {
    return step(to) / step(i) > 1 / most_ratio && step(to) / step(i) < most_ratio;
  };
  return values.size() > 2 && (i < 2 || alike(i - 1)) && (i + 1 == values.size() || alike(i + 1));
}

}  // namespace

double nearest_turn(double angle, double target, double period) {
  return period > 0 ? angle - period * std::round((angle - target) / period) : angle;
}

std::string Wrap::describe() const {
  return fmt::format(
      "jump from {:.6g} to {:.6g}, as an angle does; if they are angles, add period = {} to the "
      "[[observation]]",
      before_value, after_value, radians ? "6.283185307179586" : "360");
}

std::optional<Wrap> find_wrap(std::span<const double> values) {
  const bool radians = lies_within_a_turn(values, 2 * std::numbers::pi);
  const double period = radians ? 2 * std::numbers::pi : 360;
  if (!lies_within_a_turn(values, period)) return std::nullopt;
  for (std::size_t i = 1; i < values.size(); ++i) {
    // Many things other than angles range from 0 to 6, so radians need more proof.
    const double share = std::abs(values[i] - values[i - 1]) / period;
    if (share > (radians ? 0.95 : 0.85) ||
        (share > (radians ? 0.75 : 0.6) && keeps_the_trend(values, i, period)))
      return Wrap{i, values[i - 1], values[i], radians};
  }
  return std::nullopt;
}

}  // namespace hjmad
