// What a descent evaluates next.

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "hjmad/method/adaptive/descent.h"
#include "hjmad/method/adaptive/geometry.h"
#include "hjmad/method/adaptive/model_prox.h"

namespace hjmad::adaptive {
namespace {

// Every number here is empirical.

// The longest step along an axis in the opening, as a share of the box. And the radius of a fit's
// first prox, where a round has room for a Jacobian and so learns much even from a step that fails.
constexpr double opening_step = 0.1;
constexpr double first_wide_radius = 0.1;
// A point for the model lies so many radii from x. In those steps: the distance within which
// samples are near, and how far they must reach in every direction to be poised, or to be of use.
constexpr double geometry_step = 0.5;
constexpr double near_distance = 8;
constexpr double good_poisedness = 0.1;
constexpr double least_poisedness = 1e-4;
// How far the trust region moves towards the shape of the cost's contours with each result, and in
// one round at most.
double shape_rate(Index n) { return std::min(0.15, 1.5 / real(n)); }
constexpr double most_shape_rate = 0.7;
// When a fit's model sees no gain, a step along each axis checks it, at a radius within these
// limits, and again nearer. That also gives the standard errors their two Jacobians.
constexpr double least_check = 1e-6;
constexpr double greatest_check = 1e-3;
// A fit's noise counts if it dominates out to this share of the radius. A rough landscape can look
// like it, so first so many points next to x tell them apart.
constexpr double noisy_radius = 0.5;
constexpr Index enough_noise_checks = 2;
constexpr double noise_check_step = 0.01;
// Further workers try the prox at these multiples of its step. Two proxes differ by at least the
// next share of a step.
constexpr std::array other_times{0.3, 3.0, 0.1, 10.0};
constexpr double least_difference = 0.1;
// This share of the other workers, and at most so many, try the prox of a rival model. Its radius
// lies between these multiples.
constexpr double rival_share = 0.6;
constexpr Index most_rivals = 24;
constexpr double least_rival_radius = 0.4;
constexpr double most_rival_radius = 4;
// Points about a prox lie at these shares of its step, taken as at least the last in radii: those
// for a Jacobian, and random ones.
constexpr double jacobian_share = 0.1;
constexpr double scatter_share = 0.5;
constexpr double least_step = 0.02;

/// The samples within a whitened distance. They are nearest first.
Samples within(const Samples& samples, const Gaussian& frame, double distance) {
  return samples.first((frame.whiten(samples.x).colwise().norm().array() <= distance).count());
}

/// Adds a prox from x to the others, unless it is much like one of them.
bool add_if_new(Matrix& proxes, const Vector& prox, const Vector& x) {
  const double apart = (proxes.colwise() - prox).colwise().norm().minCoeff();
  if (prox == x || apart <= least_difference * (prox - x).norm()) return false;
  proxes = side_by_side(proxes, prox);
  return true;
}

}  // namespace

/// What a round is planned from.
struct Descent::Round {
  const Evaluated& best;
  const Merit& merit;
  const Samples& samples;
  Index share;
  Random& random;
  Gaussian here;
  Region region;
  Matrix lacking;  ///< The point that the model lacks most, unless the samples are poised.
  bool doubted;    ///< Whether a point for the model should come before the next step.

  Vector anywhere(double radii) const {
    return region.snap(here.colour(radii * normal_matrix(best.x.size(), 1, random).normalized()));
  }
};

Matrix Descent::plan(const Evaluated& best, const Merit& merit, Neighbourhood& neighbourhood,
                     Index share, Random& random) {
  const Gaussian here = frame(best.x);
  neighbourhood.focus(here);
  predicted_.setConstant(not_a_number);
  penalty_wanted_ = 0;
  if (Matrix points = missing_directions(best.x, neighbourhood); points.cols() > 0) return points;

  const Samples& samples = neighbourhood.samples();
  const Gaussian steps = frame(best.x, geometry_step);
  const Round round{
      .best = best,
      .merit = merit,
      .samples = samples,
      .share = share,
      .random = random,
      .here = here,
      .region = {setting_->box, here, samples},
      .lacking = spanning_points({setting_->box, steps, samples}, steps,
                                 within(samples, steps, near_distance), good_poisedness, 1),
      .doubted = std::exchange(doubted_, false) && share == 1};
  poised_ = round.lacking.cols() == 0;
  return setting_->fits() ? plan_on_residuals(round, neighbourhood)
                          : plan_on_cost(round, neighbourhood);
}

/// The model needs samples in every direction, and at first they must be near.
Matrix Descent::missing_directions(const Vector& x, const Neighbourhood& neighbourhood) {
  const bool opening = std::exchange(opening_, false);
  if (opening) prox_ = x;
  if (!opening && !setting_->fits()) return {};
  const Samples& samples = neighbourhood.samples();
  const Gaussian steps = frame(x, opening ? std::min(1.0, opening_step / radius_) : 1);
  Samples tried = within(samples, steps, near_distance * geometry_step);
  if (!opening) tried.add(neighbourhood.for_residuals(steps, noisy_evaluations_ > 0));
  return spanning_points({setting_->box, steps, samples}, steps, tried,
                         opening ? good_poisedness : least_poisedness, x.size());
}

Matrix Descent::plan_on_cost(const Round& round, Neighbourhood& neighbourhood) {
  payoff_.calibrate(round.samples.successes());
  if (round.doubted && !poised_) return round.lacking;
  const auto model = neighbourhood.fit_cost(round.here);
  if (!model) return round.anywhere(geometry_step);
  if (!aim(*model, round)) {
    // It sees nothing to gain. That must hold for poised samples, and for nearer ones.
    if (!poised_) return round.lacking;
    ++confirmations_;
    radius_ *= refinement;
    return round.anywhere(refinement);
  }

  Matrix points = proxes_at_several_times(*model, round);
  add_rival_proxes(points, round, neighbourhood);
  add_random_points(points, round);
  if (setting_->parts.metric) {
    const Expansion at = expand_lagrangian(*model, setting_->box);
    const double rate = std::min(most_shape_rate, shape_rate(prox_.size()) * real(round.share));
    shape_.reshape(metric_from_curvature(at.gradient, at.hessian, rate));
  }
  return points;
}

Matrix Descent::plan_on_residuals(const Round& round, const Neighbourhood& neighbourhood) {
  const auto model = neighbourhood.fit_residuals(
      neighbourhood.for_residuals(round.here, noisy_evaluations_ > 0), round.here);
  noisy_ = model && model->noise_radius() > noisy_radius;
  if (round.doubted) {
    const bool check = noisy_ && !setting_->noisy && noise_checks_ < enough_noise_checks;
    if (!poised_ && !check) return round.lacking;
    noise_checks_ += check ? 1 : 0;
    if (noisy_) return round.anywhere(check ? noise_check_step : 1);
  }
  if (model && aim(*model, round)) {
    Matrix points = proxes_at_several_times(*model, round);
    add_jacobians(points, round);
    add_random_points(points, round);
    return points;
  }

  // It sees nothing to gain. That must hold for fresh samples, and for nearer ones.
  const double least = least_check * (confirmations_++ == 0 ? 1 : refinement);
  radius_ = std::clamp(radius_ * refinement, least, greatest_check);
  return axis_steps(frame(round.best.x), round.samples);
}

/// Finds the prox, and returns whether it promises a gain.
bool Descent::aim(const LocalModel& model, const Round& round) {
  const Evaluated& best = round.best;
  const bool wide = setting_->fits() && round.share > best.x.size() && !slowed_;
  const double radii = wide ? std::max(1.0, first_wide_radius / radius_) : 1;
  prox_ = model_prox(model, round.region, best.x, radii).value_or(best.x);
  shortest_ = radii_between(best.x, prox_);
  slowed_ = slowed_ || shortest_ < held_back * radii;

  const Vector predicted = best.result + model.predict(prox_) - model.predict(best.x);
  const double gain = round.merit.of(best.result) - round.merit.of(predicted);
  // The penalty should be worth twice the cost of reaching the constraints (Nocedal and Wright,
  // equation 18.33).
  const double rise = predicted[0] - best.result[0];
  penalty_wanted_ = rise > 0 && gain + rise > 0 ? 2 * rise / (gain + rise) : 0;
  promise_ = std::max(promise_, gain);
  const double worthwhile = best.rank().feasible() ? least_gain(best) : 0;
  const bool gains = gain > worthwhile || penalty_wanted_ > 1;
  if (!gains || (prox_ - best.x).norm() <= least_radius) return false;
  predicted_ = predicted;
  return true;
}

Matrix Descent::proxes_at_several_times(const LocalModel& model, const Round& round) {
  const Vector& x = round.best.x;
  const Index n = x.size();
  const double length = shortest_;
  Matrix proxes = prox_;
  for (const double factor : other_times) {
    if (proxes.cols() >= (round.share > n ? round.share - n : (round.share + 2) / 3)) break;
    if (factor > 1 && length < held_back) continue;
    const Vector other = model_prox(model, round.region, x, factor * length).value_or(prox_);
    if (add_if_new(proxes, other, x)) shortest_ = std::min(shortest_, radii_between(x, other));
  }
  return proxes;
}

/// Where plausible models disagree on the prox, both the minimum and the model's errors are likely
/// to lie. This is akin to Thompson sampling.
void Descent::add_rival_proxes(Matrix& points, const Round& round,
                               const Neighbourhood& neighbourhood) {
  const Vector& x = round.best.x;
  const auto rivals = static_cast<Index>(rival_share * real(round.share - points.cols()));
  for (Index i = 0; i < std::min(rivals, most_rivals); ++i) {
    const auto rival = neighbourhood.fit_rival(round.here, round.random);
    const double radius = least_rival_radius *
                          std::pow(most_rival_radius / least_rival_radius, round.random.uniform());
    if (rival) add_if_new(points, model_prox(*rival, round.region, x, radius).value_or(x), x);
  }
}

/// About each prox, as far as there is room, so that the next round has one wherever it begins.
void Descent::add_jacobians(Matrix& points, const Round& round) const {
  const Vector& x = round.best.x;
  const Index n = x.size();
  const Index proxes = points.cols();
  for (Index i = 0; i < proxes; ++i) {
    const Index room = round.share - points.cols();
    if (room < (i == 0 ? 1 : n)) break;
    const Vector prox = points.col(i);
    const Gaussian about =
        frame(prox, jacobian_share * std::max(least_step, radii_between(x, prox)));
    points = side_by_side(points, room >= n ? axis_steps(about, round.samples)
                                            : spanning_points({setting_->box, about, round.samples},
                                                              about, round.samples, huge, room));
  }
}

/// About the prox. They tell the curvature there.
void Descent::add_random_points(Matrix& points, const Round& round) const {
  const Index n = prox_.size();
  const Index spare = std::min(round.share - points.cols(), 2 * quadratic_terms(n));
  if (spare == 0) return;
  const double length = std::max(least_step, radii_between(round.best.x, prox_));
  const Gaussian about = frame(prox_, scatter_share * length / normal_length(n));
  points = side_by_side(
      points, setting_->box.snap_each(about.colour(normal_matrix(n, spare, round.random))));
}

Matrix Descent::axis_steps(const Gaussian& steps, const Samples& samples) const {
  return spanning_points({setting_->box, steps, samples}, steps, samples.failures(), huge,
                         steps.dimension());
}

}  // namespace hjmad::adaptive
