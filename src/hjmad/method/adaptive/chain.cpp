#include "hjmad/method/adaptive/chain.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "hjmad/method/adaptive/model_prox.h"
#include "hjmad/method/envelope.h"
#include "hjmad/method/mad.h"

namespace hjmad::adaptive {
namespace {

constexpr double high_fidelity = 0.85;
constexpr double patient_fidelity = 0.97;
constexpr double low_fidelity = 0.5;
constexpr double fidelity_rate = 0.5;
constexpr double model_steps = 2;
constexpr double least_share = 0.2;
constexpr double step_target = 1;
constexpr double step_power = 0.5;
constexpr double step_floor = 0.3;
constexpr double curvature_rate = 0.2;
constexpr double longest_reach = 2;
constexpr double miss_shrink = 1;
constexpr double hopeless_ratio = 10;
constexpr double idle_base = 30;
constexpr double idle_n = 15;
constexpr double level_floor = 0.25;
constexpr double probe_share = 0.4;
constexpr double probe_scale = 0.4;
constexpr double hit_samples = 0;
constexpr double async_round = 0.3;
constexpr double least_ess = 0.5;
constexpr double inject = 1;
constexpr double miss_curvature = 0;
constexpr double smooth_real = 0;
constexpr double tol_f = 1e-12;

}  // namespace

Chain::Chain(std::shared_ptr<const Setting> setting, Index id, Launch launch)
    : setting_(std::move(setting)),
      id_(id),
      kind_(launch.kind),
      gaussian_(std::move(launch.gaussian)),
      time_step_(setting_->dimension()),
      surrogate_(std::move(launch.known)),
      agenda_(setting_->dimension()),
      population_(launch.population),
      patient_(launch.patient),
      best_(std::move(launch.best)),
      estimate_(gaussian_.x),
      drawn_(setting_->no_samples()),
      log_densities_(1, 0),
      chosen_(drawn_),
      latest_(drawn_),
      round_size_(setting_->least_population() / 2) {
  keep_in_proportion();
}

void Chain::take(const Samples& samples, std::span<const Origin* const> origins) {
  const Box& box = setting_->box;
  Samples unrounded = samples;
  Matrix densities(1, samples.size());
  Indices drawn;
  Indices chosen;
  for (Index i = 0; i < samples.size(); ++i) {
    const Origin& origin = *origins[i];
    (origin.log_density ? drawn : chosen).push_back(i);
    if (!origin.log_density) {
      agenda_.strike(origin.ticket);
      continue;
    }
    densities(0, i) = *origin.log_density;
    const Vector y = Vector::Map(origin.drawn.data(), box.dimension());
    if (box.has_levels())
      unrounded.x.col(i) = (box.steps().array() > 0).select(box.clip(y), samples.x.col(i));
    // The density is wanted where the sample counts, which is on the bound if it was cut off there.
    if (setting_->async && y != box.clip(y)) {
      densities(0, i) += gaussian_.log_density(gaussian_.whiten(unrounded.x.col(i))) -
                         gaussian_.log_density(gaussian_.whiten(y));
    }
  }
  drawn_.add(unrounded.select(drawn));
  log_densities_ = side_by_side(log_densities_, columns_of(densities, drawn));
  chosen_.add(samples.select(chosen));
  latest_.add(samples);
  arrived_ += samples.size();
  evaluations_ += samples.size();
}

void Chain::challenge(const Evaluated& sample) {
  if (better(sample.result, best_.result)) best_ = sample;
}

bool Chain::covers(const Vector& x) const {
  return gaussian_.whiten(x).norm() < 4 * normal_length(x.size());
}

void Chain::iterate(Index share, Random& random) {
  const bool was_trusted = trusted();
  const bool had_prox = chosen_.size() > 0;
  surrogate_.add(latest_);
  if (setting_->outputs > 1) surrogate_.focus(gaussian_, setting_->noisy);
  const Merit merit = this->merit();
  const bool descended = update_best(merit) && was_trusted;
  if (descended) {
    step_to_best(share);
  } else if (had_prox) {
    ++misses_;
    reach_ = std::max(0.3, reach_ / 2);
    if (fidelity_ > patient_fidelity) gaussian_.sigma *= miss_shrink;
  }

  surrogate_.focus(gaussian_, setting_->noisy);
  std::optional<Model> model;
  if (setting_->parts.model && !gaussian_.diagonal())
    model = surrogate_.fit(gaussian_, setting_->noisy);
  const double fidelity = model ? model->fidelity() : 0;
  fidelity_ = fidelity_ == 0 ? fidelity : fidelity_ + fidelity_rate * (fidelity - fidelity_);

  const double rate = descended                      ? curvature_rate
                      : fidelity_ > patient_fidelity ? miss_curvature
                                                     : 0;
  if (rate > 0 && model && setting_->parts.metric && setting_->outputs == 1) {
    const Expansion at = model->expand(0, Vector::Zero(gaussian_.dimension()), true);
    gaussian_.reshape(metric_from_curvature(at.gradient, at.hessian, rate));
  }
  if (!descended) follow_envelope(model, merit, random);
  keep_in_proportion();
  estimate_ =
      setting_->noisy ? moving_average(estimate_, gaussian_.x, trusted() ? 0.3 : 0.7) : gaussian_.x;

  const Matrix near =
      surrogate_.nearest_results(setting_->least_population() + gaussian_.dimension());
  const Vector merits = entries_of(merit(near), Samples{near, near}.successes());
  spread_ = merits.size() > 3 ? quantile(merits, 0.75) - merits.minCoeff() : infinity;
  if (spread_ == 0) spread_ = merits.maxCoeff() - merits.minCoeff();
  plan_round(model, merit, share, descended, random);
}

bool Chain::trusted() const { return fidelity_ > (patient_ ? patient_fidelity : high_fidelity); }

Merit Chain::merit() const {
  return {surrogate_.nearest_results(2 * gaussian_.dimension() + 10), severity_};
}

/// Returns whether a point of the agenda became the best.
bool Chain::update_best(const Merit& merit) {
  const Vector merits = merit(latest_.results);
  const Index winner = ascending(merits).front();
  const double gain = failed(best_.result) ? infinity : merit(best_.result)[0] - merits[winner];
  const bool improved = gain > 0 && !std::isnan(merits[winner]);
  if (improved) best_ = latest_.at(winner);
  if (setting_->outputs > 1 && !failed(best_.result)) {
    severity_ = std::clamp(severity_ * (feasible(best_.result) ? 0.9 : 1.3), 3.0, 1e6);
  }
  const bool idle = !improved || gain < 1e-3 * std::min(spread_, 1e300);
  idle_evaluations_ = idle ? idle_evaluations_ + arrived_ : 0;
  idle_rounds_ = idle ? idle_rounds_ + 1 : 0;
  return improved && chosen_.size() > 0 && (merit(chosen_.results).array() == merits[winner]).any();
}

/// Algorithm 1 with α = 1. The next samples lie about as far off as this step was long.
void Chain::step_to_best(Index share) {
  const double length = gaussian_.whiten(best_.x).norm() / normal_length(gaussian_.dimension());
  const double data = std::clamp(real(share) / real(setting_->least_population()), 1.0, 2.0);
  gaussian_.x = best_.x;
  gaussian_.sigma *=
      std::pow(std::clamp(std::pow(length / step_target, step_power), step_floor, 2.0), data);
  reach_ = longest_reach;
  misses_ = 0;
  drawn_.clear();
  log_densities_.resize(1, 0);
}

void Chain::follow_envelope(const std::optional<Model>& model, const Merit& merit, Random& random) {
  const Box& box = setting_->box;
  const bool usable = model && fidelity_ > low_fidelity;
  if (!usable && drawn_.size() < population_ - 1) return;
  if (!usable && drawn_.successes().empty()) {
    // With nothing to weigh, go back to what worked, or else look further afield.
    if (!failed(best_.result)) gaussian_.x = best_.x;
    gaussian_.sigma *= failed(best_.result) ? 1.5 : 0.6;
  }
  const int steps = model && trusted() ? static_cast<int>(model_steps) : 1;
  for (int step = 0; step < steps; ++step) {
    Matrix points = drawn_.x;
    Vector merits = merit(drawn_.results);
    if (usable && smooth_real > 0 && points.cols() > 0 && points.cols() < 200)
      merits += smooth_real * (predicted_merits(*model, merit, points) - merits);
    Matrix weights = importance().transpose();
    const auto join = [&](const Matrix& more, const Vector& their_merits) {
      points = side_by_side(points, more);
      merits = side_by_side(merits.transpose(), their_merits.transpose()).transpose();
      weights = side_by_side(weights, Matrix::Ones(1, more.cols()));
    };
    if (const Index missing = population_ - drawn_.size(); usable && missing > 0) {
      Matrix imagined = gaussian_.colour(normal_matrix(box.dimension(), missing, random));
      for (Index i = 0; i < missing; ++i) imagined.col(i) = box.clip(imagined.col(i));
      join(imagined, predicted_merits(*model, merit, imagined));
    }
    if (!setting_->noisy && !failed(best_.result) && inject > 0 &&
        (idle_rounds_ == 0 || (inject > 1 && trusted())) && (chosen_.size() > 0)) {
      if (inject > 1 || (merit(chosen_.results).array() == merit(best_.result)[0]).any())
        join(best_.x, merit(best_.result));
    }
    if (!merits.array().isNaN().all()) step_on_samples(points, merits, weights.transpose());
    drawn_.clear();
    log_densities_.resize(1, 0);
  }
  if (setting_->noisy && !trusted())
    population_ = std::min<Index>(population_ + 1 + population_ / 30, 100'000);
}

/// Algorithm 2 with α = 1, in whitened coordinates, where x is 0 and t is 1.
void Chain::step_on_samples(const Matrix& points, const Vector& merits, const Vector& importance) {
  const double n = real(gaussian_.dimension());
  Matrix whitened = gaussian_.whiten(points);
  // A point that was not drawn from this Gaussian must not count for more than one that was.
  const double longest = std::sqrt(n) + 2 * n / (n + 2) + 1;
  for (Index i = 0; i < whitened.cols(); ++i) {
    whitened.col(i) *= longest / std::max(longest, whitened.col(i).norm());
  }

  const Weights weights = weigh(merits, importance);
  const Vector prox = weighted_mean(whitened, weights.good);
  const Vector gradient = envelope_gradient(Vector::Zero(prox.size()), prox, 1);
  gaussian_.x = setting_->box.clip(gaussian_.colour(-gradient));
  const double growth = time_step_.update(gradient, weights.effective);
  if (setting_->parts.metric) {
    gaussian_.reshape(metric_from_samples(whitened, weights, time_step_.average()));
  }
  // On a plateau there is no gradient, and a larger t may find one.
  gaussian_.sigma *= weights.delta > 0 || merits.hasNaN() ? growth : std::max(growth, 1.3);
  if (weights.delta > 0) delta_ = weights.delta;
}

Vector Chain::importance() const {
  Vector logs = Vector::Zero(drawn_.size());
  if (!setting_->async || logs.size() == 0) return logs.array().exp();
  const Matrix whitened = gaussian_.whiten(drawn_.x);
  for (Index i = 0; i < logs.size(); ++i) {
    logs[i] = gaussian_.log_density(whitened.col(i)) - log_densities_(0, i);
  }
  return importance_weights(logs, least_ess);
}

Vector Chain::predicted_merits(const Model& model, const Merit& merit, const Matrix& points) const {
  Matrix snapped = points;
  for (Index i = 0; i < points.cols(); ++i) snapped.col(i) = setting_->box.snap(points.col(i));
  Vector merits = merit(model.predict(snapped));
  const std::vector<bool> fails = surrogate_.likely_to_fail(snapped, model.frame());
  for (Index i = 0; i < points.cols(); ++i) {
    if (fails[i]) merits[i] = not_a_number;
  }
  return merits;
}

/// Keeps the samples from spilling far over the bounds, and from never reaching the next level.
void Chain::keep_in_proportion() {
  const Box& box = setting_->box;
  const Eigen::ArrayXd deviations = gaussian_.deviations();
  const double levels = real((box.steps().array() > 0).count());
  const Eigen::ArrayXd least = box.steps() * level_floor * (1 + 1 / std::max(levels, 1.0)) / 1.25;
  const Eigen::ArrayXd most = (0.4 * (box.upper() - box.lower())).cwiseMin(1e90);
  const Vector factors = deviations.max(least).max(1e-30).min(most) / deviations;
  if ((factors.array() != 1).any()) gaussian_.stretch(factors);
}

void Chain::plan_round(const std::optional<Model>& model, const Merit& merit, Index share,
                       bool descended, Random& random) {
  const Index n = gaussian_.dimension();
  const bool with_prox = model && !setting_->noisy && !failed(best_.result);
  const Index round_share = setting_->async ? whole(async_round * real(share)) : share;
  agenda_.replace(with_prox ? prox_points(*model, merit, round_share, random) : Matrix(n, 0));

  const double doubt =
      std::clamp((high_fidelity - fidelity_) / (high_fidelity - low_fidelity), 0.0, 1.0);
  Index samples =
      whole(real(population_) * (least_share + (1 - least_share) * doubt)) - drawn_.size();
  if (descended && trusted()) samples = whole(hit_samples);
  // A fit costs more in many dimensions, and one sample changes it less.
  round_size_ = std::max({std::min<Index>(agenda_.size(), 1) + std::max<Index>(samples, 0),
                          1 + n / 16, setting_->async ? round_share : 1});
  arrived_ = 0;
  chosen_.clear();
  latest_.clear();
}

Matrix Chain::prox_points(const Model& model, const Merit& merit, Index share,
                          Random& random) const {
  const Box& box = setting_->box;
  const Index n = box.dimension();
  const Vector from = trusted() ? best_.x : gaussian_.x;
  const double radius =
      (trusted() ? reach_ : 1) * normal_length(n) * gaussian_.sigma / model.frame().sigma;
  const auto prox_within = [&](double length) {
    Vector prox = model_prox(model, box, merit, from, length);
    for (int halving = 0; halving < 4 && surrogate_.likely_to_fail(prox, model.frame())[0];
         ++halving) {
      prox = box.snap((prox + from) / 2);
    }
    return prox;
  };
  Matrix points = prox_within(radius);
  const double length = (model.frame().whiten(points) - model.frame().whiten(from)).norm();
  if (!(length > 0)) return Matrix(n, 0);
  if (share >= 6)
    points = side_by_side(points, prox_within(length > 0.8 * radius ? 3 * radius : length / 2));
  if (share >= 12 && length > 0.8 * radius) points = side_by_side(points, prox_within(radius / 3));
  if (!trusted()) return points;

  // Spare workers sample about the prox, which is where the next model has to be exact.
  const Index probes =
      std::min(static_cast<Index>(probe_share * real(share - 2)), Model::capacity(n));
  if (probes <= 0) return points;
  Gaussian about = gaussian_;
  about.x = points.col(0);
  about.sigma = probe_scale * model.frame().sigma * length / normal_length(n);
  Matrix near = about.colour(normal_matrix(n, probes, random));
  for (Index i = 0; i < probes; ++i) near.col(i) = box.snap(near.col(i));
  return side_by_side(points, near);
}

bool Chain::settled(const Vector& record) const {
  const Box& box = setting_->box;
  const Index n = box.dimension();
  if (failed(best_.result)) return idle_rounds_ > 12;
  const Eigen::ArrayXd scale = 1e-12 * gaussian_.x.array().abs().max(0.1);
  const auto continuous = box.steps().array() == 0;
  if (continuous.any() && (!continuous || gaussian_.deviations().array() < scale).all())
    return true;
  if (!(gaussian_.factor.allFinite() && gaussian_.sigma > 1e-100)) return true;
  if (setting_->noisy) return population_ > 40 * setting_->least_population() * (1 + id_);

  const Index patience = whole((idle_base + idle_n * real(n)) *
                               std::sqrt(real(population_) / real(setting_->least_population())));
  if (idle_evaluations_ > patience && idle_rounds_ > 8) return true;
  if (evaluations_ < 2 * n + 6) return false;
  if (spread_ <= tol_f * std::abs(best_.result[0]) && (spread_ > 0 || idle_rounds_ > 5))
    return true;
  const bool comparable = feasible(record) && (feasible(best_.result) || setting_->outputs > 1);
  return comparable && spread_ > 0 && hopeless_ratio * spread_ < best_.result[0] - record[0] &&
         (gaussian_.deviations().array() < 0.05 || !continuous).all();
}

void Chain::enter(const Ledger& ledger) {
  ledger("id", id_);
  ledger("kind", kind_);
  ledger.require(kind_ < 3, "kind");
  gaussian_.enter(ledger);
  time_step_.enter(ledger);
  surrogate_.enter(ledger.group("model"));
  agenda_.enter(ledger.group("agenda"));
  ledger("population", population_);
  ledger("patient", patient_);
  best_.enter(ledger.group("best"));
  ledger("estimate", estimate_);
  drawn_.enter(ledger.group("drawn"));
  ledger("drawn/log_density", log_densities_);
  ledger.require(log_densities_.cols() == drawn_.size(), "drawn/log_density");
  chosen_.enter(ledger.group("chosen"));
  latest_.enter(ledger.group("latest"));
  ledger("round_size", round_size_);
  ledger("arrived", arrived_);
  ledger("fidelity", fidelity_);
  ledger("reach", reach_);
  ledger("severity", severity_);
  ledger("delta", delta_);
  ledger("spread", spread_);
  ledger("evaluations", evaluations_);
  ledger("idle_evaluations", idle_evaluations_);
  ledger("idle_rounds", idle_rounds_);
  ledger("misses", misses_);
}

}  // namespace hjmad::adaptive
