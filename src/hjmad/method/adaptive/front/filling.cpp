#include "hjmad/method/adaptive/front/filling.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "hjmad/method/adaptive/front/records.h"
#include "hjmad/method/adaptive/step/trust_region.h"

namespace hjmad::adaptive {
namespace {

// Every number here is empirical, unless it says otherwise.

// An opening step, in the box's first deviations.
constexpr double opening_step = 1.25;
// A gap's radius: the greatest along each axis, the least under noise, and that at which it is
// reheated.
constexpr double greatest_gap_radius = 0.5;
constexpr double noisy_gap_radius = 0.05;
constexpr double least_gap_radius = 1e-5;
// The factors on a gap's promise after a prox, after another step, and when the model sees less
// than the last share of the promise there. The step then passes on to another gap, so many times.
constexpr double prox_decay = 0.6;
constexpr double other_decay = 0.85;
constexpr double pass_decay = 0.3;
constexpr double worthwhile = 0.05;
constexpr int most_passes = 5;
// A step that broke a constraint is corrected for as long as that leaves this share of the
// violation.
constexpr double correction_share = 0.5;
// A point within this share of its step from another candidate would tell nothing new.
constexpr double apart_share = 0.1;
// Derived from the precision of a double: points this near are the same.
constexpr double same_point = 1e-13;

void doubt(Gap& gap, double decay) {
  gap.trust *= decay;
  gap.surplus *= decay;
}

}  // namespace

Filling::Filling(std::shared_ptr<const Setting> setting, Findings& findings)
    : setting_(std::move(setting)),
      findings_(findings),
      moves_(setting_),
      mix_(setting_->dimension()),
      last_(frame_about(setting_->box, Vector::Zero(setting_->dimension()), Box::first_deviation)),
      time_step_(setting_->dimension()) {}

Round Filling::advance(const Turn& turn) {
  const Results& results = turn.results;
  for (Index i = 0; i < results.samples.size(); ++i)
    take(results.samples.at(i), round_up(results.tickets[i]));
  const std::set<double> awaited(turn.tickets.begin(), turn.tickets.end());
  for (const Attempt& attempt : std::vector(attempts_)) {
    if (!awaited.contains(real(attempt.ticket))) withdraw(attempt.ticket);
  }
  findings_.tidy();

  Listed listed{turn.in_flight, turn.next_ticket};
  if (findings_.pool().size() == 0 && awaited.empty()) open(listed);
  // Under the async schedule, steps for a seventh of the workers wait for them. Beyond 2,000 steps,
  // planning would take too long, and further workers get samples.
  const Index wanted = turn.workers + (setting_->async ? (turn.workers + 6) / 7 : 0);
  while (listed.points.cols() < std::min<Index>(wanted, 2000)) {
    if (!step(listed, turn.random))
      propose(far_point(setting_->box, findings_.pool(), last_.x, turn.random), {}, listed);
  }
  return {.points = listed.points.rightCols(listed.next_ticket - turn.next_ticket),
          .keeps_earlier = true};
}

void Filling::open(Listed& listed) {
  const Box& box = setting_->box;
  const Index n = box.dimension();
  propose(last_.x, {}, listed);
  if (n > Gaussian::most_correlated) return;  // There will be no model.
  const Vector lengths = (opening_step * box.first_deviations()).cwiseMax(level_step * box.steps());
  for (const double sign : {1.0, -1.0}) {
    for (Index i = 0; i < n; ++i) {
      const Vector step = sign * lengths[i] * Vector::Unit(n, i);
      Vector x = box.snap(step);
      if (std::abs(x[i]) < lengths[i] / 2) x = box.snap(-2 * step);
      if (is_new(x, 0, listed)) propose(x, {}, listed);
    }
  }
}

/// One step, to the first gap where it is worth an evaluation. Returns whether there is one.
bool Filling::step(Listed& listed, Random& random) {
  const double lateness = findings_.lateness();
  Gaps& gaps = findings_.gaps();
  const double luck = random.uniform();
  for (int pass = 0; pass <= 2 * most_passes; ++pass) {
    Gap& best = gaps.most_promising();
    if (!gaps.any_feasible() && best.nearly < 0) return false;
    Move move = mix_.choose(luck, lateness, findings_.pool().size(), best.bounds().size() > 1);
    if (gaps.any_feasible() && best.nearly >= 0 && best.pending == 0) move = Move::descend;
    if (pass >= most_passes) move = Move::vary;
    // Unknown parts of the front lie in its breaks and beyond its ends, which promise little.
    const bool leaps = move == Move::vary;
    Gap& gap = leaps ? gaps.by_volume(random.uniform()) : best;
    const double promise = best.promise();

    const Offer offer = moves_.make(move, {findings_.pool(), gaps, gap, promise}, random);
    ++gap.tries;
    if (move == Move::descend) gap.doubted = false;
    const bool idle = gaps.any_feasible() && offer.predicted <= worthwhile * promise;
    if (!idle && is_new(offer.x, gap.pending > 0 ? apart_share * offer.length : 0, listed)) {
      ++gap.pending;
      if (offer.from.size() > 0)
        time_step_.update(frame_about(setting_->box, offer.x, gap.radius).whiten(offer.from), 1);
      last_ = frame_about(setting_->box, offer.x, gap.radius / normal_length(offer.x.size()));
      propose(offer.x, {0, gap.id, move, promise, offer.length, offer.predicted}, listed);
      return true;
    }
    if (leaps) continue;
    doubt(gap, gap.pending == 0 ? pass_decay : other_decay);
    if (gaps.any_feasible()) gap.nearly = -1;
  }
  return false;
}

void Filling::take(const Evaluated& result, Index ticket) {
  const Attempt attempt = withdraw(ticket);
  const Index sample = findings_.keep(result);
  Gap* const gap = findings_.gaps().find(attempt.gap);
  const double gain = findings_.place(sample, gap != nullptr ? judge(attempt, sample, *gap) : 0);
  if (attempt.gap < 0) return;
  mix_.reward(attempt.move, gain / (attempt.promise + tiny));
  if (sample >= 0 && findings_.pool().usable(sample) && attempt.move <= Move::bridge)
    moves_.learn_caution(findings_.pool().violation(sample) == 0);
}

/// Updates the gap, in case the sample does not fill it. Returns the radius for its parts
/// otherwise.
double Filling::judge(const Attempt& attempt, Index sample, Gap& gap) const {
  const Pool& pool = findings_.pool();
  const bool feasible = findings_.gaps().any_feasible();
  const bool prox = !std::isnan(attempt.predicted);
  const double violation = sample < 0 ? infinity : pool.violation(sample);
  const double before = gap.nearly < 0 ? infinity : pool.violation(gap.nearly);
  const double gain = violation < infinity ? findings_.gaps().gain(pool.costs_at(sample)) : 0;
  // Without a prediction, any gain is a good one.
  const bool gains = feasible ? violation == 0 && gain > 0 : violation < before;
  const double ratio = !gains ? 0 : feasible && prox ? gain / (attempt.predicted + tiny) : 2;
  const double resized =
      std::min(gap.radius * radius_factor(ratio, attempt.length / gap.radius, false),
               greatest_gap_radius * std::sqrt(real(setting_->dimension())));
  if (feasible && gain > worthwhile * attempt.promise && violation > 0 &&
      violation < correction_share * before) {
    gap.nearly = sample;
    gap.radius = std::clamp(attempt.length, gap.radius / 2, gap.radius);
  } else {
    if (feasible) gap.nearly = -1;
    doubt(gap, prox ? prox_decay : other_decay);
    if (attempt.move == Move::descend && prox && !(ratio > poor_ratio)) {
      gap.doubted = true;
      gap.radius = std::min(gap.radius, resized);
    }
  }
  if (setting_->noisy) gap.radius = std::max(gap.radius, noisy_gap_radius);
  if (gap.radius < least_gap_radius) gap.radius = findings_.first_radius();
  return ratio > poor_ratio ? resized : gap.radius;
}

bool Filling::is_new(const Vector& x, double distance, const Listed& listed) const {
  const bool apart = ((listed.points.colwise() - x).colwise().norm().array() > distance).all();
  return apart && findings_.pool().distance_to(x) > same_point;
}

void Filling::propose(const Vector& x, Attempt attempt, Listed& listed) {
  attempt.ticket = listed.next_ticket++;
  attempts_.push_back(attempt);
  listed.points = side_by_side(listed.points, x);
}

Filling::Attempt Filling::withdraw(Index ticket) {
  const auto found = std::ranges::find(attempts_, ticket, &Attempt::ticket);
  if (found == attempts_.end()) return {};
  const Attempt attempt = *found;
  attempts_.erase(found);
  if (Gap* const gap = findings_.gaps().find(attempt.gap)) --gap->pending;
  return attempt;
}

void Filling::serialize(const Serializer& io) {
  moves_.serialize(io.group("moves"));
  mix_.serialize(io);
  serialize_records(io, "attempts", attempts_);
  const auto known = [](const Attempt& attempt) { return attempt.move <= Move::explore; };
  io.require(std::ranges::all_of(attempts_, known), "attempts");
  last_.serialize(io.group("last"));
  time_step_.serialize(io);
}

}  // namespace hjmad::adaptive
