#include "hjmad/method/adaptive/global/line.h"

#include <algorithm>
#include <cmath>
#include <map>

namespace hjmad::adaptive {
namespace {

// Derived from the precision of a double: values that are the same, and the narrowest
// bracket whose parabola can be trusted.
constexpr double same_value = 1e-9;
constexpr double narrowest_bracket = 1e-11;
// Empirical: the narrowest interval that is halved, how much harder each half is taken to be, and
// the quantile and the cap of the heights that say how hard.
constexpr double narrowest_interval = 1e-4;
constexpr double halves_difficulty = 1.5;
constexpr double typical_quantile = 0.75;
constexpr double greatest_height = 1e6;
// Empirical: the least gains worth a step to a vertex and a halving, as shares of the values'
// typical height.
constexpr double vertex_gain = 1e-14;
constexpr double hidden_gain = 1e-3;
// Empirical: one step in so many is a halving, however promising the vertices are.
constexpr Index halving_period = 4;

}  // namespace

void Line::add(double place, double value) {
  const Index before = (samples_.row(0).array() < place).count();
  if (has(place)) return;
  const Vector sample{{place, std::fmin(value, infinity)}};
  samples_ = side_by_side(side_by_side(samples_.leftCols(before), sample),
                          samples_.rightCols(size() - before));
}

bool Line::has(double place) const {
  return ((samples_.row(0).array() - place).abs() < same_place).any();
}

bool Line::rugged() const {
  const double rounding = same_value * quantile(samples_.row(1).cwiseAbs(), 0.5);
  double lowest = infinity;
  double peak = -infinity;
  for (const double value : samples_.row(1)) {
    if (std::isinf(value)) continue;
    if (value < peak - rounding) return true;
    lowest = std::min(lowest, value);
    if (value > lowest + rounding) peak = std::max(peak, value);
  }
  return false;
}

double Line::value_near(double place) const {
  Index nearest = 0;
  (samples_.row(0).array() - place).abs().minCoeff(&nearest);
  return samples_(1, nearest);
}

Index Line::best() const {
  Index found = 0;
  samples_.row(1).minCoeff(&found);
  return found;
}

/// The vertices that lie below the target, lowest first.
std::vector<double> Line::vertices(double target) const {
  std::multimap<double, double> found;
  for (Index i = 1; i + 1 < size(); ++i) {
    const double left = samples_(0, i) - samples_(0, i - 1);
    const double right = samples_(0, i + 1) - samples_(0, i);
    const double fall = (samples_(1, i - 1) - samples_(1, i)) / left;
    const double rise = (samples_(1, i + 1) - samples_(1, i)) / right;
    if (!(fall >= 0 && rise >= 0 && std::isfinite(fall + rise) && fall + rise > 0)) continue;
    const double curvature = (fall + rise) / (left + right);
    double step = (fall / curvature - left) / 2;
    const double value = samples_(1, i) - curvature * step * step;
    if (!(value < target) || left + right < narrowest_bracket) continue;
    // A lopsided bracket closes slowly, so then the step goes into its long side.
    if (std::max(left, right) > 8 * std::min(left, right) &&
        std::abs(step) < std::min(left, right)) {
      step = (right > left ? 1 : -1) * 2 * std::min(left, right);
    }
    found.emplace(value, samples_(0, i) + step);
  }
  std::vector<double> places;
  for (const auto& entry : found) places.push_back(entry.second);
  return places;
}

std::vector<double> Line::next(Index count, double lower, double upper) const {
  const double least = best_value();
  const Vector heights = (samples_.row(1).array() - least).min(huge * huge);
  const double typical = std::max(quantile(heights, typical_quantile), tiny * tiny);
  std::vector<double> places;
  if (count > 1 || size() % halving_period != 0) places = vertices(least - vertex_gain * typical);
  if (samples_(0, 0) > lower) places.push_back(lower);
  if (samples_(0, size() - 1) < upper) places.push_back(upper);

  // Keyed by the root of the curvature that a parabola through both ends needs to dip low enough.
  std::multimap<double, std::pair<double, double>> intervals;
  const auto root = [&](Index i) {
    return std::sqrt(std::min(heights[i] / typical, greatest_height) + hidden_gain);
  };
  const auto add_interval = [&](double from, double to, double roots) {
    if (to - from > narrowest_interval) intervals.emplace(roots / (to - from), std::pair(from, to));
  };
  add_interval(lower, samples_(0, 0), 2 * root(0));
  add_interval(samples_(0, size() - 1), upper, 2 * root(size() - 1));
  for (Index i = 1; i < size(); ++i)
    add_interval(samples_(0, i - 1), samples_(0, i), root(i - 1) + root(i));
  while (std::ssize(places) < count && !intervals.empty()) {
    const auto easiest = intervals.extract(intervals.begin());
    const auto [from, to] = easiest.mapped();
    places.push_back((from + to) / 2);
    add_interval(from, places.back(), halves_difficulty * easiest.key() * (to - from));
    add_interval(places.back(), to, halves_difficulty * easiest.key() * (to - from));
  }
  places.resize(std::min(places.size(), static_cast<std::size_t>(count)));
  return places;
}

}  // namespace hjmad::adaptive
