// What a chain evaluates next. Every number here is empirical.

#include <algorithm>
#include <cmath>

#include "hjmad/method/adaptive/chain/chain.h"
#include "hjmad/method/adaptive/chain/spare_workers.h"

namespace hjmad::adaptive {
namespace {

/// Under the async schedule, a round takes half of the results that are in flight. Shorter rounds
/// would repeat each other's steps before any result of those has come.
Index async_round(const Turn& turn) { return (turn.workers + 1) / 2; }

}  // namespace

Round Chain::plan_descent(const Merit& merit, const Turn& turn) {
  Matrix points = descent_.plan(best_, merit, neighbourhood_, turn);
  envelope_.move_to(descent_.gaussian(best_.x));
  estimate_ = descent_.prox();
  const Index results = setting_->async ? async_round(turn) : points.cols();
  return {std::move(points), results, true};
}

Round Chain::plan_samples(const std::optional<Surrogate>& model, const Turn& turn) const {
  const Index n = setting_->dimension();
  Turn own = turn;
  if (setting_->async) own.workers = async_round(turn);
  if (sampled_ == 0) return {{}, setting_->least_population() / 2};

  Round round;
  if (model && !best_.failed() && (!setting_->noisy || trusted())) {
    const Gaussian& frame = model->frame();
    const Region region(setting_->box, frame, neighbourhood_.samples());
    const bool from_best = correlation_ > low_correlation;
    const Vector from = from_best ? best_.x : gaussian()->x;
    const double radius =
        (from_best ? radius_ : 1) * normal_length(n) * gaussian()->sigma / frame.sigma;
    const Vector prox = model_prox(*model, region, from, radius).value_or(from);
    if (prox != from) {
      // The other workers sample, and the poorer the model, the more.
      Turn half = own;
      half.workers = static_cast<Index>((correlation_ > 0.9 ? 0.7 : 0.3) * real(own.workers));
      SpareWorkers spare(*model, region, from, prox, radius, half);
      spare.add_other_times();
      if (from_best) spare.add_least_known(0.8);
      round.points = spare.points();
    }
  }

  // The better the model ranks samples, the fewer are evaluated, down to a tenth of a population.
  // While steps to the prox succeed, they are nearly all that is evaluated.
  const double doubt = (high_correlation - correlation_) / (high_correlation - low_correlation);
  const double share = std::lerp(0.1, 1, std::clamp(doubt, 0.0, 1.0));
  Index samples = std::max<Index>(0, round_up(share * real(population())) - envelope_.drawn());
  if (at_prox_ && trusted()) samples = patient_ ? 1 : 0;
  // In many dimensions a fit costs more, and one sample changes it less.
  round.results = std::max({std::min<Index>(round.points.cols(), 1) + samples, 1 + n / 8,
                            setting_->async ? own.workers : 1});
  return round;
}

}  // namespace hjmad::adaptive
