#include "hjmad/method/adaptive/chain/descent.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "hjmad/method/adaptive/chain/spare_workers.h"
#include "hjmad/method/adaptive/step/geometry.h"
#include "hjmad/method/adaptive/step/prox.h"
#include "hjmad/method/adaptive/step/trust_region.h"

namespace hjmad::adaptive {
namespace {

// From the precision of a double: differences over a smaller radius are mostly rounding, and so is
// a gain below this share of the cost.
constexpr double least_radius = 1e-10;
constexpr double resolution = 1e-13;

// The other numbers are empirical.

// A step of this share of the radius is held back by it.
constexpr double held_back = 0.9;
// A point for the model lies this share of the radius from x.
constexpr double geometry_step = 0.5;

/// The opening's steps, in the box's first deviations. Outputs are linear only over short ones.
double opening_step(const Setting& setting) { return setting.composite() ? 0.05 : 0.6; }

/// For each axis. Under a model of the outputs it is an opening step, unless sigma is smaller yet.
double first_radius(const Setting& setting, double sigma) {
  if (!setting.composite()) return 0.47 * sigma;
  return std::min(0.47 * sigma, opening_step(setting) * std::max(sigma, Box::first_deviation));
}

}  // namespace

Matrix opening_points(const Setting& setting, Random& random) {
  const Box& box = setting.box;
  const Index n = box.dimension();
  if (!setting.has_model()) return Vector::Zero(n);
  Vector steps = opening_step(setting) * box.first_deviations();
  for (Index i = 0; i < n; ++i) {
    steps[i] = std::max(steps[i] * (0.75 + random.uniform() / 2), level_step * box.steps()[i]);
    const bool down = random.uniform() < 0.5;
    if (down ? -steps[i] >= box.lower()[i] : steps[i] > box.upper()[i]) steps[i] *= -1;
  }
  Matrix points = side_by_side(Vector::Zero(n), steps.asDiagonal());
  if (n > 1 && !setting.composite()) points = side_by_side(points, steps);
  return box.snap_each(points);
}

Descent::Descent(std::shared_ptr<const Setting> setting, const Gaussian& gaussian)
    : setting_(std::move(setting)),
      shape_{gaussian.x, 1, gaussian.factor},
      radius_(first_radius(*setting_, gaussian.sigma) * normal_length(gaussian.dimension())),
      prox_(gaussian.x),
      predicted_(setting_->nothing().result),
      rivalled_(predicted_) {}

void Descent::learn(const Samples& round, const Evaluated& before, const Evaluated& best,
                    const Merit& merit) {
  if (before.failed() || round.size() == 0) return;
  const double gain = merit.of(before.result) - merit.of(best.result);
  const double predicted = merit.of(before.result) - merit.of(predicted_);
  const double clear = 10 * resolution * std::abs(best.result[0]);
  if (!std::isnan(predicted)) {
    const double ratio = gain > 0 ? gain / predicted : 0;
    failed_ = doubted_ = !(ratio > poor_ratio);
    slowed_ = slowed_ || !(ratio > good_ratio);
    double factor =
        radius_factor(ratio, doubted_ ? shortest_ : frame(before.x).whiten(best.x).norm(), poised_);
    // Under noise, nearer samples would only tell less of the slope.
    if (noisy_) factor = std::max(factor, doubted_ ? 1.3 : 1);
    radius_ = std::min(radius_ * factor, greatest_radius(prox_));

    const Evaluated prox = round.nearest(prox_, 1).at(0);
    const auto miss = [&](const Vector& guess) {
      return std::abs(merit.of(guess) - merit.of(prox.result));
    };
    const bool used_outputs = uses_outputs();
    if (const double lag = std::log(miss(predicted_) / miss(rivalled_)); !std::isnan(lag))
      outputs_lag_ =
          std::lerp(outputs_lag_, std::clamp(uses_outputs() ? lag : -lag, -3.0, 3.0), 0.4);
    if (used_outputs && !uses_outputs()) {
      // The region has taken its size and shape from a model that was wrong.
      shape_ = Gaussian::with_deviations(best.x, setting_->box.first_deviations());
      shape_.sigma = 1;
      radius_ = std::max(radius_, (best.x - before.x).norm());
      opening_ = true;
    }
    roughness_.note_step(
        {.length = (prox_ - before.x).norm(),
         .miss = prox.result[0] - predicted_[0],
         .held = ratio > 0.3,
         .held_back = shortest_ >= held_back,
         .level = prox.result == before.result && prox.id != before.id && predicted > clear},
        round.size(), radius_);
  }
  const double effort = real(round.size()) / real(best.x.size() + 1);
  // However wide a batch is, it takes only one step. Under the async schedule the model lags behind
  // the steps, which samples put up with better, so there a descent gets no such allowance.
  roughness_.note_round(gain, setting_->async ? effort : std::min(effort, 1.0));
  // What remains falls thirtyfold in n + 1 evaluations, unless gains or predictions renew it. A
  // model of the outputs that has just been right is taken at its word.
  const bool right =
      std::abs(gain - predicted) < 0.3 * predicted && setting_->composite() && uses_outputs();
  remaining_ = right ? 0 : std::max(remaining_ * std::pow(0.03, effort), gain);
  if (gain > clear) confirmations_ = noisy_evaluations_ = 0;
  if (noisy_) noisy_evaluations_ += round.size();
}

Matrix Descent::plan(const Evaluated& best, const Merit& merit, Neighbourhood& neighbourhood,
                     const Turn& turn) {
  const Index n = best.x.size();
  const Gaussian here = frame(best.x);
  neighbourhood.focus(here);
  const Samples& samples = neighbourhood.samples();
  const Region region(setting_->box, here, samples);
  const auto anywhere = [&](double radii) -> Matrix {
    return region.snap(here.colour(radii * normal_matrix(n, 1, turn.random).normalized()));
  };
  predicted_ = rivalled_ = setting_->nothing().result;
  penalty_wanted_ = 0;

  // The model needs samples in every direction, and at first they must be near.
  if (std::exchange(opening_, false)) {
    prox_ = best.x;
    const double radii = std::min(1.0, opening_step(*setting_) * Box::first_deviation / radius_);
    if (Matrix points = lacking(best.x, radii, samples, n); points.cols() > 0) return points;
  }
  roughness_.calibrate(samples.successes());
  Matrix geometry = lacking(best.x, geometry_step, samples, 1);
  poised_ = geometry.cols() == 0;
  // After a failed step, a lone worker first mends the model. One of outputs also looks for noise.
  const bool mends = std::exchange(doubted_, false) && turn.workers == 1;
  if (mends && !poised_ && !setting_->outputs) return geometry;

  const Neighbourhood::Request request{.functions = uses_outputs(), .doubted = failed_};
  std::optional<Surrogate> model = neighbourhood.fit(here, request);
  if (!model) return anywhere(geometry_step);
  model->anchor(samples.successes().first(1));
  noisy_ = model->leading_model().noise_radius() > 0.5;
  if (mends && !poised_) return geometry;
  if (mends && noisy_) return anywhere(1);

  // A round with room for a new model learns much even from a step that fails, so it may be bold.
  const bool bold = turn.workers > n && !slowed_;
  const double radii = bold ? std::max(1.0, 0.1 / radius_) : 1;
  if (!aim(*model, region, best, merit, radii)) {
    // It sees nothing to gain. That must hold for poised samples, and for nearer ones.
    if (!poised_) return lacking(best.x, geometry_step, samples, turn.workers);
    ++confirmations_;
    radius_ /= 10;
    return anywhere(0.1);
  }

  // Outputs may be harder to predict than what the goal makes of them.
  if (setting_->outputs && (failed_ || outputs_lag_ > 0)) {
    if (const auto other = neighbourhood.fit(here, {.functions = !request.functions}))
      rivalled_ = best.result + other->predict(prox_) - other->predict(best.x);
  }

  SpareWorkers spare(*model, region, best.x, prox_, radii, turn);
  spare.add_other_times();
  shortest_ = spare.shortest_step();
  spare.add_rivals([&] { return neighbourhood.fit_rival(here, request, turn.random); });
  spare.add_least_known(model->composite() ? 0.1 : 0.5);
  if (setting_->parts.metric) reshape(*model, turn.workers);
  return spare.points();
}

bool Descent::rough() const {
  // A model of the outputs has the goal's kinks and most of its curvature built in.
  return roughness_.flat() || (roughness_.ended() && !(setting_->composite() && uses_outputs()));
}

bool Descent::uses_outputs() const { return outputs_lag_ < 1.5; }

void Descent::reshape(const Surrogate& model, Index workers) {
  const Index n = prox_.size();
  if (model.composite()) {
    // Marquardt's scaling. Along no axis may the region change the outputs over 3 times as much as
    // along the median one. That is known from the first n + 1 samples.
    const Gaussian& frame = model.frame();
    const Matrix slopes = solve_upper(frame.factor, model.leading_model().slopes(Vector::Zero(n)));
    Eigen::ArrayXd changes = slopes.rowwise().norm().cwiseProduct(frame.deviations());
    changes = changes.max(1e-12 * changes.maxCoeff() + tiny);
    const double most = 3 * quantile(changes, 0.499);
    if (changes.allFinite()) shape_.stretch((most / changes).min(1));
    radius_ *= std::exchange(shape_.sigma, 1);
    if (changes.maxCoeff() > 2 * most) return;
  }
  // The metric has n²/2 entries to learn, and each result tells of a few.
  const double rate = std::min(0.15, 1.5 / real(n)) * real(workers) * (model.composite() ? 0.5 : 1);
  shape_.reshape(metric_from_model(model, std::min(0.7, rate)));
}

Matrix Descent::lacking(const Vector& x, double radii, const Samples& samples, Index most) const {
  // Samples within 8 steps are near, and must reach a tenth of a step in every direction.
  const Gaussian steps = frame(x, radii);
  const Index near = (steps.whiten(samples.x).colwise().norm().array() <= 8).count();
  return spanning_points({setting_->box, steps, samples}, steps, samples.first(near), 0.1, most);
}

/// Finds the prox, and returns whether it promises a gain.
bool Descent::aim(const Surrogate& model, const Region& region, const Evaluated& best,
                  const Merit& merit, double radii) {
  prox_ = model_prox(model, region, best.x, radii).value_or(best.x);
  const bool inside = model.frame().whiten(prox_).norm() < held_back * radii;
  slowed_ = slowed_ || inside;
  const Vector predicted = best.result + model.predict(prox_) - model.predict(best.x);
  const double gain = merit.of(best.result) - merit.of(predicted);
  // The penalty should be worth twice the cost of reaching the constraints (Nocedal and Wright,
  // equation 18.33).
  const double rise = predicted[0] - best.result[0];
  penalty_wanted_ = rise > 0 && gain + rise > 0 ? 2 * rise / (gain + rise) : 0;
  // Beyond a radius that holds the step back there may be far more.
  remaining_ = std::max(remaining_, inside || !model.composite() ? gain : 10 * gain);
  const double worthwhile = best.rank().feasible() ? resolution * std::abs(best.result[0]) : 0;
  if (!(gain > worthwhile || penalty_wanted_ > 1) || prox_ == best.x) return false;
  predicted_ = predicted;
  return true;
}

Gaussian Descent::frame(const Vector& x, double radii) const {
  const Gaussian frame{x, radii * radius_ * shape_.sigma, shape_.factor};
  // Below this radius, discrete axes keep their levels.
  return radius_ > 1e-3 ? reaching_levels(frame, setting_->box, 0) : frame;
}

Gaussian Descent::gaussian(const Vector& x) const { return frame(x, 1 / normal_length(x.size())); }

bool Descent::converged() const {
  const Index patience = (setting_->noisy ? 3 : 1) * (4 * prox_.size() + 20);
  return confirmations_ >= 3 || noisy_evaluations_ > patience ||
         frame(prox_).deviations().maxCoeff() < least_radius || radius_ < resolution;
}

void Descent::serialize(const Serializer& io) {
  shape_.serialize(io.group("shape"));
  io("radius", radius_);
  io("opening", opening_);
  io("prox", prox_);
  io("predicted", predicted_);
  io("shortest", shortest_);
  io("penalty_wanted", penalty_wanted_);
  io("poised", poised_);
  io("noisy", noisy_);
  io("failed", failed_);
  io("rivalled", rivalled_);
  io("outputs_lag", outputs_lag_);
  io("doubted", doubted_);
  io("slowed", slowed_);
  io("remaining", remaining_);
  io("confirmations", confirmations_);
  io("noisy_evaluations", noisy_evaluations_);
  roughness_.serialize(io.group("roughness"));
}

}  // namespace hjmad::adaptive
