#include "hjmad/report/analysis/sensitivity.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <random>

#include "hjmad/report/analysis/surrogate.h"

namespace hjmad::analysis {
namespace {

constexpr std::size_t folds = 4;
constexpr std::size_t swaps = 360;

/// The values with mean 0 and variance 1, such that no few of them decide the fit. Empty if they
/// are all the same.
std::vector<double> standardised(const std::vector<const Dot*>& dots, Sensitivity& result) {
  std::vector<double> values;
  values.reserve(dots.size());
  for (const Dot* dot : dots) values.push_back(dot->value / 16);  // Leaves room for differences.
  result.logarithmic =
      quantile(values, 0) > 0 && quantile(values, 0.95) > 20 * quantile(values, 0.5);
  if (result.logarithmic) {
    for (double& value : values) value = std::log(value);
  }
  const double low = quantile(values, 0.1);
  const double high = quantile(values, 0.9);
  for (double& value : values) {
    const double held = std::clamp(value, low - 2 * (high - low), high + 2 * (high - low));
    if (high > low && std::exchange(value, held) != held) ++result.capped;
  }

  const auto [least, most] = std::ranges::minmax(values);
  if (least == most) return {};
  for (double& value : values) value = (value - least) / (most - least);
  const auto count = static_cast<double>(values.size());
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / count;
  for (double& value : values) value -= mean;
  const double deviation =
      std::sqrt(std::inner_product(values.begin(), values.end(), values.begin(), 0.0) / count);
  for (double& value : values) value /= deviation;
  return values;
}

void add_effects(const Surrogate& model, const std::vector<const Dot*>& dots,
                 std::minstd_rand& random, std::vector<Influence>& influences) {
  std::vector<double> effects(influences.size());
  // The first dots are the most evenly spread.
  const std::size_t even = std::max(dots.size() / 2, std::min<std::size_t>(dots.size(), 24));
  for (std::size_t i = 0; i < swaps; ++i) {
    const std::vector<double> changes = model.changes(*dots[i % even], *dots[random() % even]);
    for (std::size_t axis = 0; axis < effects.size(); ++axis)
      effects[axis] += changes[axis] * changes[axis];
  }
  const double sum = std::accumulate(effects.begin(), effects.end(), 1e-300);
  for (Influence& influence : influences) {
    const double share = effects[influence.axis] / sum;
    influence.share += share / folds;
    influence.least = std::min(influence.least, share);
    influence.most = std::max(influence.most, share);
  }
}

Sensitivity estimate_over(const Cloud& cloud) {
  using enum Sensitivity::Verdict;
  const std::size_t dimension = cloud.space().dimension();

  const std::vector<const Dot*> dots =
      cloud.spread_out(std::clamp<std::size_t>(8 * dimension, 200, 360));
  Sensitivity result{.points = dots.size(), .points_needed = 12 + 2 * dimension};
  if (result.points < result.points_needed) return result;
  const std::vector<double> values = standardised(dots, result);
  if (values.empty()) return {flat};

  for (std::size_t axis = 0; axis < dimension; ++axis) result.influences.push_back({axis});
  std::minstd_rand random;
  double errors = 0;
  for (std::size_t fold = 0; fold < folds; ++fold) {
    std::vector<const Dot*> known;
    std::vector<double> known_values;
    for (std::size_t i = 0; i < dots.size(); ++i) {
      if (i % folds == fold) continue;
      known.push_back(dots[i]);
      known_values.push_back(values[i]);
    }
    const Surrogate model(cloud, std::move(known), known_values);
    for (std::size_t i = fold; i < dots.size(); i += folds)
      errors += std::pow(model(*dots[i]) - values[i], 2);
    add_effects(model, dots, random, result.influences);
  }
  std::ranges::stable_sort(result.influences, std::greater(), &Influence::share);
  result.explained = std::max(0.0, 1 - errors / static_cast<double>(dots.size()));
  result.verdict = result.explained >= 0.8 ? good : result.explained >= 0.5 ? rough : poor;
  return result;
}

}  // namespace

std::vector<std::size_t> Sensitivity::idle_axes() const {
  std::vector<std::size_t> axes;
  for (const Influence& influence : influences) {
    const double negligible = std::min(0.005, 0.05 / static_cast<double>(influences.size()));
    if (trusted() && influence.most < negligible) axes.push_back(influence.axis);
  }
  return axes;
}

Sensitivity estimate_sensitivity(const Cloud& cloud, const Point& best) {
  using enum Sensitivity::Verdict;
  if (cloud.space().dimension() == 1) return {single};
  if (cloud.space().dimension() > Sensitivity::most_parameters) return {too_many_parameters};
  Sensitivity whole = estimate_over(cloud);
  if (whole.verdict != poor) return whole;

  const Dot centre{.place = cloud.place_of(best)};
  std::vector<double> distances;
  for (const Dot* dot : cloud.spread_out(whole.points))
    distances.push_back(cloud.distance(*dot, centre));
  Sensitivity near = estimate_over(cloud.around(centre, quantile(distances, 0.1)));
  near.local = true;
  return near.trusted() ? near : whole;
}

}  // namespace hjmad::analysis
