#include "hjmad/method/adaptive/front/scouting.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "hjmad/method/adaptive/reheating.h"

namespace hjmad::adaptive {
namespace {

// Every number here is empirical.

// The greatest share. It is half that when there are so many samples for each dimension.
constexpr double most_scouted = 0.8;
constexpr double scouting_onset = 20;
// The weight of the other criteria when a chain looks for an end.
constexpr double minor_weight = 0.05;
// A chain ends when it has not gained this share of the front's range in so many populations. Each
// further chain waits longer by the last share.
constexpr double least_scouted_gain = 2e-3;
constexpr double idle_populations = 4;
constexpr double patience_growth = 0.1;
// Or in one population, once its σ is below this.
constexpr double least_scouting_sigma = 2e-3;
// One that ends within this share of the range from the record has found nothing new. The factor on
// the hope then, and the least hope.
constexpr double tie_gap = 5e-3;
constexpr double hope_decay = 0.6;
constexpr double least_hope = 0.2;
// The first σ of a chain from the front, in the box's first deviations. One in so many is such.
constexpr double scouting_width = 0.8;
constexpr Index wide_period = 2;

}  // namespace

Scouting::Scouting(std::shared_ptr<const Setting> setting, Index criteria)
    : setting_(std::move(setting)),
      origin_(Vector::Zero(criteria)),
      weights_(origin_),
      record_(setting_->nothing()),
      milestone_(record_) {}

double Scouting::share(const Findings& findings, double lateness) const {
  if (!setting_->parts.reheating) return 0;
  const double samples =
      real(findings.pool().size()) / (scouting_onset * real(setting_->dimension()));
  return most_scouted * hope_ * lateness * samples * samples / (1 + samples * samples);
}

Evaluated Scouting::summed(const Evaluated& result, const Pool& pool) const {
  const Index m = pool.criteria();
  if (!pool.usable(result.result)) return {result.x, setting_->nothing().result, result.id};
  Evaluated sample{result.x, result.result.tail(setting_->outputs), result.id};
  sample.result[0] = std::clamp(weights_.dot(result.result.head(m) - origin_), -huge, huge);
  return sample;
}

Evaluated Scouting::best_of(const Pool& pool) const {
  Evaluated best = setting_->nothing();
  for (Index i = 0; i < pool.size(); ++i) {
    Evaluated sample = summed({pool.x(i), pool.result(i)}, pool);
    if (sample.beats(best)) best = std::move(sample);
  }
  return best;
}

/// At the record, with a t that smooths the ripples about it away.
Start Scouting::start_wide() const {
  const Vector deviations = scouting_width * setting_->box.first_deviations();
  return {.gaussian = Gaussian::with_deviations(record_.x, deviations),
          .population = setting_->least_population(),
          .patient = true,
          .best = setting_->nothing(),
          .known = setting_->no_samples()};
}

Start Scouting::start_elsewhere(Random& random) const {
  return Reheating(setting_).next(Archive(*setting_), random);
}

void Scouting::begin(const Findings& findings, Random& random) {
  const Pool& pool = findings.pool();
  if (chain() != nullptr || pool.costs(0).size() == 0) return;
  const Scales& scales = findings.gaps().scales();
  const Index m = pool.criteria();
  const Index turn = chains_ % (m + 1);
  weights_.setConstant(turn == 0 ? 1 / real(m) : minor_weight);
  if (turn > 0) weights_[turn - 1] = 1;
  weights_ = weights_.cwiseQuotient(scales.range);
  origin_ = scales.nadir;
  record_ = best_of(pool);
  milestone_ = setting_->nothing();
  idle_ = 0;

  const bool wide = (chains_ / (m + 1) + turn) % wide_period == 0;
  chain_.emplace_back(setting_, ++chains_, wide ? start_wide() : start_elsewhere(random), random);
}

void Scouting::take(const Samples& results, const std::vector<const Origin*>& origins,
                    const Findings& findings, Index share, Random& random) {
  Chain& chain = chain_.front();
  Samples samples = setting_->no_samples();
  for (Index i = 0; i < results.size(); ++i) samples.add(summed(results.at(i), findings.pool()));
  chain.take(samples, origins);
  idle_ += real(samples.size()) / real(std::max(share, setting_->least_population()));
  const bool iterates = chain.wanted() <= 0;
  if (iterates) chain.iterate(share, random);

  Evaluated marked_down = chain.best();
  marked_down.result[0] += least_scouted_gain;
  if (marked_down.beats(milestone_)) {
    milestone_ = chain.best();
    idle_ = 0;
  }
  const double patience = idle_populations * (1 + patience_growth * real(chains_));
  const bool converged = chain.gaussian().sigma < least_scouting_sigma && idle_ > 1;
  if (idle_ <= patience && !converged && !(iterates && chain.settled(record_))) return;
  const bool tie = std::abs(chain.best().result[0] - record_.result[0]) < tie_gap;
  hope_ = tie ? std::max(least_hope, hope_decay * hope_) : 1;
  chain_.clear();
}

void Scouting::serialize(const Serializer& io) {
  Random unused(0, Random::Stream::adaptive, 0);
  io.list("chain", chain_, Chain(setting_, 0, start_wide(), unused));
  io("origin", origin_);
  io("weights", weights_);
  record_.serialize(io.group("record"));
  milestone_.serialize(io.group("milestone"));
  io("idle", idle_);
  io("chains", chains_);
  io("hope", hope_);
}

}  // namespace hjmad::adaptive
