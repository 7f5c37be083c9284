// How a descent goes. What it evaluates next is in descent_round.cpp.

#include "hjmad/method/adaptive/descent.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace hjmad::adaptive {
namespace {

// Every number here is empirical, unless it says otherwise.

// The first radius of a fit, whose residuals are linear only over short steps. That of a descent on
// the cost, in typical distances of a sample. And that below which discrete axes keep their levels.
constexpr double first_fit_radius = 0.01;
constexpr double first_cost_radius = 0.47;
constexpr double level_radius = 1e-3;
// Half the box's diagonal. Along open axes it grows with the distance from the start.
double greatest_radius(const Vector& x) {
  return std::max({1.0, std::sqrt(real(x.size())) / 2, 2 * x.norm()});
}
// Derived: a step of so many levels rounds to the next one, and outweighs the present choice.
constexpr double level_step = 1.2;
// The ratios of the gain to the predicted one at which a step is good, holds, and fails.
constexpr double good_ratio = 0.7;
constexpr double held_ratio = 0.3;
constexpr double poor_ratio = 0.1;
// The next radius, in lengths of a good step, and of a failed one whose samples were not poised.
// Then its least factor after that, and after a step that gains.
constexpr double expansion = 3;
constexpr double unpoised_contraction = 0.7;
constexpr double least_unpoised_factor = 0.3;
constexpr double contraction = 0.5;
// A gain below this share of a fit's cost is none. Another cost may have any offset, so all of its
// digits count. The model must see no gain so many times, and a gain so many times greater undoes
// that.
constexpr double least_fit_gain = 1e-9;
constexpr double least_cost_gain = 1e-12;
constexpr Index enough_confirmations = 3;
constexpr double clear_fit_gain = 1000;
constexpr double clear_cost_gain = 10;
// Under noise a failed step widens the radius, and so many evaluations without gain end the
// descent.
constexpr double noisy_expansion = 1.3;
Index noisy_patience(Index n, bool declared) { return (declared ? 3 : 1) * (4 * n + 20); }
// The promise falls by this factor in n + 1 evaluations, unless gains renew it. A descent is given
// up when it trails the record, or this share of the cost below it, by so many promises.
constexpr double promise_decay = 0.03;
constexpr double hopeless_promises = 3;
constexpr double tie_share = 1e-4;
// It crawls while the cost does not fall by this share, and first pauses after so many evaluations.
constexpr double crawl_share = 3e-3;
Index first_patience(Index n) { return 3 * (n + 1); }
// It heads for a minimum if the prox leaves less than this share of the way.
constexpr double approach_share = 0.3;

Gaussian first_shape(const Setting& setting, const Gaussian& gaussian) {
  if (!setting.fits()) return {gaussian.x, 1, gaussian.factor};
  return Gaussian::with_deviations(gaussian.x,
                                   setting.box.first_deviations() / Box::first_deviation);
}

}  // namespace

Descent::Descent(std::shared_ptr<const Setting> setting, const Gaussian& gaussian)
    : setting_(std::move(setting)),
      shape_(first_shape(*setting_, gaussian)),
      radius_(setting_->fits()
                  ? first_fit_radius
                  : first_cost_radius * gaussian.sigma * normal_length(gaussian.dimension())),
      prox_(gaussian.x),
      predicted_(setting_->nothing().result),
      patience_(first_patience(setting_->dimension())) {}

void Descent::learn(const Samples& round, const Evaluated& before, const Evaluated& best,
                    const Merit& merit) {
  if (best.failed()) confirmations_ = enough_confirmations;
  if (before.failed() || round.size() == 0) return;
  const double gain = merit.of(before.result) - merit.of(best.result);
  const double predicted = merit.of(before.result) - merit.of(predicted_);
  const double clear = (setting_->fits() ? clear_fit_gain : clear_cost_gain) * least_gain(best);
  if (!std::isnan(predicted)) {
    const double ratio = gain > 0 ? gain / predicted : 0;
    resize(ratio, ratio > poor_ratio ? radii_between(before.x, best.x) : shortest_);
    const Evaluated prox = round.nearest(prox_, 1).at(0);
    payoff_.note_step(
        {.length = (prox_ - before.x).norm(),
         .miss = prox.result[0] - predicted_[0],
         .held = ratio > held_ratio,
         .held_back = shortest_ >= held_back,
         .level = prox.result == before.result && prox.id != before.id && predicted > clear},
        round.size(), radius_);
  }
  const double effort = real(round.size()) / real(best.x.size() + 1);
  // However wide a batch is, it takes only one step. Under the async schedule the model lags behind
  // the steps, which samples put up with better, so there a descent gets no such allowance.
  payoff_.note_round(gain, setting_->async ? effort : std::min(effort, 1.0));
  promise_ = std::max(promise_ * std::pow(promise_decay, effort), gain);
  if (gain > clear) confirmations_ = noisy_evaluations_ = 0;

  if (confirmations_ == 0 && slowed_) crawled_ += std::min(round.size(), best.x.size());
  if (best.result[0] < (1 - crawl_share) * milestone_ || !best.rank().feasible()) {
    milestone_ = best.result[0];
    crawled_ = 0;
  }
  if (noisy_) noisy_evaluations_ += round.size();
}

double Descent::least_gain(const Evaluated& best) const {
  return (setting_->fits() ? least_fit_gain : least_cost_gain) * std::abs(best.result[0]);
}

void Descent::resize(double ratio, double length) {
  doubted_ = !(ratio > poor_ratio);
  slowed_ = slowed_ || !(ratio > good_ratio);
  double factor = std::max(unpoised_contraction * length, least_unpoised_factor);
  if (ratio > good_ratio) {
    factor = std::max(expansion * length, contraction);
  } else if (!doubted_) {
    factor = std::max(length, contraction);
  } else if (poised_) {
    factor = std::clamp(length, refinement, contraction);
  }
  // Nearer samples would only tell less of the slope.
  if (noisy_) factor = std::max(factor, doubted_ ? noisy_expansion : 1);
  radius_ = std::min(radius_ * factor, greatest_radius(prox_));
}

Gaussian Descent::frame(const Vector& x, double radii) const {
  const Box& box = setting_->box;
  Gaussian frame{x, radii * radius_ * shape_.sigma, shape_.factor};
  if (box.has_levels() && radius_ > level_radius) {
    frame.stretch((level_step * box.steps()).cwiseQuotient(frame.deviations()).cwiseMax(1));
  }
  return frame;
}

Gaussian Descent::gaussian(const Vector& x) const { return frame(x, 1 / normal_length(x.size())); }

double Descent::radii_between(const Vector& from, const Vector& to) const {
  return frame(from).whiten(to).norm();
}

bool Descent::settled(const Evaluated& best, const Evaluated& record) const {
  const double gap = best.result[0] - record.result[0] + tie_share * std::abs(record.result[0]);
  const bool hopeless = slowed_ && record.beats(best) && record.rank().feasible() &&
                        hopeless_promises * promise_ < gap;
  return hopeless || confirmations_ >= enough_confirmations || radius_ < least_radius ||
         noisy_evaluations_ > noisy_patience(best.x.size(), setting_->noisy);
}

bool Descent::approaches(const Evaluated& best, const Evaluated& minimum) const {
  return (prox_ - minimum.x).norm() < approach_share * (best.x - minimum.x).norm();
}

bool Descent::take_pause() {
  if (!setting_->fits() || crawled_ <= patience_) return false;
  patience_ += 2 * crawled_;
  return true;
}

void Descent::serialize(const Serializer& io) {
  shape_.serialize(io.group("shape"));
  payoff_.serialize(io.group("payoff"));
  io("penalty_wanted", penalty_wanted_);
  io("radius", radius_);
  io("prox", prox_);
  io("predicted", predicted_);
  io("shortest", shortest_);
  io("opening", opening_);
  io("slowed", slowed_);
  io("poised", poised_);
  io("noisy", noisy_);
  io("doubted", doubted_);
  io("confirmations", confirmations_);
  io("milestone", milestone_);
  io("crawled", crawled_);
  io("patience", patience_);
  io("noise_checks", noise_checks_);
  io("noisy_evaluations", noisy_evaluations_);
  io("promise", promise_);
}

}  // namespace hjmad::adaptive
