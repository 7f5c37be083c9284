// What a chain evaluates next.

#include <algorithm>

#include "hjmad/method/adaptive/chain.h"
#include "hjmad/method/adaptive/model_prox.h"

namespace hjmad::adaptive {
namespace {

// Every number here is empirical.

// From this correlation on, only the least share of a population is evaluated.
constexpr double high_correlation = 0.75;
constexpr double least_share = 0.1;
// A round has a sample for every so many dimensions: there a fit costs more, and one changes it
// less.
constexpr Index dimensions_per_sample = 8;
// Under the async schedule, a round takes this share of the results that are in flight. Shorter
// rounds would repeat each other's steps before any result of those has come.
constexpr double async_round = 0.5;
// With so many workers the prox is also tried at a second and a third t. If the radius holds it
// back, by this share of the radius, those are this factor farther and nearer.
constexpr Index workers_for_two_times = 6;
constexpr Index workers_for_three_times = 12;
constexpr double held_back_share = 0.8;
constexpr double other_radius = 3;
// The share of a large batch that lies about the prox, and how far off as a share of the step.
constexpr double probe_share = 0.5;
constexpr double probe_scale = 0.8;

}  // namespace

Region Chain::region() const { return {setting_->box, gaussian(), neighbourhood_.samples()}; }

void Chain::plan_round(const LocalModel* model, Index share, Random& random) {
  const Index n = setting_->dimension();
  if (setting_->async) share = round_up(async_round * real(share));
  const bool with_prox = model != nullptr && !best_.failed() && (!setting_->noisy || trusted());
  candidates_.replace(with_prox ? prox_points(*model, share, random) : Matrix(n, 0));

  const double doubt = (high_correlation - correlation_) / (high_correlation - low_correlation);
  const double real_share = std::lerp(least_share, 1, std::clamp(doubt, 0.0, 1.0));
  Index samples = round_up(real_share * real(envelope_.population())) - envelope_.drawn();
  // While steps to the prox succeed, they are nearly all that is evaluated.
  if (at_prox_ && trusted()) samples = patient_ ? 1 : 0;
  round_size_ = std::max({std::min<Index>(candidates_.size(), 1) + std::max<Index>(samples, 0),
                          1 + n / dimensions_per_sample, setting_->async ? share : 1});
}

/// The prox, and with workers to spare, the prox at other times t and samples about it.
Matrix Chain::prox_points(const LocalModel& model, Index share, Random& random) const {
  const Gaussian& frame = model.frame();
  const Region region(setting_->box, frame, neighbourhood_.samples());
  const Index n = frame.dimension();
  const bool from_best = correlation_ > low_correlation;
  const Vector from = from_best ? best_.x : gaussian().x;
  Matrix points(n, 0);
  const auto add_prox = [&](double radius) {
    const Vector prox = model_prox(model, region, from, radius).value_or(from);
    if (prox != from) points = side_by_side(points, prox);
  };

  const double radius =
      (from_best ? radius_ : 1) * normal_length(n) * gaussian().sigma / frame.sigma;
  add_prox(radius);
  if (points.cols() == 0) return points;
  const double length = (frame.whiten(points) - frame.whiten(from)).norm();
  const bool held_back = length > held_back_share * radius;
  if (share >= workers_for_two_times) add_prox(held_back ? other_radius * radius : length / 2);
  if (share >= workers_for_three_times && held_back) add_prox(radius / other_radius);

  const Index probes =
      std::min(static_cast<Index>(probe_share * real(share - 2)), CostModel::capacity(n));
  if (!from_best || probes <= 0) return points;
  const Gaussian about{points.col(0), probe_scale * frame.sigma * length / normal_length(n),
                       gaussian().factor};
  return side_by_side(points,
                      setting_->box.snap_each(about.colour(normal_matrix(n, probes, random))));
}

void Chain::plan_descent(const Merit& merit, Index share, Random& random) {
  candidates_.replace(
      descent_.plan(best_, merit, neighbourhood_, std::max<Index>(share, 1), random));
  envelope_.move_to(descent_.gaussian(best_.x));
  estimate_ = descent_.prox();
  // Under the async schedule, the rest of the round's points serve the next model.
  const double awaited = setting_->fits() ? 1 : async_round;
  round_size_ = std::max<Index>({1, setting_->async ? round_up(awaited * real(share)) : 0,
                                 setting_->async && !setting_->fits() ? 0 : candidates_.size()});
}

}  // namespace hjmad::adaptive
