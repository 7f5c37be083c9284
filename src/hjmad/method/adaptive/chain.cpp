// The iteration. What a chain evaluates next is in chain_round.cpp.

#include "hjmad/method/adaptive/chain.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "hjmad/method/adaptive/model_prox.h"
#include "hjmad/method/envelope.h"
#include "hjmad/method/mad.h"

namespace hjmad::adaptive {
namespace {

// The fidelities above which a chain steps to the model's prox.
constexpr double eager_fidelity = 0.8;
constexpr double patient_fidelity = 0.9;
// Below this fidelity, a noisy chain needs more samples. Below the next, it needs wider ones.
constexpr double noisy_fidelity = 0.7;
constexpr double blind_fidelity = 0.5;
// The longest step to a prox, after one that succeeded and after many that did not.
constexpr double longest_reach = 3;
constexpr double shortest_reach = 0.3;
// Above this fidelity, a prox that fails is tried again nearer. Above the next, C follows the
// model.
constexpr double sure_fidelity = 0.95;
constexpr double curvature_fidelity = 0.75;
// The model's samples cost nothing, so each missing one is replaced by several, or by twice as
// many where constraints rule out most.
constexpr Index imagined_per_missing = 3;
// They are no evidence that x is near a minimum, so this share of their shrinking of σ is undone.
constexpr double imagined_doubt = 0.4;
// A chain that finds nothing in so many populations goes back to its best, with σ times this.
constexpr Index quench_patience = 7;
constexpr double quench_factor = 0.3;
// A basin is smooth if the model stays this good while σ shrinks by the next factor.
constexpr double smooth_fidelity = 0.75;
constexpr double smooth_shrinkage = 15;

}  // namespace

Chain::Chain(std::shared_ptr<const Setting> setting, Index id, Launch launch)
    : setting_(std::move(setting)),
      id_(id),
      kind_(launch.kind),
      population_(launch.population),
      patient_(launch.patient),
      gaussian_(std::move(launch.gaussian)),
      time_step_(setting_->dimension()),
      estimate_(gaussian_.x),
      best_(std::move(launch.best)),
      surrogate_(std::move(launch.known)),
      agenda_(setting_->dimension()),
      round_size_(setting_->least_population() / 2),
      chosen_(setting_->no_samples()),
      sampled_(chosen_),
      draws_(*setting_) {
  keep_in_proportion();
}

void Chain::take(const Samples& samples, const std::vector<const Origin*>& origins) {
  Indices chosen;
  Indices drawn;
  std::vector<const Origin*> drawn_origins;
  for (Index i = 0; i < samples.size(); ++i) {
    if (origins[i]->log_density) {
      drawn.push_back(i);
      drawn_origins.push_back(origins[i]);
    } else {
      chosen.push_back(i);
      agenda_.strike(origins[i]->ticket);
    }
  }
  chosen_.add(samples.select(chosen));
  sampled_.add(samples.select(drawn));
  draws_.add(samples.select(drawn), drawn_origins, gaussian_, setting_->box);
}

void Chain::overhear(const Samples& samples, bool rivals) {
  surrogate_.add(samples);
  if (!rivals) return;
  const Evaluated rival = samples.at(samples.best());
  if (better(rival.result, best_.result)) best_ = rival;
}

void Chain::iterate(Index share, Random& random) {
  const Index n = gaussian_.dimension();
  Samples round = chosen_;
  round.add(sampled_);
  surrogate_.add(round);
  if (setting_->outputs > 1) surrogate_.focus(gaussian_, *setting_);
  const Merit merit(surrogate_.nearest_results(2 * n + 10), severity_);

  const double gain = update_best(round, merit);
  const bool prox_won = gain > 0 && ascending(merit(round.results)).front() < chosen_.size();
  descended_ = prox_won && trusted();
  if (descended_) {
    step_to_best(share);
  } else if (chosen_.size() > 0) {
    reach_ = std::max(shortest_reach, reach_ / 1.5);
  }

  const std::optional<Model> model = refit();
  if (model) follow_curvature(*model, share);
  const bool retry =
      chosen_.size() > 0 && share < 3 && fidelity_ > sure_fidelity && reach_ > 2 * shortest_reach;
  if (!descended_ && !retry) follow_envelope(model, merit, prox_won, random);
  if (gain == 0) quench_if_lost();
  keep_in_proportion();
  measure_basin();

  const double memory = !setting_->noisy || trusted() ? 0 : fidelity_ > noisy_fidelity ? 0.4 : 0.75;
  estimate_ = moving_average(estimate_, gaussian_.x, memory);
  const Matrix nearby = surrogate_.nearest_results(setting_->least_population() + n);
  settling_.note(round.size(), gain, merit(nearby));
  plan_round(model, merit, share, random);
}

bool Chain::trusted() const { return fidelity_ > (patient_ ? patient_fidelity : eager_fidelity); }

/// Returns how much lower the best merit has become.
double Chain::update_best(const Samples& round, const Merit& merit) {
  const Evaluated winner = round.at(ascending(merit(round.results)).front());
  if (failed(winner.result)) return 0;
  const double gain =
      failed(best_.result) ? infinity : merit(best_.result)[0] - merit(winner.result)[0];
  if (gain > 0) best_ = winner;
  // The penalty has to be just severe enough for the best to be feasible.
  severity_ =
      std::clamp(severity_ * (feasible(best_.result) ? 0.9 : 1.3), Merit::least_severity, 1e6);
  return std::max(gain, 0.0);
}

/// Algorithm 1 with α = 1. Then σ moves towards the length of that step.
void Chain::step_to_best(Index share) {
  const double length = gaussian_.whiten(best_.x).norm() / normal_length(gaussian_.dimension());
  const double evidence = std::clamp(real(share) / real(setting_->least_population()), 1.0, 2.0);
  gaussian_.x = best_.x;
  // Slowly, because a σ that has shrunk too far takes long to grow again.
  gaussian_.sigma *= std::pow(std::clamp(std::pow(1.15 * length, 0.3), 0.3, 2.0), evidence);
  reach_ = longest_reach;
  draws_.clear();
}

std::optional<Model> Chain::refit() {
  surrogate_.focus(gaussian_, *setting_);
  if (!setting_->parts.model || gaussian_.diagonal()) return std::nullopt;
  std::optional<Model> model = surrogate_.fit(gaussian_, *setting_);
  const double fidelity = model ? model->fidelity() : 0;
  fidelity_ = fidelity_ == 0 ? fidelity : (fidelity_ + fidelity) / 2;
  return model;
}

void Chain::follow_curvature(const Model& model, Index share) {
  if (!setting_->parts.metric || !(descended_ || fidelity_ > curvature_fidelity)) return;
  const double rate = (descended_ ? 0.3 : 0.15) * (share > setting_->least_population() ? 2 : 1);
  const Expansion at = expand_lagrangian(model);
  gaussian_.reshape(metric_from_curvature(at.gradient, at.hessian, rate));
}

/// Makes up a population from real samples and the model's, if there are enough, and steps.
void Chain::follow_envelope(const std::optional<Model>& model, const Merit& merit, bool prox_won,
                            Random& random) {
  const Box& box = setting_->box;
  const bool usable = model && fidelity_ > low_fidelity;
  const Index missing = population_ - draws_.size();
  if (!usable && missing > 1) return;

  Population population = draws_.take(merit, gaussian_);
  if (usable && missing > 0) {
    const Index each = imagined_per_missing * (setting_->outputs > 1 ? 2 : 1);
    const Matrix imagined =
        box.clip_each(gaussian_.colour(normal_matrix(box.dimension(), each * missing, random)));
    population.add(imagined, merit(surrogate_.predict(*model, box.snap_each(imagined))));
  }
  if (prox_won) population.add(best_.x, merit(best_.result));

  if (!numbers_in(population.merits).empty()) {
    const double before = gaussian_.sigma;
    step_on_samples(population);
    const double doubt = (setting_->noisy ? 2 : 1) * imagined_doubt *
                         std::max(0.0, real(missing) / real(population_));
    gaussian_.sigma *= std::pow(std::max(1.0, before / gaussian_.sigma), doubt);
  } else if (failed(best_.result)) {
    gaussian_.sigma *= 1.5;  // Nothing has worked yet, so look further afield.
  } else {
    gaussian_.x = best_.x;
    gaussian_.sigma *= 0.6;
  }
  if (setting_->noisy && model && fidelity_ < noisy_fidelity) population_ += 1 + population_ / 30;
}

/// Algorithm 2 with α = 1, in whitened coordinates, where x is 0 and t is 1.
void Chain::step_on_samples(const Population& population) {
  const double n = real(gaussian_.dimension());
  Matrix whitened = gaussian_.whiten(population.points);
  // A point that this Gaussian did not draw must not pull harder than one that it did.
  const double longest = std::sqrt(n) + 2 * n / (n + 2) + 1;
  for (Index i = 0; i < whitened.cols(); ++i) {
    whitened.col(i) *= longest / std::max(longest, whitened.col(i).norm());
  }

  const Weights weights = weigh(population.merits, population.importance);
  const Vector prox = weighted_mean(whitened, weights.good);
  const Vector gradient = envelope_gradient(Vector::Zero(prox.size()), prox, 1);
  gaussian_.x = setting_->box.clip(gaussian_.colour(-gradient));
  double growth = time_step_.update(gradient, weights.effective);
  if (setting_->parts.metric) {
    gaussian_.reshape(metric_from_samples(whitened, weights, time_step_.average()));
  }

  // A plateau or pure noise has no gradient, and a larger t may find one.
  if (weights.delta == 0 && !population.merits.hasNaN()) growth = std::max(growth, 1.3);
  if (setting_->noisy && fidelity_ != 0 && fidelity_ < blind_fidelity)
    growth = std::max(growth, 1.05);
  gaussian_.sigma *= growth;
  if (weights.delta > 0) delta_ = weights.delta;
}

/// Where ripples drown the trend, the envelope leads nowhere, but the best sample has a basin.
void Chain::quench_if_lost() {
  if (setting_->noisy || failed(best_.result) || fidelity_ > 0.6) return;
  if (!settling_.lost(quench_patience * population_)) return;
  gaussian_.x = best_.x;
  gaussian_.sigma *= quench_factor;
  draws_.clear();
}

void Chain::measure_basin() {
  if (basin_ > 0) return;
  if (fidelity_ < smooth_fidelity || gaussian_.sigma > smooth_from_) smooth_from_ = gaussian_.sigma;
  if (gaussian_.sigma < smooth_from_ / smooth_shrinkage) basin_ = smooth_from_;
}

/// Keeps the samples from spilling far over the bounds, and from never reaching the next level.
void Chain::keep_in_proportion() {
  const Box& box = setting_->box;
  const Eigen::ArrayXd deviations = gaussian_.deviations();
  const double discrete = std::max(1.0, real((box.steps().array() > 0).count()));
  const Eigen::ArrayXd least = 0.2 * (1 + 1 / discrete) * box.steps();
  const Eigen::ArrayXd most = (0.4 * (box.upper() - box.lower())).cwiseMin(1e90);
  const Vector factors = deviations.max(least).max(1e-30).min(most) / deviations;
  if ((factors.array() != 1).any()) gaussian_.stretch(factors);
}

bool Chain::settled(const Vector& record) const {
  // Each noisy chain averages over more samples than the last, and a wide one is not done yet.
  const Index most = setting_->least_population() * (1 + id_) * (gaussian_.sigma < 0.01 ? 3 : 40);
  return collapsed(gaussian_, setting_->box) || (setting_->noisy && population_ > most) ||
         (fidelity_ < patient_fidelity && finely_placed(gaussian_, setting_->box)) ||
         settling_.settled(*setting_, gaussian_, population_, best_.result, record);
}

bool Chain::covers(const Vector& x) const {
  return gaussian_.whiten(x).norm() < 3 * normal_length(x.size());
}

bool Chain::approaches(const Evaluated& minimum) const {
  if (better(best_.result, minimum.result)) return false;
  const double distance = (best_.x - minimum.x).norm() / normal_length(minimum.x.size());
  if (fidelity_ > smooth_fidelity && distance < 0.3 * gaussian_.sigma) return true;
  return descended_ && fidelity_ > sure_fidelity && distance < 0.02 && covers(minimum.x);
}

void Chain::enter(const Ledger& ledger) {
  ledger("id", id_);
  ledger("kind", kind_);
  ledger("population", population_);
  ledger("patient", patient_);
  gaussian_.enter(ledger);
  time_step_.enter(ledger);
  ledger("delta", delta_);
  ledger("estimate", estimate_);
  best_.enter(ledger.group("best"));
  ledger("severity", severity_);
  settling_.enter(ledger);
  surrogate_.enter(ledger.group("model"));
  ledger("fidelity", fidelity_);
  ledger("smooth_from", smooth_from_);
  ledger("basin", basin_);
  ledger("reach", reach_);
  ledger("descended", descended_);
  agenda_.enter(ledger.group("agenda"));
  ledger("round_size", round_size_);
  chosen_.enter(ledger.group("chosen"));
  sampled_.enter(ledger.group("sampled"));
  draws_.enter(ledger.group("draws"));
}

}  // namespace hjmad::adaptive
