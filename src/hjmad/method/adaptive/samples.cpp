#include "hjmad/method/adaptive/samples.h"

#include <algorithm>
#include <cassert>
#include <numeric>

namespace hjmad::adaptive {

void Evaluated::serialize(const Serializer& io) {
  io("x", x);
  io("result", result);
  io("id", id);
}

void Samples::add(const Samples& more) {
  assert(more.ids.size() == more.size() && more.results.cols() == more.size());
  if (more.size() == 0) return;
  *this = {side_by_side(x, more.x), side_by_side(results, more.results), joined(ids, more.ids)};
}

Samples Samples::select(const Indices& columns) const {
  return {columns_of(x, columns), columns_of(results, columns), entries_of(ids, columns)};
}

Samples Samples::first(Index count) const {
  count = std::min(count, size());
  return {x.leftCols(count), results.leftCols(count), ids.head(count)};
}

Samples Samples::failures() const {
  Indices failed;
  for (Index i = 0; i < size(); ++i) {
    if (std::isnan(results(0, i))) failed.push_back(i);
  }
  return select(failed);
}

Indices Samples::ranking() const {
  std::vector<Rank> ranks;
  for (const auto& result : results.colwise()) {
    ranks.push_back(Rank::of(result[0], {result.data() + 1, result.data() + result.size()}));
  }
  Indices order(ranks.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, [&](Index a, Index b) { return ranks[a] < ranks[b]; });
  return order;
}

Samples Samples::nearest(const Vector& centre, Index count) const {
  if (size() == 0) return *this;
  return select(least((x.colwise() - centre).colwise().squaredNorm(), count));
}

void Samples::serialize(const Serializer& io) {
  if (io.restores()) ids.resize(0);
  io("x", x);
  io("results", results);
  io("ids", ids);
  io.require(results.cols() == size() && ids.size() == size(), "results");
}

Merit::Merit(const Samples& nearby, double penalty)
    : multiples_(Vector::Ones(nearby.results.rows())) {
  if (multiples_.size() < 2) return;
  // Most samples may lie on a constraint, and only the farthest tell how fast its excess grows.
  // Empirical: one that is so many times farther than most is wild, and counts as that far.
  constexpr double wild_ratio = 1e4;
  const Matrix results = nearby.successes().results;
  for (Index j = 0; j < multiples_.size() && results.cols() > 0; ++j) {
    const Vector deviations = (results.row(j).array() - quantile(results.row(j), 0.5)).abs();
    const double spread = std::min(deviations.maxCoeff(), wild_ratio * typical_size(deviations));
    if (spread > 0) multiples_[j] = spread;
  }
  multiples_ = (penalty * multiples_[0] / multiples_.array()).min(huge).eval();
}

Vector Merit::operator()(const Matrix& results) const {
  Vector merits = results.row(0);
  for (Index j = 1; j < multiples_.size(); ++j) {
    merits += multiples_[j] * results.row(j).transpose().cwiseMax(0);
  }
  return merits;
}

}  // namespace hjmad::adaptive
