#include "hjmad/method/adaptive/model/warp.h"

#include <algorithm>
#include <cmath>

namespace hjmad::adaptive {
namespace {

// Derived from the range of a double: these keep warped values and their squares finite.
constexpr double least_scale_share = 1e-60;
constexpr double largest_logarithm = 200;

double scale_of(const Vector& values) {
  return std::max(
      {typical_size(values), least_scale_share * values.cwiseAbs().maxCoeff(), tiny * tiny});
}

}  // namespace

double Warp::operator()(double value) const {
  const double d = (value - origin) / scale;
  if (power == 1) return d;
  if (power == 2) return d * (1 + std::abs(d) / 2);
  const double logarithm = std::log1p(std::abs(d));
  return std::copysign(power == 0 ? logarithm : std::expm1(power * logarithm) / power, d);
}

double Warp::inverse(double warped) const {
  if (power == 1 || (!odd && warped < 0)) return origin + scale * warped;
  const double size = std::abs(warped);
  const double logarithm = power == 0 ? size : std::log1p(power * size) / power;
  return origin + scale * std::copysign(std::expm1(std::min(logarithm, largest_logarithm)), warped);
}

double Warp::log_slope(double value) const {
  return (power - 1) * std::log1p(std::abs(value - origin) / scale) - std::log(scale);
}

std::vector<Warp> cost_warps(const Vector& costs) {
  const double best = costs.minCoeff();
  const double gap = scale_of(costs.array() - best);
  // Empirical: none, three that tame a wall, and three that round off a cone.
  std::vector<Warp> warps{{best, gap, 1},        {best, gap, 0}, {best, gap / 10, 0},
                          {best, gap / 30, 0.5}, {best, gap, 2}, {best, gap / 5, 2},
                          {best, gap / 30, 2}};
  for (Warp& warp : warps) warp.odd = false;
  return warps;
}

std::vector<Warp> excess_warps(const Vector& excesses) {
  const double size = scale_of(excesses);
  return {{0, size, 1}, {0, size, 0}};
}

}  // namespace hjmad::adaptive
