#include "hjmad/method/errors/weighted_residuals.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "hjmad/problem/rounding.h"

namespace hjmad::adaptive {
namespace {

// Derived for normal errors: the standard deviation over the median size, and the share of them
// that lies within Huber's threshold.
constexpr double deviation_per_median = 1.4826;
constexpr double within_threshold = 0.8214;
// Empirical: the numbers (160 MB) that stay in memory.
constexpr Index cached_changes = 20'000'000;
// Empirical: a series without sigma has a level of its own if it has so many degrees of freedom,
// and its variance departs from the pooled one by this many standard deviations of such a ratio.
constexpr double own_freedom = 4;
constexpr double own_departure = 2.5;

}  // namespace

WeightedResiduals::WeightedResiduals(const Fit& fit, ObservationsOf observations, Index best)
    : fit_(&fit), unlimited_(fit), observations_(std::move(observations)), best_(best) {
  for (Quantity& quantity : unlimited_.quantities) quantity.limit = Limit::none;
  const Observations observed = observations_(best);
  const std::vector<double> residuals = fit.residuals(observed);
  series_ = Misfit(fit, observed.lengths()).weigh(residuals).series;
  counted_.resize(std::ssize(residuals));
  for (std::size_t q = 0; q < series_.size(); ++q) {
    const Quantity& quantity = fit.quantities[q];
    for (std::size_t k = 0, i = series_[q].first; k < series_[q].size; ++k, ++i) {
      const bool counts =
          !quantity.validation && (quantity.limit == Limit::none || residuals[i] != 0);
      counted_[static_cast<Index>(i)] = counts ? 1 : 0;
      if (!counts || quantity.data.empty()) continue;
      const double size = quantity.noise.transform == Transform::log ? 1 : quantity.transformed(k);
      signal_ += series_[q].weight * std::pow(size / quantity.sigma_at(k), 2);
    }
  }
  signal_ = std::sqrt(signal_);
  at_best_ = weighted(observed);
}

Vector WeightedResiduals::weighted(const Observations& observations) const {
  Vector residuals = Vector::Map(unlimited_.residuals(observations).data(), counted_.size());
  for (const Misfit::Series& one : series_) {
    decorrelate({residuals.data() + one.first, one.size}, one.correlation);
    rows_of(residuals, one) *= std::sqrt(one.weight);
  }
  return (counted_.array() > 0).select(residuals, 0);
}

Vector WeightedResiduals::change(Index id) const {
  if (const auto found = changes_.find(id); found != changes_.end()) return found->second;
  Vector change = weighted(observations_(id)) - at_best_;
  if (std::ssize(changes_) * change.size() < cached_changes) changes_.emplace(id, change);
  return change;
}

double WeightedResiduals::rounding(const Indices& ids) const {
  const Observations observed = observations_(best_);
  std::vector<double> values = *observed.values();
  std::vector<Rounding> roundings(series_.size());
  // A value that never changes, such as an initial condition, has no error and tells of none.
  std::vector<bool> varies(values.size());
  for (const Index id : ids) {
    const Observations::Values other = observations_(id).values();
    for (std::size_t q = 0; q < series_.size(); ++q) {
      std::vector<double> changed;
      for (std::size_t i = series_[q].first; i < series_[q].first + series_[q].size; ++i) {
        if ((*other)[i] == values[i]) continue;
        varies[i] = true;
        changed.insert(changed.end(), {(*other)[i], values[i]});
      }
      roundings[q].learn(changed);
    }
  }
  Random random(0, Random::Stream::adaptive, 0);
  for (std::size_t q = 0; q < series_.size(); ++q) {
    for (std::size_t i = series_[q].first; i < series_[q].first + series_[q].size; ++i) {
      if (varies[i]) values[i] += (random.uniform() < 0.5 ? 1 : -1) * roundings[q].step(values[i]);
    }
  }
  // An error that is uniform over a step has a variance of 1/12.
  return (weighted(Observations::of(observed.lengths(), std::move(values))) - at_best_).norm() /
         std::sqrt(12.0);
}

double WeightedResiduals::variance_of(const std::vector<std::size_t>& quantities,
                                      const Vector& leverages) const {
  std::vector<double> sizes;
  double freedom = 0;
  for (const std::size_t q : quantities) {
    const auto first = static_cast<Index>(series_[q].first);
    for (Index i = first; i < first + static_cast<Index>(series_[q].size); ++i) {
      if (counted_[i] > 0) sizes.push_back(std::abs(at_best_[i]));
      freedom += counted_[i] - leverages[i];
    }
  }
  if (freedom < 0.5) return not_a_number;
  if (fit_->loss == Loss::squares) return total_loss(Loss::squares, sizes) / freedom;
  const Misfit::Series& first = series_[quantities.front()];
  if (fit_->quantities[quantities.front()].noise.level)
    return first.weight * first.level * first.level * real(std::ssize(sizes)) / freedom;
  // Outliers must not count, and the fit itself has made some residuals small.
  std::ranges::sort(sizes);
  const auto rank = static_cast<std::size_t>(std::lround(freedom) + 1) / 2;
  return std::pow(deviation_per_median * sizes[sizes.size() - rank], 2);
}

WeightedResiduals::Levels WeightedResiduals::levels(const Vector& leverages) const {
  Levels levels{.variances = Vector::Ones(std::ssize(series_)), .estimated = true};
  std::map<std::optional<std::size_t>, std::vector<std::size_t>> groups;
  std::vector<std::size_t> measured;
  for (std::size_t q = 0; q < series_.size(); ++q) {
    const Quantity& quantity = fit_->quantities[q];
    if (quantity.validation || quantity.prior) continue;
    measured.push_back(q);
    levels.estimated = levels.estimated && !quantity.has_sigma();
    if (!quantity.has_sigma()) groups[quantity.noise.level].push_back(q);
  }
  const auto freedom_of = [&](std::size_t q) {
    return rows_of(counted_, series_[q]).sum() - rows_of(leverages, series_[q]).sum();
  };
  for (const auto& [number, members] : groups) {
    const double pooled = variance_of(members, leverages);
    bool alike = true;
    for (const std::size_t q : members) {
      const double freedom = freedom_of(q);
      const double own = freedom < own_freedom ? pooled : variance_of({q}, leverages);
      levels.variances[static_cast<Index>(q)] = own;
      if (std::abs(std::log(own / pooled)) > own_departure * std::sqrt(2 / freedom)) alike = false;
    }
    for (const std::size_t q : members) {
      if (alike) levels.variances[static_cast<Index>(q)] = pooled;
    }
  }

  double total = 0;
  double count = 0;
  for (const std::size_t q : measured) {
    total += rows_of(counted_, series_[q]).sum() * levels.variances[static_cast<Index>(q)];
    count += rows_of(counted_, series_[q]).sum();
  }
  levels.typical = count > 0 ? std::sqrt(total / count) : 1;
  levels.shown = measured.empty() ? 0 : std::fmax(0, std::sqrt(variance_of(measured, leverages)));
  return levels;
}

Vector WeightedResiduals::pulls(const Levels& levels, Index parameters) const {
  Vector pulls = at_best_;
  if (fit_->loss == Loss::huber) {
    for (const Misfit::Series& one : series_) {
      const double limit = huber_threshold * one.level * std::sqrt(one.weight);
      rows_of(pulls, one) = rows_of(pulls, one).cwiseMax(-limit).cwiseMin(limit) / within_threshold;
    }
  } else if (fit_->loss == Loss::absolute) {
    // At its minimum, as many residuals as there are parameters lie at their kinks.
    pulls = std::sqrt(std::numbers::pi / 2) * levels.shown * at_best_.cwiseSign();
    for (const Index i : least(at_best_.cwiseAbs().cwiseQuotient(counted_), parameters))
      pulls[i] = 0;
  }
  return pulls;
}

}  // namespace hjmad::adaptive
