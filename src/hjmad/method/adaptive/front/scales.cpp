#include "hjmad/method/adaptive/front/scales.h"

#include <algorithm>
#include <cmath>

namespace hjmad::adaptive {
namespace {

// Every number here is empirical.

// The bulk of the front lies within this quantile of the costs that are above the best by more than
// the second share of the most.
constexpr double bulk_share = 0.75;
constexpr double negligible = 1e-7;
// A point is an outlier if it lies so many times farther out than the bulk, and gains no more than
// this share of what it loses against another (Ikeda, Kita and Kobayashi's α-domination).
constexpr double outlier_distance = 4;
constexpr double least_trade_off = 0.003;
// The reference point lies this share of the range beyond the nadir, and farther while the front
// has few points.
constexpr double reference_margin = 0.1;
constexpr double early_margin = 1;
// Derived from the precision of a double: a range below this share of the costs is rounding.
constexpr double least_range = 1e-12;

/// `heights` are costs less the best. Many points may tie for that, to within rounding.
double bulk_of(const Vector& heights) {
  const double least = negligible * heights.maxCoeff();
  const Indices above = numbers_in((heights.array() > least).select(heights, not_a_number));
  return above.empty() ? 0 : quantile(entries_of(heights, above), bulk_share);
}

/// `costs` are in units of the bulk.
bool poor_trade_off(const Matrix& costs, Index point) {
  for (Index other = 0; other < costs.cols(); ++other) {
    const auto changes = costs.col(other) - costs.col(point);
    if (changes.maxCoeff() + least_trade_off * changes.sum() < 0) return true;
  }
  return false;
}

}  // namespace

Scales::Scales(Index criteria)
    : nadir(Vector::Zero(criteria)), range(Vector::Ones(criteria)), reference(range) {}

Scales::Scales(const Pool& pool, const Indices& front) : Scales(pool.criteria()) {
  Matrix costs(pool.criteria(), std::ssize(front));
  for (Index i = 0; i < costs.cols(); ++i) costs.col(i) = pool.costs_at(front[i]);
  const Vector ideal = costs.rowwise().minCoeff();
  Vector bulks(costs.rows());
  for (Index k = 0; k < costs.rows(); ++k) {
    bulks[k] = std::max(bulk_of(costs.row(k).array() - ideal[k]), tiny);
    costs.row(k) = (costs.row(k).array() - ideal[k]) / bulks[k];
  }

  for (Index k = 0; k < costs.rows(); ++k) {
    double reach = std::min(costs.row(k).maxCoeff(), outlier_distance);
    for (Index i = 0; i < costs.cols(); ++i) {
      if (costs(k, i) > reach && !poor_trade_off(costs, i)) reach = costs(k, i);
    }
    range[k] = reach * bulks[k];
    nadir[k] = ideal[k] + range[k];
    // Along a criterion in which the front has no extent, the other samples give a scale.
    const double spread = bulk_of(pool.costs(k).array() - ideal[k]);
    const double rounding = std::max(least_range * std::abs(ideal[k]), tiny);
    if (range[k] <= std::max(rounding, least_range * spread)) range[k] = spread;
    if (range[k] <= rounding) range[k] = std::max(std::abs(ideal[k]), 1.0);
  }
  reference = nadir + std::max(reference_margin, early_margin / real(costs.cols())) * range;
}

void Scales::serialize(const Serializer& io) {
  io("nadir", nadir);
  io("range", range);
  io("reference", reference);
}

}  // namespace hjmad::adaptive
