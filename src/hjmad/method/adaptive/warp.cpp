#include "hjmad/method/adaptive/warp.h"

#include <algorithm>
#include <cmath>

namespace hjmad::adaptive {
namespace {

double typical_size(const Vector& values) {
  const double median = quantile(values.cwiseAbs(), 0.5);
  const double greatest = values.cwiseAbs().maxCoeff();
  // The lower limit keeps the squares of warped values finite.
  return std::max({median > 0 ? median : greatest, 1e-60 * greatest, 1e-300});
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
  if (power == 1) return origin + scale * warped;
  const double size = std::abs(warped);
  const double logarithm = power == 0 ? size : std::log1p(power * size) / power;
  return origin + scale * std::copysign(std::expm1(std::min(logarithm, 200.0)), warped);
}

double Warp::log_slope(double value) const {
  return (power - 1) * std::log1p(std::abs(value - origin) / scale) - std::log(scale);
}

std::vector<Warp> cost_warps(const Vector& costs) {
  const double best = costs.minCoeff();
  const double gap = typical_size(costs.array() - best);
  return {{best, gap, 1}, {best, gap, 0},     {best, gap / 10, 0}, {best, gap / 30, 0.5},
          {best, gap, 2}, {best, gap / 5, 2}, {best, gap / 30, 2}};
}

std::vector<Warp> excess_warps(const Vector& excesses) {
  const double size = typical_size(excesses);
  return {{0, size, 1}, {0, size, 0}};
}

}  // namespace hjmad::adaptive
