#include "hjmad/method/adaptive/chain/viscosity.h"

#include <cmath>

#include "hjmad/method/envelope.h"

namespace hjmad::adaptive {
namespace {

// Empirical. On ranks from 0 to 1, the effective size is about twice this share of the batch.
constexpr double rank_viscosity = 0.19;
// Empirical: the steps in which importance weights are tempered, and the least that is left of one.
constexpr double tempering = 1.5;
constexpr double least_importance = 1e-12;

Vector normalised_weights(const Vector& ranks, const Vector& importance) {
  const Vector weights = gibbs_weights(ranks, rank_viscosity).cwiseProduct(importance);
  return weights / weights.sum();
}

}  // namespace

Vector rank_shares(const Vector& merits, const Vector& importance) {
  const Indices order = ascending(merits);
  const auto merit = [&](std::size_t place) { return std::fmin(merits[order[place]], infinity); };
  Vector ranks(merits.size());
  double ahead = 0;
  for (std::size_t first = 0, end = 0; first < order.size(); first = end) {
    double tied = 0;
    while (end < order.size() && merit(end) == merit(first)) tied += importance[order[end++]];
    for (std::size_t place = first; place < end; ++place) ranks[order[place]] = ahead + tied / 2;
    ahead += tied;
  }
  return ranks / ahead;
}

double rank_correlation(const Vector& a, const Vector& b) {
  const Vector ones = Vector::Ones(a.size());
  const Vector ranks_a = rank_shares(a, ones).array() - 0.5;
  const Vector ranks_b = rank_shares(b, ones).array() - 0.5;
  return ranks_a.dot(ranks_b) / (ranks_a.norm() * ranks_b.norm() + tiny);
}

Vector importance_weights(const Vector& log_ratios, double least_effective) {
  for (double temperature = 1;; temperature *= tempering) {
    const Vector weights = gibbs_weights(-log_ratios, temperature).cwiseMax(least_importance);
    const double mean = weights.mean();
    if (mean * mean >= least_effective * weights.cwiseAbs2().mean() || temperature > huge)
      return weights / mean;
  }
}

Weights weigh(const Vector& merits, const Vector& importance) {
  const Vector ranks = rank_shares(merits, importance);
  Weights weights{
      .good = normalised_weights(merits.array().isNaN().select(merits, ranks), importance),
      .bad = normalised_weights(-ranks, importance)};
  weights.effective = 1 / weights.good.squaredNorm();
  const double best = merits[ascending(merits).front()];
  for (Index i = 0; i < merits.size(); ++i) {
    if (std::isfinite(merits[i])) weights.delta += weights.good[i] * (merits[i] - best);
  }
  return weights;
}

}  // namespace hjmad::adaptive
