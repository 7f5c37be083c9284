#include "hjmad/method/adaptive/fit/residuals.h"

#include <algorithm>
#include <cassert>

namespace hjmad::adaptive {
namespace {

// Empirical: the numbers (320 MB) and the samples that stay in memory.
constexpr Index cached_numbers = 40'000'000;
constexpr Index cached_samples = 1000;
// Empirical: shorter residuals are quicker to model than to compress.
constexpr Index shortest_compressed = 500;
// Derived from the precision of a double: smaller eigenvalues of a Gram matrix are rounding.
constexpr double least_eigenvalue = 1e-13;

}  // namespace

void Residuals::remember(Index id, const Observations& observations) {
  if (id >= std::ssize(observations_)) observations_.resize(id + 1);
  observations_[id] = observations;
}

bool Residuals::has(Index id) const {
  return id >= 0 && id < std::ssize(observations_) && !observations_[id].empty();
}

std::vector<Residuals::Entry*> Residuals::load(const Vector& ids) {
  ++uses_;
  std::vector<Entry*> entries;
  for (const double id : ids) {
    assert(has(round_up(id)));
    entries.push_back(&cache_[round_up(id)]);
    entries.back()->last_use = uses_;
  }
  const auto length = static_cast<Index>(observations_[round_up(ids[0])].size());
  const Index room = std::max(ids.size(), std::min(cached_samples, cached_numbers / length));
  while (std::ssize(cache_) > room) {
    cache_.erase(std::ranges::min_element(cache_, {}, [](auto& e) { return e.second.last_use; }));
  }
  for (Index i = 0; i < ids.size(); ++i) {
    if (entries[i]->residuals.size() > 0) continue;
    const std::vector<double> read = fit_.residuals(observations_[round_up(ids[i])]);
    entries[i]->residuals = Vector::Map(read.data(), std::ssize(read));
    entries[i]->squares = entries[i]->residuals.squaredNorm();
  }
  return entries;
}

ResidualTable Residuals::table(const Vector& ids) {
  const std::vector<Entry*> entries = load(ids);
  const Vector& base = entries.front()->residuals;
  if (fit_.loss == Loss::squares && base.size() > std::max(shortest_compressed, 2 * ids.size())) {
    return compress(entries, ids);
  }
  ResidualTable table{base, Matrix(base.size(), ids.size())};
  for (Index i = 0; i < ids.size(); ++i) table.differences.col(i) = entries[i]->residuals - base;
  return table;
}

/// Classical multidimensional scaling: distances give the inner products, and those coordinates.
/// A distance is as exact as the difference is small, and serves for every base.
ResidualTable Residuals::compress(const std::vector<Entry*>& entries, const Vector& ids) {
  const Index count = ids.size();
  Matrix distances = Matrix::Zero(count, count);
  for (Index i = 0; i < count; ++i) {
    for (Index j = 0; j < count; ++j) {
      if (ids[j] >= ids[i]) continue;
      const auto [known, fresh] = entries[i]->distances.try_emplace(round_up(ids[j]));
      if (fresh) known->second = (entries[i]->residuals - entries[j]->residuals).squaredNorm();
      distances(i, j) = distances(j, i) = known->second;
    }
  }
  const Vector lengths = distances.col(0).cwiseSqrt().cwiseMax(tiny);
  Matrix cosines(count, count);
  Vector along(count);  // The base's component along each difference.
  for (Index i = 0; i < count; ++i) {
    along[i] = (entries[i]->squares - entries[0]->squares - distances(i, 0)) / (2 * lengths[i]);
    cosines.col(i) = (distances.col(0).array() + distances(i, 0) - distances.col(i).array()) /
                     (2 * lengths[i] * lengths.array());
  }
  const auto [values, vectors] = spectrum(cosines);
  const Index rank = (values.array() > least_eigenvalue * values.maxCoeff()).count();
  const Vector roots = values.tail(rank).cwiseSqrt();

  // The last row holds the part of the base that no difference changes.
  ResidualTable table{Vector(rank + 1), Matrix::Zero(rank + 1, count)};
  table.differences.topRows(rank) =
      roots.asDiagonal() * vectors.rightCols(rank).transpose() * lengths.asDiagonal();
  table.base.head(rank) = inner_products(vectors.rightCols(rank), along).cwiseQuotient(roots);
  table.base[rank] =
      std::sqrt(std::max(0.0, entries[0]->squares - table.base.head(rank).squaredNorm()));
  return table;
}

}  // namespace hjmad::adaptive
