// The iteration. What a chain evaluates next is in chain_round.cpp.

#include "hjmad/method/adaptive/chain/chain.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "hjmad/method/adaptive/step/prox.h"
#include "hjmad/method/adaptive/step/trust_region.h"
#include "hjmad/method/mad.h"

namespace hjmad::adaptive {
namespace {

// Every number here is empirical.

// The penalty is just large enough for the best to be feasible: its range, and its factors.
constexpr double least_penalty = 3;
constexpr double most_penalty = 1e6;
constexpr double penalty_growth = 1.3;
constexpr double penalty_decay = 0.9;

}  // namespace

Chain::Chain(const std::shared_ptr<const Setting>& setting, Start start)
    : setting_(setting),
      patient_(start.patient),
      descending_(start.descends && setting->has_model()),
      first_points_(start.points.cols() > 0 ? start.points : Matrix(setting->dimension(), 0)),
      best_(std::move(start.best)),
      penalty_(least_penalty),
      estimate_(start.gaussian.x),
      neighbourhood_(setting, std::move(start.known)),
      envelope_(setting, std::move(start.gaussian), start.population),
      descent_(setting, envelope_.gaussian()),
      fallback_(envelope_.gaussian()),
      first_sigma_(fallback_.sigma) {}

Round Chain::advance(const Turn& turn) {
  if (first_points_.cols() > 0) {
    const Index count = first_points_.cols();
    return {std::exchange(first_points_, Matrix(setting_->dimension(), 0)), count, true};
  }
  const Samples& round = turn.results.samples;
  evaluations_ += round.size();
  neighbourhood_.add(round);
  if (setting_->excesses > 0) neighbourhood_.focus(*gaussian());
  const Merit merit = this->merit();
  const Evaluated before = best_;
  const double gain = update_best(round, merit);

  std::optional<Surrogate> model;
  if (descending_) {
    descend(round, before, merit);
  } else if (round.size() > 0) {
    model = step(turn.results, gain, merit, turn);
  }
  if (!descending_) return plan_samples(model, turn);
  Round next = plan_descent(merit, turn);
  const double wanted = descent_.penalty_wanted();
  scale_penalty(wanted > 1 ? penalty_growth * wanted : penalty_decay);
  if (descent_.converged() && (!setting_->noisy || setting_->composite()))
    termination_ = Termination::converged;
  return next;
}

/// Algorithm 1, for as long as the cost is smooth.
void Chain::descend(const Samples& round, const Evaluated& before, const Merit& merit) {
  descent_.learn(round, before, best_, merit);
  if (smooth() && !best_.failed()) {
    // Samples will begin at ten times the σ at which the predictions last held.
    fallback_ = descent_.gaussian(best_.x);
    fallback_.sigma = std::min(first_sigma_, 10 * fallback_.sigma);
  }
  // Under noise the best is the luckiest, and only samples can average that out.
  const bool lucky = setting_->noisy && !setting_->composite() && descent_.converged();
  if (descent_.rough() || best_.failed() || lucky) resume_sampling();
}

/// Raises t again.
void Chain::resume_sampling() {
  descending_ = false;
  if (!best_.failed()) fallback_.x = best_.x;
  // A model that has failed may have mistaken the shape of the contours too, so only the fourth
  // root of its C is kept.
  auto [values, vectors] = spectrum(inner_products(fallback_.factor, fallback_.factor));
  fallback_.reshape(scatter(vectors, values.array().max(tiny).pow(0.25 - 1)));
  envelope_.move_to(fallback_);
  envelope_.keep_in_proportion();
  // Samples that lie close together would draw the model to the ripple that they lie in.
  neighbourhood_.thin(fallback_, 0.5);
  correlation_ = 0;
  sampled_ = 0;
}

/// One iteration of HJ-MAD.
std::optional<Surrogate> Chain::step(const Results& round, double gain, const Merit& merit,
                                     const Turn& turn) {
  envelope_.add(round);
  sampled_ += round.samples.size();
  const bool tried_prox = !round.where_drawn(false).empty();
  const bool prox_won =
      gain > 0 && round.tickets[ascending(merit(round.samples.results)).front()] >= 0;
  at_prox_ = prox_won && trusted();
  // A round of more than a population tells more, so σ and C move up to twice as fast.
  const double pace = std::clamp(real(turn.workers) / real(setting_->least_population()), 1.0, 2.0);
  if (at_prox_) {
    // Algorithm 1 with α = 1. Then σ moves towards the length of that step, but slowly, because a σ
    // that has shrunk too far takes long to grow again.
    const double length = gaussian()->whiten(best_.x).norm() / normal_length(best_.x.size());
    envelope_.move_to(best_.x, std::pow(std::clamp(std::pow(1.15 * length, 0.3), 0.3, 2.0), pace));
  }
  if (tried_prox)
    radius_ = std::clamp(radius_ * radius_factor(at_prox_ ? 1 : 0, 1, false), 0.3, 3.0);

  std::optional<Surrogate> model = refit(pace);
  if (!at_prox_) follow_envelope(model, merit, prox_won, turn.random);
  // Small oscillations may hide the slope, so the chain returns to its best with shorter steps.
  if (gain == 0 && !setting_->noisy && !best_.failed() && correlation_ <= 0.6 &&
      stagnation_.lost(7 * population())) {
    envelope_.move_to(best_.x, 0.3);
  }
  envelope_.keep_in_proportion();
  estimate_ = moving_average(estimate_, gaussian()->x, setting_->noisy && !trusted() ? 0.6 : 0);

  const Index nearby = setting_->least_population() + setting_->dimension();
  stagnation_.note(round.samples.size(), gain,
                   merit(neighbourhood_.samples().first(nearby).results));
  termination_ = stagnation_.termination(*setting_, envelope_, best_);

  // For a model of the outputs, the envelope has done its part once it has chosen a basin.
  if (setting_->composite() && descent_.uses_outputs() && !best_.failed() &&
      (at_prox_ || sampled_ >= (patient_ ? 8 : 1) * population())) {
    descending_ = true;
    descent_ = Descent(setting_, *gaussian());
  }
  return model;
}

bool Chain::trusted() const { return correlation_ > 0.8; }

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
  if (!descending_) scale_penalty(best_.rank().feasible() ? penalty_decay : penalty_growth);
  return std::max(gain, 0.0);
}

void Chain::scale_penalty(double factor) {
  penalty_ = std::clamp(penalty_ * factor, least_penalty, most_penalty);
}

/// Fits a model about x, and lets C follow its curvature. A model of the outputs is used only if it
/// ranks the samples as well as one of the results.
std::optional<Surrogate> Chain::refit(double pace) {
  neighbourhood_.focus(*gaussian());
  std::optional<Surrogate> model;
  double correlation = 0;
  for (const bool functions : {false, true}) {
    if (functions && !setting_->outputs) break;
    auto rival = neighbourhood_.fit(*gaussian(), {.graded = false, .functions = functions});
    if (!rival || (model && rival->correlation() < correlation)) continue;
    correlation = rival->correlation();
    model = std::move(rival);
  }
  correlation_ = correlation_ == 0 ? correlation : (correlation_ + correlation) / 2;
  if (model && setting_->parts.metric && (at_prox_ || correlation_ > high_correlation))
    envelope_.reshape(metric_from_model(*model, pace * (at_prox_ ? 0.3 : 0.15)));
  return model;
}

/// Algorithm 2, once samples and the model's predictions make up a population.
void Chain::follow_envelope(const std::optional<Surrogate>& model, const Merit& merit,
                            bool prox_won, Random& random) {
  const Box& box = setting_->box;
  const bool usable = model && correlation_ > low_correlation;
  const Index missing = std::max<Index>(0, population() - envelope_.drawn());
  if (!usable && missing > 1) return;

  Samples others = setting_->no_samples();
  if (usable && missing > 0) {
    // Predictions cost nothing, so several stand in for each missing sample.
    const Index count = 3 * missing * (setting_->excesses > 0 ? 2 : 1);
    others.x = box.clip_each(gaussian()->colour(normal_matrix(box.dimension(), count, random)));
    if (!box.space().constraints().empty()) {
      for (auto x : others.x.colwise()) x = box.allowed(x);
    }
    others.results = Region(box, *gaussian(), neighbourhood_.samples())
                         .expected(*model, box.snap_each(others.x));
    others.ids.setConstant(count, -1);
  }
  if (prox_won) others.add(best_);

  const double before = gaussian()->sigma;
  if (envelope_.step(others, merit)) {
    // Predictions are no evidence that x is near a minimum, so some of their shrinking is undone.
    const double undone = 0.4 * real(missing) / real(population());
    envelope_.scale(std::pow(std::max(1.0, before / gaussian()->sigma), undone));
  } else if (best_.failed()) {
    envelope_.scale(1.5);
  } else {
    envelope_.move_to(best_.x, 0.6);
  }
  // Where noise hides the slope, the population grows by a sample and a thirtieth.
  if (setting_->noisy && model && correlation_ < 0.7)
    envelope_.enlarge(round_up(real(population() + 1) / 30));
}

void Chain::inform(const Samples& samples, bool rivals) {
  neighbourhood_.add(samples);
  if (rivals && samples.best().beats(best_)) best_ = samples.best();
}

double Chain::remaining() const {
  if (descending_) return descent_.remaining();
  // Wide samples may yet find a funnel that their spread does not show.
  const Eigen::ArrayXd deviations = gaussian()->deviations();
  const bool wide = (setting_->box.steps().array() == 0 && deviations > 0.1).any();
  return wide ? infinity : stagnation_.spread();
}

void Chain::compare(double record, const Evaluated& minimum) {
  if (!running() || best_.failed() || evaluations_ == 0) return;
  // A chain that ended outside the constraints may have stopped just short of its minimum.
  if (minimum.rank().feasible() && !best_.beats(minimum)) {
    const double distance = (best_.x - minimum.x).norm();
    const double reach = gaussian()->sigma * normal_length(best_.x.size());
    if (descending_ ? (descent_.prox() - minimum.x).norm() < 0.3 * distance
                    : correlation_ > high_correlation && distance < 0.3 * reach) {
      termination_ = Termination::repeated;
      return;
    }
  }
  if (remaining() > 0 && 3 * remaining() < best_.result[0] - record)
    termination_ = Termination::dominated;
}

bool Chain::covers(const Vector& x) const {
  return gaussian()->whiten(x).norm() < 3 * normal_length(x.size());
}

Position Chain::position() const {
  return {gaussian()->x, gaussian()->sigma, descending_ ? 0 : envelope_.delta(),
          envelope_.average_gradient()};
}

void Chain::serialize(const Serializer& io) {
  io("patient", patient_);
  io("descending", descending_);
  io("first_points", first_points_);
  io("termination", termination_);
  io("evaluations", evaluations_);
  best_.serialize(io.group("best"));
  io("penalty", penalty_);
  io("estimate", estimate_);
  neighbourhood_.serialize(io.group("neighbourhood"));
  envelope_.serialize(io);
  stagnation_.serialize(io.group("stagnation"));
  io("correlation", correlation_);
  io("radius", radius_);
  io("at_prox", at_prox_);
  descent_.serialize(io.group("descent"));
  fallback_.serialize(io.group("fallback"));
  io("first_sigma", first_sigma_);
  io("sampled", sampled_);
}

}  // namespace hjmad::adaptive
