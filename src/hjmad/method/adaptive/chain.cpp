// The iteration. What a chain evaluates next is in chain_round.cpp.

#include "hjmad/method/adaptive/chain.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <utility>

#include "hjmad/method/adaptive/fit/scan.h"
#include "hjmad/method/adaptive/model_prox.h"
#include "hjmad/method/mad.h"

namespace hjmad::adaptive {
namespace {

// Every number here is empirical.

// The correlations above which a model is smooth enough for C to follow it; for a chain to step to
// its prox; for a patient chain to; and for a prox that fails to be tried again, nearer.
constexpr double smooth_correlation = 0.75;
constexpr double eager_correlation = 0.8;
constexpr double patient_correlation = 0.9;
constexpr double sure_correlation = 0.95;
// The longest step to a prox after one that succeeded, its factor after one that did not, and the
// least. A step is retried only while few workers would wait for it.
constexpr double longest_radius = 3;
constexpr double radius_decay = 1 / 1.5;
constexpr double shortest_radius = 0.3;
constexpr Index most_waiting_workers = 2;
// σ moves by this power towards so many lengths of a step to the prox, within these factors.
// Slowly, because a σ that has shrunk too far takes long to grow again.
constexpr double sigma_rate = 0.3;
constexpr double sigma_per_step = 1.15;
constexpr double least_sigma_factor = 0.3;
constexpr double most_sigma_factor = 2;
// How far C moves towards the model's curvature, after a step to the prox and after another.
constexpr double prox_curvature_rate = 0.3;
constexpr double curvature_rate = 0.15;
// Predictions cost nothing, so several stand in for each missing sample. They are no evidence that
// x is near a minimum, so this share of their shrinking of σ is undone.
constexpr Index predictions_per_sample = 3;
constexpr double prediction_doubt = 0.4;
// σ's factor when a whole population has failed, before any success and after one.
constexpr double failure_growth = 1.5;
constexpr double failure_shrinkage = 0.6;
// Below this correlation, a chain that finds nothing in so many populations goes back to its best,
// with σ times this.
constexpr double lost_correlation = 0.6;
constexpr Index lost_populations = 7;
constexpr double lost_shrinkage = 0.3;
// The penalty is just large enough for the best to be feasible: its range, and its factors.
constexpr double least_penalty = 3;
constexpr double most_penalty = 1e6;
constexpr double penalty_growth = 1.3;
constexpr double penalty_decay = 0.9;
// Under noise and below this correlation, the population grows by a sample and this share. The
// past has the last weight in the estimate, unless the model is trusted.
constexpr double noisy_correlation = 0.7;
constexpr double noisy_growth = 1.0 / 30;
constexpr double noisy_memory = 0.6;
// A basin is smooth if the model stays so while σ shrinks by this factor.
constexpr double smooth_shrinkage = 15;
// In typical distances of a sample: within which one could be drawn, and a minimum is near.
constexpr double covered_distance = 3;
constexpr double near_minimum = 0.3;
// After a descent, σ is this many times what it was when the predictions last held, and samples are
// kept if they lie so many σ apart.
constexpr double fallback_growth = 10;
constexpr double least_spacing = 0.5;
// It keeps this power of the descent's C.
constexpr double kept_metric = 0.25;
// Below this share of its first σ, a chain has chosen its basin and need not be patient.
constexpr double impatient_share = 0.3;
// A patient chain of a fit samples for at most so many populations, and another for one.
constexpr Index patient_populations = 8;

}  // namespace

Chain::Chain(const std::shared_ptr<const Setting>& setting, Index id, Start start, Random& random)
    : setting_(setting),
      id_(id),
      kind_(start.kind),
      patient_(start.patient),
      best_(std::move(start.best)),
      penalty_(least_penalty),
      estimate_(start.gaussian.x),
      envelope_(setting, std::move(start.gaussian), start.population),
      neighbourhood_(setting, std::move(start.known)),
      descent_(setting, envelope_.gaussian()),
      fallback_(envelope_.gaussian()),
      first_sigma_(fallback_.sigma),
      candidates_(setting->dimension()),
      round_size_(setting->least_population() / 2),
      chosen_(setting->no_samples()),
      sampled_(chosen_) {
  if (start.scan.cols() > 0) {
    phase_ = Phase::scanning;
    candidates_.replace(start.scan);
    round_size_ = candidates_.size();
  } else if (start.descends && setting->descends()) {
    phase_ = Phase::descending;
    round_size_ = 0;
    if (!best_.failed() || setting->fits()) {
      plan_descent(merit(), setting->width, random);
    } else if (kind_ >= 0) {  // The run's first points are the sweep's.
      candidates_.replace(setting->box.allowed(gaussian().x));
    }
  }
}

Index Chain::wanted() const {
  // A descent learns from its prox, but under the async schedule that may hang.
  const Index results = chosen_.size() + sampled_.size();
  const bool awaits_prox = phase_ == Phase::descending && candidates_.awaits_first() &&
                           results < setting_->longest_wait();
  return std::max<Index>(round_size_ - results, awaits_prox ? 1 : 0);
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
      candidates_.remove(origins[i]->ticket);
    }
  }
  chosen_.add(samples.select(chosen));
  sampled_.add(samples.select(drawn));
  envelope_.add(samples.select(drawn), drawn_origins);
}

void Chain::inform(const Samples& samples, bool rivals) {
  neighbourhood_.add(samples);
  if (rivals && samples.best().beats(best_)) best_ = samples.best();
}

void Chain::iterate(Index share, Random& random) {
  assert(wanted() <= 0);
  Samples round = chosen_;
  round.add(sampled_);
  evaluations_ += round.size();
  neighbourhood_.add(round);
  if (setting_->outputs > 1) neighbourhood_.focus(gaussian());
  const Merit merit = this->merit();
  const Evaluated before = best_;
  const double gain = update_best(round, merit);

  if (phase_ == Phase::scanning) {
    if (gain == 0) best_ = most_promising(round, best_, *setting_, neighbourhood_);
    phase_ = Phase::descending;
  } else if (phase_ == Phase::descending) {
    descend(round, before, merit);
  } else {
    step(round, gain, merit, share, random);
    if (ready_to_descend()) phase_ = Phase::descending;
  }
  if (phase_ == Phase::descending) {
    plan_descent(merit, share, random);
    const double wanted = descent_.penalty_wanted();
    scale_penalty(wanted > 1 ? penalty_growth * wanted : penalty_decay);
  }
  chosen_.clear();
  sampled_.clear();
  assert(wanted() > 0);
}

/// Algorithm 1, for as long as it pays.
void Chain::descend(const Samples& round, const Evaluated& before, const Merit& merit) {
  descent_.learn(round, before, best_, merit);
  if (setting_->fits()) return;
  if (smooth() && !best_.failed()) {
    fallback_ = descent_.gaussian(best_.x);
    fallback_.sigma = std::min(first_sigma_, fallback_growth * fallback_.sigma);
  }
  correlation_ = smooth() ? 1 : 0;
  measure_basin();
  // Under noise the best is the luckiest, and only samples can average that out.
  const bool lucky = setting_->noisy && descent_.settled(best_, best_);
  if (descent_.payoff().ended() || best_.failed() || lucky) resume_sampling();
}

/// Raises t again.
void Chain::resume_sampling() {
  phase_ = Phase::sampling;
  if (!best_.failed()) fallback_.x = best_.x;
  // A model that has stopped paying may have mistaken the shape of the contours too.
  auto [values, vectors] = spectrum(inner_products(fallback_.factor, fallback_.factor));
  fallback_.reshape(scatter(vectors, values.array().max(tiny).pow(kept_metric - 1)));
  envelope_.move_to(fallback_);
  envelope_.keep_in_proportion();
  // Samples that lie close together would draw the model to the ripple that they lie in.
  neighbourhood_.thin(fallback_, least_spacing);
  if (fallback_.sigma < impatient_share * first_sigma_) patient_ = false;
  correlation_ = 0;
  candidates_.replace(Matrix(best_.x.size(), 0));
  round_size_ = setting_->least_population() / 2;
}

bool Chain::smooth() const {
  return phase_ == Phase::descending && !setting_->fits() && !descent_.payoff().rough();
}

/// One iteration of HJ-MAD.
void Chain::step(const Samples& round, double gain, const Merit& merit, Index share,
                 Random& random) {
  const bool tried_prox = chosen_.size() > 0;
  const bool prox_won = gain > 0 && ascending(merit(round.results)).front() < chosen_.size();
  at_prox_ = prox_won && trusted();
  if (at_prox_) {
    step_to_best();
  } else if (tried_prox) {
    radius_ = std::max(shortest_radius, radius_ * radius_decay);
  }

  const std::unique_ptr<LocalModel> model = refit();
  const bool retry = tried_prox && correlation_ > sure_correlation &&
                     radius_ > 2 * shortest_radius && share <= most_waiting_workers;
  if (!at_prox_ && !retry) follow_envelope(model.get(), merit, prox_won, random);

  // Where ripples drown the trend, the envelope leads nowhere, but the best sample has a basin.
  if (gain == 0 && !setting_->noisy && !best_.failed() && correlation_ <= lost_correlation &&
      settling_.lost(lost_populations * envelope_.population())) {
    envelope_.move_to(best_.x, lost_shrinkage);
  }
  envelope_.keep_in_proportion();
  measure_basin();

  estimate_ =
      moving_average(estimate_, gaussian().x, setting_->noisy && !trusted() ? noisy_memory : 0);
  const Index nearby = setting_->least_population() + setting_->dimension();
  settling_.note(round.size(), gain, merit(neighbourhood_.samples().first(nearby).results));
  plan_round(model.get(), share, random);
}

bool Chain::trusted() const {
  return correlation_ > (patient_ ? patient_correlation : eager_correlation);
}

/// The envelope has done its part for a fit once it has chosen a basin.
bool Chain::ready_to_descend() const {
  if (!setting_->fits() || best_.failed()) return false;
  return at_prox_ || evaluations_ >= (patient_ ? patient_populations : 1) * envelope_.population();
}

Merit Chain::merit() const {
  return {neighbourhood_.samples().first(2 * setting_->least_population() + setting_->dimension()),
          penalty_};
}

/// Returns how much lower the best merit has become.
double Chain::update_best(const Samples& round, const Merit& merit) {
  if (round.size() == 0) return 0;
  const Evaluated winner = round.at(ascending(merit(round.results)).front());
  if (winner.failed()) return 0;
  const double gain = best_.failed() ? infinity : merit.of(best_.result) - merit.of(winner.result);
  if (gain > 0) best_ = winner;
  if (phase_ != Phase::descending)
    scale_penalty(best_.rank().feasible() ? penalty_decay : penalty_growth);
  return std::max(gain, 0.0);
}

void Chain::scale_penalty(double factor) {
  penalty_ = std::clamp(penalty_ * factor, least_penalty, most_penalty);
}

/// Algorithm 1 with α = 1. Then σ moves towards the length of that step.
void Chain::step_to_best() {
  const double length = gaussian().whiten(best_.x).norm() / normal_length(best_.x.size());
  const double factor = std::pow(sigma_per_step * length, sigma_rate);
  envelope_.move_to(best_.x, std::clamp(factor, least_sigma_factor, most_sigma_factor));
  radius_ = longest_radius;
}

/// Fits the model about x, and lets C follow its curvature.
std::unique_ptr<LocalModel> Chain::refit() {
  neighbourhood_.focus(gaussian());
  std::unique_ptr<LocalModel> model = neighbourhood_.fit(gaussian());
  const double correlation = model ? model->correlation() : 0;
  correlation_ = correlation_ == 0 ? correlation : (correlation_ + correlation) / 2;
  if (model && setting_->parts.metric && (at_prox_ || correlation_ > smooth_correlation)) {
    const Expansion at = expand_lagrangian(*model, setting_->box);
    envelope_.reshape(metric_from_curvature(at.gradient, at.hessian,
                                            at_prox_ ? prox_curvature_rate : curvature_rate));
  }
  return model;
}

/// Algorithm 2, once samples and the model's predictions make up a population.
void Chain::follow_envelope(const LocalModel* model, const Merit& merit, bool prox_won,
                            Random& random) {
  const Box& box = setting_->box;
  const bool usable = model != nullptr && correlation_ > low_correlation;
  const Index missing = std::max<Index>(0, envelope_.population() - envelope_.drawn());
  if (!usable && missing > 1) return;

  Samples others = setting_->no_samples();
  if (usable && missing > 0) {
    const Index count = predictions_per_sample * missing * (setting_->outputs > 1 ? 2 : 1);
    others.x = box.clip_each(gaussian().colour(normal_matrix(box.dimension(), count, random)));
    if (!box.space().constraints().empty()) {
      for (auto x : others.x.colwise()) x = box.allowed(x);
    }
    others.results = region().expected(*model, box.snap_each(others.x));
    others.ids.setConstant(count, -1);
  }
  if (prox_won) others.add(best_);

  const double before = gaussian().sigma;
  if (envelope_.step(others, merit)) {
    const double doubt = prediction_doubt * real(missing) / real(envelope_.population());
    envelope_.scale(std::pow(std::max(1.0, before / gaussian().sigma), doubt));
  } else if (best_.failed()) {
    envelope_.scale(failure_growth);
  } else {
    envelope_.move_to(best_.x, failure_shrinkage);
  }
  if (setting_->noisy && model != nullptr && correlation_ < noisy_correlation) {
    envelope_.enlarge(round_up(noisy_growth * real(envelope_.population() + 1)));
  }
}

void Chain::measure_basin() {
  const double sigma = gaussian().sigma;
  if (basin_ > 0) return;
  if (correlation_ < smooth_correlation || sigma > smooth_from_) smooth_from_ = sigma;
  if (sigma < smooth_from_ / smooth_shrinkage) basin_ = smooth_from_;
}

bool Chain::settled(const Evaluated& record) const {
  if (phase_ == Phase::descending) return descent_.settled(best_, record);
  return settling_.settled(*setting_, envelope_, best_, record) ||
         (setting_->noisy && averaged_enough(*setting_, envelope_, id_));
}

bool Chain::covers(const Vector& x) const {
  return gaussian().whiten(x).norm() < covered_distance * normal_length(x.size());
}

bool Chain::approaches(const Evaluated& minimum) const {
  if (best_.beats(minimum)) return false;
  if (phase_ == Phase::descending) return descent_.approaches(best_, minimum);
  const double distance = (best_.x - minimum.x).norm() / normal_length(minimum.x.size());
  return correlation_ > smooth_correlation && distance < near_minimum * gaussian().sigma;
}

void Chain::serialize(const Serializer& io) {
  io("id", id_);
  io("kind", kind_);
  io("patient", patient_);
  io("evaluations", evaluations_);
  best_.serialize(io.group("best"));
  io("penalty", penalty_);
  io("estimate", estimate_);
  envelope_.serialize(io);
  settling_.serialize(io.group("settling"));
  neighbourhood_.serialize(io.group("neighbourhood"));
  io("correlation", correlation_);
  io("radius", radius_);
  io("smooth_from", smooth_from_);
  io("basin", basin_);
  io("at_prox", at_prox_);
  io("phase", phase_);
  descent_.serialize(io.group("descent"));
  fallback_.serialize(io.group("fallback"));
  io("first_sigma", first_sigma_);
  candidates_.serialize(io.group("candidates"));
  io("round_size", round_size_);
  chosen_.serialize(io.group("chosen"));
  sampled_.serialize(io.group("sampled"));
}

}  // namespace hjmad::adaptive
