#include "hjmad/method/adaptive/front/front_restarts.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace hjmad::adaptive {
namespace {

// Every number here is empirical. The weighted sum is in shares of the front's range.

std::shared_ptr<const Setting> with_one_cost(Setting setting) {
  setting.criteria = 1;
  setting.outputs = nullptr;
  return std::make_shared<Setting>(std::move(setting));
}

}  // namespace

FrontRestarts::FrontRestarts(const std::shared_ptr<const Setting>& setting,
                             const Findings& findings)
    : setting_(with_one_cost(*setting)),
      findings_(findings),
      restarts_(setting_),
      chain_(setting_, restarts_.first()),
      origin_(Vector::Zero(setting->criteria)),
      weights_(origin_),
      record_(setting_->nothing()),
      milestone_(record_) {}

double FrontRestarts::share() const {
  if (!setting_->parts.reheating) return 0;
  // Up to 0.8, and half of that with 20 n samples. It falls while the gaps promise much, and while
  // chains only come back to the front.
  const double samples = real(findings_.pool().size()) / (20 * real(setting_->dimension()));
  return 0.8 * std::max(0.2, std::pow(0.6, ties_)) * findings_.lateness() * samples * samples /
         (1 + samples * samples);
}

Samples FrontRestarts::summed(Samples samples) const {
  const Vector sums =
      inner_products(samples.results.topRows(weights_.size()).colwise() - origin_, weights_);
  samples.results = samples.results.bottomRows(1 + setting_->excesses).eval();
  samples.results.row(0) = sums.unaryExpr([](double sum) { return std::clamp(sum, -huge, huge); });
  return samples;
}

void FrontRestarts::begin(Random& random) {
  const Scales& scales = findings_.gaps().scales();
  const Index m = weights_.size();
  const Index turn = restarts_.count() % (m + 1);
  weights_.setConstant(turn == 0 ? 1 / real(m) : 0.05);
  if (turn > 0) weights_[turn - 1] = 1;
  weights_ = weights_.cwiseQuotient(scales.range);
  origin_ = scales.nadir;
  record_ = summed(findings_.pool().samples()).best();
  milestone_ = setting_->nothing();
  idle_ = 0;

  // Every other chain begins at the record, with a t that smooths the ripples about it away.
  Start start = restarts_.first();
  if ((restarts_.count() / (m + 1) + turn) % 2 == 0) {
    start.gaussian = Gaussian::with_deviations(record_.x, 0.8 * setting_->box.first_deviations());
    start.descends = false;
  } else {
    start = restarts_.start(restarts_.choose(milestone_), Archive(*setting_), random);
  }
  chain_ = Chain(setting_, std::move(start));
  termination_ = Termination::running;
}

Round FrontRestarts::advance(const Turn& turn) {
  Results results = turn.results;
  results.samples = summed(std::move(results.samples));
  Round round = chain_.advance(
      {results, turn.in_flight, turn.tickets, turn.next_ticket, turn.workers, turn.random});
  idle_ +=
      real(results.samples.size()) / real(std::max(turn.workers, setting_->least_population()));
  Evaluated marked_down = chain_.best();
  marked_down.result[0] += 2e-3;
  if (marked_down.beats(milestone_)) {
    milestone_ = chain_.best();
    idle_ = 0;
  }
  if (record_.rank().feasible()) chain_.compare(record_.result[0], setting_->nothing());

  // Each further chain waits longer for a gain, and a narrow one only for one population.
  const double patience = gaussian()->sigma < 2e-3 ? 1 : 4 + 0.4 * real(restarts_.count() + 1);
  termination_ = idle_ > patience ? Termination::stalled : chain_.termination();
  if (running()) return round;
  const double lead = record_.result[0] - chain_.best().result[0];
  ties_ = std::abs(lead) < 5e-3 ? ties_ + 1 : 0;
  fruitless_ = lead >= 5e-3 && chain_.best().rank().feasible() ? 0 : fruitless_ + 1;
  restarts_.retire(chain_, Restarts::Kind::first, 0);
  return round;
}

void FrontRestarts::serialize(const Serializer& io) {
  restarts_.serialize(io);
  chain_.serialize(io.group("chain"));
  io("termination", termination_);
  io("origin", origin_);
  io("weights", weights_);
  record_.serialize(io.group("to_beat"));
  milestone_.serialize(io.group("milestone"));
  io("idle", idle_);
  io("ties", ties_);
  io("fruitless", fruitless_);
}

}  // namespace hjmad::adaptive
