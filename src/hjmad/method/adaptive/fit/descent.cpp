#include "hjmad/method/adaptive/fit/descent.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "hjmad/method/adaptive/fit/geometry.h"
#include "hjmad/method/adaptive/model_prox.h"

namespace hjmad::adaptive {
namespace {

// Every number here is empirical, unless it says otherwise.

// The first radius, the greatest, and that below which discrete parameters keep their levels.
constexpr double first_radius = 0.01;
constexpr double greatest_radius = 1;
constexpr double level_radius = 1e-3;
// Derived from the precision of a double: differences over less than this are mostly rounding.
constexpr double least_radius = 1e-10;
// Derived: a step of so many levels rounds to the next one, and outweighs the present choice.
constexpr double level_step = 1.2;
// The ratios of the gain to the predicted one that make a step good, and that make it fail.
constexpr double good_ratio = 0.7;
constexpr double poor_ratio = 0.1;
// The factors for the radius after a good step; after a failed one from poised samples, from others
// and under noise; the least after any step; and after a prox that promises nothing.
constexpr double expansion = 3;
constexpr double contraction = 0.5;
constexpr double unpoised_contraction = 0.7;
constexpr double noisy_expansion = 1.3;
constexpr double least_contraction = 0.3;
constexpr double refinement = 0.1;
// A point for the model lies so many radii from x. In those steps: the distance within which
// samples are near, and how far they must reach in every direction to be poised, or to be of use.
constexpr double geometry_step = 0.5;
constexpr double near_distance = 8;
constexpr double good_poisedness = 0.1;
constexpr double least_poisedness = 1e-4;
// A gain below this share of the cost is none, nor is that of a step shorter than the least radius.
// Then a step along each axis checks the model, at a radius within these limits, and again nearer.
// That also gives the standard errors their two Jacobians. A gain of the last share undoes a check.
constexpr double least_gain = 1e-9;
constexpr double least_check = 1e-6;
constexpr double greatest_check = 1e-3;
constexpr Index enough_confirmations = 3;
constexpr double clear_gain = 1e-6;
// The evaluations without gain after which noise ends it.
Index noisy_patience(Index n, bool declared) { return (declared ? 3 : 1) * (4 * n + 20); }
// The promise falls by this factor in n + 1 evaluations, unless gains renew it. A descent is given
// up when it trails the record by so many promises, of which this share of the cost is taken as
// one.
constexpr double promise_decay = 0.1;
constexpr double hopeless_promises = 4;
constexpr double tie_share = 1e-4;
// It heads for a minimum if the prox leaves less than this share of the way.
constexpr double approach_share = 0.3;
// Further workers try the prox at these multiples of the radius. Points about a prox lie at these
// shares of its step: those for a Jacobian, and random ones.
constexpr std::array other_radii{3.0, 0.3, 10.0, 0.1};
constexpr double jacobian_share = 0.1;
constexpr double scatter_share = 0.5;
constexpr double least_step = 0.02;
constexpr double noisy_radius = 0.5;
constexpr double noisy_step = 1;
constexpr double held_back = 0.9;
constexpr Index most_stencils = 5;

}  // namespace

Descent::Descent(std::shared_ptr<const Setting> setting)
    : setting_(std::move(setting)),
      radius_(first_radius),
      prox_(Vector::Zero(setting_->dimension())),
      predicted_(setting_->nothing().result) {}

void Descent::learn(const Samples& round, const Evaluated& before, const Evaluated& best,
                    const Merit& merit) {
  if (best.failed()) confirmations_ = enough_confirmations;
  if (before.failed()) return;
  const double gain = merit.of(before.result) - merit.of(best.result);
  const double predicted = merit.of(before.result) - merit.of(predicted_);
  if (!std::isnan(predicted)) {
    const double ratio = gain > 0 ? gain / predicted : 0;
    resize(ratio, ratio > poor_ratio ? radii_between(before.x, best.x) : shortest_);
  }
  if (gain > clear_gain * std::abs(best.result[0])) confirmations_ = noisy_evaluations_ = 0;
  if (noisy_) noisy_evaluations_ += round.size();
  promise_ *= std::pow(promise_decay, real(round.size()) / real(best.x.size() + 1));
  promise_ = std::max(promise_, gain);
}

void Descent::resize(double ratio, double length) {
  doubted_ = !(ratio > poor_ratio);
  double factor = std::max(unpoised_contraction * length, least_contraction);
  if (ratio > good_ratio) {
    factor = std::max(expansion * length, contraction);
  } else if (!doubted_) {
    factor = std::max(length, contraction);
  } else if (poised_) {
    factor = std::clamp(length, refinement, contraction);
  }
  // Nearer samples would only tell less of the slope.
  if (noisy_) factor = std::max(factor, doubted_ ? noisy_expansion : 1);
  radius_ = std::min(radius_ * factor, greatest_radius);
}

Matrix Descent::plan(const Evaluated& best, const Merit& merit, Neighbourhood& neighbourhood,
                     Index share, Random& random) {
  const Index n = best.x.size();
  const Gaussian here = frame(best.x);
  neighbourhood.focus(here);
  const Samples& samples = neighbourhood.samples();
  const Region region(setting_->box, here, samples);
  predicted_.setConstant(not_a_number);
  if (std::isinf(promise_)) prox_ = best.x;

  // First, every direction must have been tried.
  const Samples near = neighbourhood.for_residuals(here, noisy_evaluations_ > 0);
  Samples tried = samples.failures();
  tried.add(near);
  Matrix points = spanning_points(region, here, tried, least_poisedness, n);
  if (points.cols() > 0) return points;
  const auto model = neighbourhood.fit_residuals(near, here);
  noisy_ = model && model->noise_radius() > noisy_radius;

  // After a failed step, a point for the model comes before the next.
  const bool mending = std::exchange(doubted_, false);
  points = poising_points(best.x, samples, 1);
  poised_ = points.cols() == 0;
  if (mending && share == 1 && noisy_)
    return points.cols() > 0
               ? points
               : Matrix(region.snap(
                     frame(best.x, noisy_step).colour(normal_matrix(n, 1, random).normalized())));
  if (mending && share == 1 && !poised_) return points;

  const std::optional<Vector> prox = model ? model_prox(*model, region, best.x, 1) : std::nullopt;
  prox_ = prox.value_or(best.x);
  shortest_ = radii_between(best.x, prox_);
  const Vector change = prox ? Vector(model->predict(prox_) - model->predict(best.x))
                             : Vector::Zero(best.result.size());
  const double gain = merit.of(best.result) - merit.of(best.result + change);
  promise_ = std::isinf(promise_) ? gain : std::max(promise_, gain);
  if ((prox_ - best.x).norm() > least_radius &&
      gain > (best.rank().feasible() ? least_gain * std::abs(best.result[0]) : 0)) {
    predicted_ = best.result + change;
    return spread_over_workers(*model, region, samples, share, random);
  }

  // The model sees nothing to gain. That must hold for fresh samples, and for nearer ones.
  radius_ = std::clamp(radius_ * refinement, least_check * (confirmations_ == 0 ? 1 : refinement),
                       greatest_check);
  ++confirmations_;
  const Gaussian steps = frame(best.x);
  return spanning_points({setting_->box, steps, samples}, steps, samples.failures(), huge, n);
}

Matrix Descent::poising_points(const Vector& x, const Samples& samples, Index most) const {
  const Gaussian steps = frame(x, geometry_step);
  const Index near = (steps.whiten(samples.x).colwise().norm().array() <= near_distance).count();
  return spanning_points({setting_->box, steps, samples}, steps, samples.first(near),
                         good_poisedness, most);
}

/// The prox, the prox at other times t, and points about them that give the next round a Jacobian.
Matrix Descent::spread_over_workers(const LocalModel& model, const Region& region,
                                    const Samples& samples, Index share, Random& random) {
  const Vector& x = model.frame().x;
  const Index n = x.size();
  const double length = std::max(shortest_, least_step);
  Matrix points = prox_;
  for (const double radii : other_radii) {
    if (points.cols() >= (share > n ? share - n : (share + 2) / 3)) break;
    if (radii > 1 && length < held_back) continue;
    const auto other = model_prox(model, region, x, radii * length);
    if (!other || (points.colwise() - *other).colwise().norm().minCoeff() <=
                      jacobian_share * (*other - x).norm())
      continue;
    points = side_by_side(points, *other);
    shortest_ = std::min(shortest_, radii_between(x, *other));
  }
  const Matrix proxes = points;
  for (Index i = 0; i < std::min<Index>(proxes.cols(), most_stencils) &&
                    share - points.cols() >= (i == 0 ? 1 : n);
       ++i) {
    const Gaussian about = frame(
        proxes.col(i), jacobian_share * std::max(least_step, radii_between(x, proxes.col(i))));
    const Index near = 0;
    points = side_by_side(points, spanning_points({setting_->box, about, samples}, about,
                                                  share > n ? samples.first(near) : samples, huge,
                                                  std::min(n, share - points.cols())));
  }
  const Index spare = std::min(share - points.cols(), 2 * quadratic_terms(n));
  if (spare == 0) return points;
  const Gaussian about = frame(prox_, scatter_share * length / normal_length(n));
  return side_by_side(points,
                      setting_->box.snap_each(about.colour(normal_matrix(n, spare, random))));
}

Gaussian Descent::frame(const Vector& x, double radii) const {
  const Box& box = setting_->box;
  const Vector deviations = radii * radius_ / Box::first_deviation * box.first_deviations();
  const double levels = radius_ > level_radius ? level_step : 0;
  return Gaussian::with_deviations(x, deviations.cwiseMax(levels * box.steps()));
}

Gaussian Descent::gaussian(const Vector& x) const { return frame(x, 1 / normal_length(x.size())); }

double Descent::radii_between(const Vector& from, const Vector& to) const {
  return frame(from).whiten(to).norm();
}

bool Descent::settled(const Evaluated& best, const Evaluated& record) const {
  const double gap = best.result[0] - record.result[0] + tie_share * std::abs(record.result[0]);
  const bool hopeless =
      record.beats(best) && record.rank().feasible() && hopeless_promises * promise_ < gap;
  return hopeless || confirmations_ >= enough_confirmations || radius_ < least_radius ||
         noisy_evaluations_ > noisy_patience(best.x.size(), setting_->noisy);
}

bool Descent::approaches(const Evaluated& best, const Evaluated& minimum) const {
  return (prox_ - minimum.x).norm() < approach_share * (best.x - minimum.x).norm();
}

void Descent::serialize(const Serializer& io) {
  io("radius", radius_);
  io("prox", prox_);
  io("predicted", predicted_);
  io("shortest", shortest_);
  io("poised", poised_);
  io("noisy", noisy_);
  io("doubted", doubted_);
  io("confirmations", confirmations_);
  io("noisy_evaluations", noisy_evaluations_);
  io("promise", promise_);
}

}  // namespace hjmad::adaptive
