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

// The first radius; the first prox's, where a round has room for a Jacobian and so learns much even
// from a step that fails; the greatest; and that below which discrete parameters keep their levels.
constexpr double first_radius = 0.01;
constexpr double first_wide_radius = 0.1;
constexpr double greatest_radius = 1;
constexpr double level_radius = 1e-3;
// Derived from the precision of a double: differences over less than this are mostly rounding.
constexpr double least_radius = 1e-10;
// Derived: a step of so many levels rounds to the next one, and outweighs the present choice.
constexpr double level_step = 1.2;
// A step of this share of the radius is held back by it.
constexpr double held_back = 0.9;
// The ratios of the gain to the predicted one that make a step good, and that make it fail.
constexpr double good_ratio = 0.7;
constexpr double poor_ratio = 0.1;
// The next radius, in lengths of a good step, and of a failed one whose samples were not poised.
// Then its least factor after that, after a step that gains, and after any.
constexpr double expansion = 3;
constexpr double unpoised_contraction = 0.7;
constexpr double least_unpoised_factor = 0.3;
constexpr double contraction = 0.5;
constexpr double refinement = 0.1;
// A point for the model lies so many radii from x. In those steps: the distance within which
// samples are near, and how far they must reach in every direction to be poised, or to be of use.
constexpr double geometry_step = 0.5;
constexpr double near_distance = 8;
constexpr double good_poisedness = 0.1;
constexpr double least_poisedness = 1e-4;
// A gain below this share of the cost is none. Then a step along each axis checks the model, at a
// radius within these limits, and again nearer. That also gives the standard errors their two
// Jacobians. A gain of the last share undoes the checks.
constexpr double least_gain = 1e-9;
constexpr double least_check = 1e-6;
constexpr double greatest_check = 1e-3;
constexpr Index enough_confirmations = 3;
constexpr double clear_gain = 1e-6;
// Noise counts if it dominates out to this share of the radius. A rough landscape can look like it,
// so first so many points next to x tell them apart. Under noise a failed step widens the radius,
// and so many evaluations without gain end the descent.
constexpr double noisy_radius = 0.5;
constexpr Index enough_noise_checks = 2;
constexpr double noise_check_step = 0.01;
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
// Further workers try the prox at these multiples of its step. Points about a prox lie at these
// shares of its step, taken as at least the last in radii: those for a Jacobian, and random ones.
constexpr std::array other_times{0.3, 3.0, 0.1, 10.0};
constexpr double jacobian_share = 0.1;
constexpr double scatter_share = 0.5;
constexpr double least_step = 0.02;

/// The samples within a whitened distance. They are nearest first.
Samples within(const Samples& samples, const Gaussian& frame, double distance) {
  return samples.first((frame.whiten(samples.x).colwise().norm().array() <= distance).count());
}

}  // namespace

Descent::Descent(std::shared_ptr<const Setting> setting)
    : setting_(std::move(setting)),
      radius_(first_radius),
      prox_(Vector::Zero(setting_->dimension())),
      predicted_(setting_->nothing().result),
      patience_(first_patience(setting_->dimension())) {}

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
  if (confirmations_ == 0 && slowed_) crawled_ += std::min(round.size(), best.x.size());
  if (best.result[0] < (1 - crawl_share) * milestone_ || !best.rank().feasible()) {
    milestone_ = best.result[0];
    crawled_ = 0;
  }
  if (noisy_) noisy_evaluations_ += round.size();
  promise_ *= std::pow(promise_decay, real(round.size()) / real(best.x.size() + 1));
  promise_ = std::max(promise_, gain);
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
  const bool opening = std::exchange(opening_, false);
  if (opening) prox_ = best.x;

  // The model needs samples in every direction, and at first they must be near.
  const Samples near = neighbourhood.for_residuals(here, noisy_evaluations_ > 0);
  Samples tried = within(samples, here, near_distance * geometry_step);
  if (!opening) tried.add(near);
  Matrix points =
      spanning_points(region, here, tried, opening ? good_poisedness : least_poisedness, n);
  if (points.cols() > 0) return points;

  // After a failed step, a point for the model comes before the next.
  const Gaussian steps = frame(best.x, geometry_step);
  points = spanning_points({setting_->box, steps, samples}, steps,
                           within(samples, steps, near_distance), good_poisedness, 1);
  poised_ = points.cols() == 0;
  const auto model = neighbourhood.fit_residuals(near, here);
  noisy_ = model && model->noise_radius() > noisy_radius;
  if (std::exchange(doubted_, false) && share == 1) {
    const bool check = noisy_ && !setting_->noisy && noise_checks_ < enough_noise_checks;
    if (!poised_ && !check) return points;
    noise_checks_ += check ? 1 : 0;
    const Vector direction = normal_matrix(n, 1, random).normalized();
    if (noisy_) return region.snap(here.colour((check ? noise_check_step : 1) * direction));
  }

  if (model && aim(*model, region, best, merit, share)) {
    return spread_over_workers(*model, region, samples, share, random);
  }
  // The model sees nothing to gain. That must hold for fresh samples, and for nearer ones.
  const double least = least_check * (confirmations_++ == 0 ? 1 : refinement);
  radius_ = std::clamp(radius_ * refinement, least, greatest_check);
  return axis_steps(frame(best.x), samples);
}

/// Finds the prox, and returns whether it promises a gain.
bool Descent::aim(const LocalModel& model, const Region& region, const Evaluated& best,
                  const Merit& merit, Index share) {
  // A wide round learns much even from a step that fails.
  const double radii =
      share > best.x.size() && !slowed_ ? std::max(1.0, first_wide_radius / radius_) : 1;
  prox_ = model_prox(model, region, best.x, radii).value_or(best.x);
  shortest_ = radii_between(best.x, prox_);
  slowed_ = slowed_ || shortest_ < held_back * radii;
  const Vector predicted = best.result + model.predict(prox_) - model.predict(best.x);
  const double gain = merit.of(best.result) - merit.of(predicted);
  promise_ = std::max(promise_, gain);
  const double worthwhile = best.rank().feasible() ? least_gain * std::abs(best.result[0]) : 0;
  if (!((prox_ - best.x).norm() > least_radius && gain > worthwhile)) return false;
  predicted_ = predicted;
  return true;
}

/// The prox, the prox at other times t, and points about them that give the next round a Jacobian.
Matrix Descent::spread_over_workers(const LocalModel& model, const Region& region,
                                    const Samples& samples, Index share, Random& random) {
  const Vector& x = model.frame().x;
  const Index n = x.size();
  const double length = shortest_;
  Matrix proxes = prox_;
  for (const double factor : other_times) {
    if (proxes.cols() >= (share > n ? share - n : (share + 2) / 3)) break;
    if (factor > 1 && length < held_back) continue;
    const Vector other = model_prox(model, region, x, factor * length).value_or(prox_);
    const double apart = (proxes.colwise() - other).colwise().norm().minCoeff();
    if (apart <= jacobian_share * (other - x).norm()) continue;
    proxes = side_by_side(proxes, other);
    shortest_ = std::min(shortest_, radii_between(x, other));
  }

  Matrix points = proxes;
  for (Index i = 0; i < proxes.cols(); ++i) {
    const Index room = share - points.cols();
    if (room < (i == 0 ? 1 : n)) break;
    const Vector prox = proxes.col(i);
    const Gaussian about =
        frame(prox, jacobian_share * std::max(least_step, radii_between(x, prox)));
    points = side_by_side(points, room >= n ? axis_steps(about, samples)
                                            : spanning_points({setting_->box, about, samples},
                                                              about, samples, huge, room));
  }
  const Index spare = std::min(share - points.cols(), 2 * quadratic_terms(n));
  if (spare == 0) return points;
  const Gaussian about =
      frame(prox_, scatter_share * std::max(least_step, length) / normal_length(n));
  return side_by_side(points,
                      setting_->box.snap_each(about.colour(normal_matrix(n, spare, random))));
}

Matrix Descent::axis_steps(const Gaussian& steps, const Samples& samples) const {
  return spanning_points({setting_->box, steps, samples}, steps, samples.failures(), huge,
                         steps.dimension());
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
  const bool hopeless = slowed_ && record.beats(best) && record.rank().feasible() &&
                        hopeless_promises * promise_ < gap;
  return hopeless || confirmations_ >= enough_confirmations || radius_ < least_radius ||
         noisy_evaluations_ > noisy_patience(best.x.size(), setting_->noisy);
}

bool Descent::approaches(const Evaluated& best, const Evaluated& minimum) const {
  return (prox_ - minimum.x).norm() < approach_share * (best.x - minimum.x).norm();
}

bool Descent::take_pause() {
  if (crawled_ <= patience_) return false;
  patience_ += 2 * crawled_;
  return true;
}

void Descent::serialize(const Serializer& io) {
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
