#include "hjmad/method/adaptive/chain/sampled_envelope.h"

#include <algorithm>
#include <utility>

#include "hjmad/method/envelope.h"
#include "hjmad/method/mad.h"

namespace hjmad::adaptive {
namespace {

// Empirical: importance weights may cost at most half of the sample size.
constexpr double kept_sample_size = 0.5;
// Empirical: a plateau has no gradient, and σ grows by this to find one.
constexpr double plateau_growth = 1.3;
// Empirical: the least deviation in levels of a discrete axis, and the greatest in widths of the
// box.
constexpr double least_levels = 0.2;
constexpr double greatest_width = 0.4;
// Derived from the range of a double: the least and the greatest deviation of all.
constexpr double least_deviation = 1e-30;
constexpr double greatest_deviation = 1e90;

}  // namespace

SampledEnvelope::SampledEnvelope(std::shared_ptr<const Setting> setting, Gaussian gaussian,
                                 Index population)
    : setting_(std::move(setting)),
      gaussian_(std::move(gaussian)),
      population_(population),
      first_population_(population),
      time_step_(setting_->dimension()),
      draws_(setting_->no_samples()) {
  keep_in_proportion();
}

void SampledEnvelope::add(const Results& results) {
  const Box& box = setting_->box;
  const Indices places = results.where_drawn(true);
  Samples unrounded = results.samples.select(places);
  const Matrix drawn = columns_of(results.draws, places);
  Vector densities = entries_of(results.log_densities, places);
  for (Index i = 0; i < unrounded.size(); ++i) {
    unrounded.x.col(i) =
        (box.steps().array() > 0).select(box.clip(drawn.col(i)), unrounded.x.col(i));
  }
  // A draw beyond a bound counts on the bound, but the ratio of densities is that of the draw.
  densities += gaussian_.log_densities(unrounded.x) - gaussian_.log_densities(drawn);
  draws_.add(unrounded);
  log_densities_ = joined(log_densities_, densities);
}

bool SampledEnvelope::step(const Samples& others, const Merit& merit) {
  Vector importance = Vector::Ones(drawn() + others.size());
  if (setting_->async && drawn() > 0) {  // Then x can have moved since a sample was drawn.
    importance.head(drawn()) =
        importance_weights(gaussian_.log_densities(draws_.x) - log_densities_, kept_sample_size);
  }
  Samples population = std::exchange(draws_, setting_->no_samples());
  log_densities_.resize(0);
  population.add(others);
  const Vector merits = merit(population.results);
  if (numbers_in(merits).empty()) return false;

  // In whitened coordinates, x is 0 and t is 1. A point that this Gaussian did not draw must not
  // pull harder than one that it did (after Hansen, arXiv 1110.4181).
  const double n = real(gaussian_.dimension());
  const double longest = std::sqrt(n) + 2 * n / (n + 2) + 1;
  Matrix whitened = gaussian_.whiten(population.x);
  for (auto z : whitened.colwise()) z *= longest / std::max(longest, z.norm());

  const Weights weights = weigh(merits, importance);
  const Vector prox = weighted_mean(whitened, weights.good);
  const Vector gradient = envelope_gradient(Vector::Zero(prox.size()), prox, 1);
  gaussian_.x = setting_->box.clip(gaussian_.colour(-gradient));
  const double growth = time_step_.update(gradient, weights.effective);
  if (setting_->parts.metric) reshape(metric_from_samples(whitened, weights, average_gradient()));
  scale(weights.delta == 0 && !merits.hasNaN() ? std::max(growth, plateau_growth) : growth);
  if (weights.delta > 0) delta_ = weights.delta;
  return true;
}

void SampledEnvelope::move_to(Gaussian gaussian) {
  if (gaussian.x != gaussian_.x) time_step_.update(gaussian.whiten(gaussian_.x), 1);
  gaussian_ = std::move(gaussian);
  move_to(gaussian_.x, 1);
}

void SampledEnvelope::move_to(const Vector& x, double sigma_factor) {
  gaussian_.x = x;
  scale(sigma_factor);
  draws_.clear();
  log_densities_.resize(0);
}

void SampledEnvelope::keep_in_proportion() {
  const Box& box = setting_->box;
  const Eigen::ArrayXd deviations = gaussian_.deviations();
  const double discrete = std::max(1.0, real((box.steps().array() > 0).count()));
  const Eigen::ArrayXd least = least_levels * (1 + 1 / discrete) * box.steps();
  const Eigen::ArrayXd most =
      (greatest_width * (box.upper() - box.lower())).cwiseMin(greatest_deviation);
  const Vector factors = deviations.max(least).max(least_deviation).min(most) / deviations;
  if ((factors.array() != 1).any()) gaussian_.stretch(factors);
}

void SampledEnvelope::serialize(const Serializer& io) {
  gaussian_.serialize(io);
  io("population", population_);
  io("first_population", first_population_);
  time_step_.serialize(io);
  io("delta", delta_);
  draws_.serialize(io.group("draws"));
  io("draws/log_density", log_densities_);
  io.require(log_densities_.size() == drawn(), "draws/log_density");
}

}  // namespace hjmad::adaptive
