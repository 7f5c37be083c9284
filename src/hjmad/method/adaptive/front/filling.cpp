#include "hjmad/method/adaptive/front/filling.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "hjmad/method/adaptive/front/records.h"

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
// A step is good if it gains this share of the prediction. The radius is then so many lengths of
// the step. After a poor one it is the next share of the length, taken as at least the last share
// of the radius.
constexpr double good_share = 0.3;
constexpr double radius_growth = 2;
constexpr double radius_shrinkage = 0.6;
constexpr double least_length_share = 0.3;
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

Filling::Filling(std::shared_ptr<const Setting> setting, Index criteria)
    : setting_(std::move(setting)),
      moves_(setting_, criteria),
      mix_(setting_->dimension()),
      candidates_(setting_->dimension()),
      last_(Vector::Zero(setting_->dimension())) {
  const Box& box = setting_->box;
  const Index n = box.dimension();
  const Pool none(*setting_, criteria);
  propose(last_, {});
  if (n > Gaussian::most_correlated) return;  // There will be no model.
  const Vector lengths =
      (opening_step * box.first_deviations()).cwiseMax(level_reached * box.steps());
  for (const double sign : {1.0, -1.0}) {
    for (Index i = 0; i < n; ++i) {
      const Vector step = sign * lengths[i] * Vector::Unit(n, i);
      Vector x = box.snap(step);
      if (std::abs(x[i]) < lengths[i] / 2) x = box.snap(-2 * step);
      if (is_new(x, 0, none)) propose(x, {});
    }
  }
}

Gaussian Filling::gaussian() const {
  return frame_about(setting_->box, last_, last_radius_ / normal_length(last_.size()));
}

void Filling::plan(Index count, Findings& findings, double lateness, Random& random) {
  while (candidates_.size() < count) {
    if (!step(findings, lateness, random))
      propose(far_point(setting_->box, findings.pool(), last_, random), {});
  }
}

/// One step, to the first gap where it is worth an evaluation. Returns whether there is one.
bool Filling::step(Findings& findings, double lateness, Random& random) {
  Gaps& gaps = findings.gaps();
  const double luck = random.uniform();
  for (int pass = 0; pass <= 2 * most_passes; ++pass) {
    Gap& best = gaps.most_promising();
    if (!gaps.any_feasible() && best.nearly < 0) return false;
    Move move = mix_.choose(luck, lateness, findings.pool().size(), best.bounds().size() > 1);
    if (gaps.any_feasible() && best.nearly >= 0 && best.pending == 0) move = Move::descend;
    if (pass >= most_passes) move = pass == most_passes ? Move::sample : Move::vary;
    // Unknown parts of the front lie in its breaks and beyond its ends, which promise little.
    const bool leaps = move == Move::vary || (move == Move::smooth && pass == 0);
    Gap& gap = leaps ? gaps.by_volume(random.uniform()) : best;
    const double promise = best.promise();

    const Offer offer = moves_.make(move, {findings.pool(), gaps, gap, promise}, random);
    ++gap.tries;
    if (move == Move::descend) gap.doubted = false;
    const bool idle = gaps.any_feasible() && offer.predicted <= worthwhile * promise;
    if (!idle &&
        is_new(offer.x, gap.pending > 0 ? apart_share * offer.length : 0, findings.pool())) {
      ++gap.pending;
      last_ = offer.x;
      last_radius_ = gap.radius;
      propose(offer.x, {0, gap.id, move, promise, offer.length, offer.predicted});
      return true;
    }
    if (leaps) continue;
    doubt(gap, gap.pending == 0 ? pass_decay : other_decay);
    if (gaps.any_feasible()) gap.nearly = -1;
  }
  return false;
}

void Filling::take(const Evaluated& result, Index ticket, Findings& findings) {
  const Attempt attempt = withdraw(ticket, findings.gaps());
  const Index sample = findings.keep(result);
  Gap* const gap = findings.gaps().find(attempt.gap);
  const double gain =
      findings.place(sample, gap != nullptr ? judge(attempt, sample, *gap, findings) : 0);
  if (attempt.gap < 0) return;
  mix_.reward(attempt.move, gain / (attempt.promise + tiny));
  if (sample >= 0 && findings.pool().usable(sample) && attempt.move <= Move::bridge)
    moves_.learn_caution(findings.pool().violation(sample) == 0);
}

/// Updates the gap, in case the sample does not fill it. Returns the radius for its parts
/// otherwise.
double Filling::judge(const Attempt& attempt, Index sample, Gap& gap,
                      const Findings& findings) const {
  const Pool& pool = findings.pool();
  const bool feasible = findings.gaps().any_feasible();
  const bool prox = !std::isnan(attempt.predicted);
  const double violation = sample < 0 ? infinity : pool.violation(sample);
  const double before = gap.nearly < 0 ? infinity : pool.violation(gap.nearly);
  const double gain = violation < infinity ? findings.gaps().gain(pool.costs_at(sample)) : 0;
  const bool good = feasible ? violation == 0 && gain > (prox ? good_share * attempt.predicted : 0)
                             : violation < before;

  if (feasible && gain > worthwhile * attempt.promise && violation > 0 &&
      violation < correction_share * before) {
    gap.nearly = sample;
    gap.radius = std::clamp(attempt.length, radius_shrinkage * gap.radius, gap.radius);
  } else {
    if (feasible) gap.nearly = -1;
    doubt(gap, prox ? prox_decay : other_decay);
    if (attempt.move == Move::descend && prox && !good) {
      gap.doubted = true;
      gap.radius = radius_shrinkage *
                   std::clamp(attempt.length, least_length_share * gap.radius, gap.radius);
    }
  }
  if (setting_->noisy) gap.radius = std::max(gap.radius, noisy_gap_radius);
  if (gap.radius < least_gap_radius) gap.radius = findings.first_radius();
  if (!good) return gap.radius;
  return std::min(std::max(radius_growth * attempt.length, radius_shrinkage * gap.radius),
                  greatest_gap_radius * std::sqrt(real(setting_->dimension())));
}

bool Filling::is_new(const Vector& x, double distance, const Pool& pool) const {
  for (Index i = 0; i < candidates_.size(); ++i) {
    if ((candidates_.point(i) - x).norm() <= distance) return false;
  }
  return pool.distance_to(x) > same_point;
}

void Filling::propose(const Vector& x, Attempt attempt) {
  attempt.ticket = candidates_.issued();
  attempts_.push_back(attempt);
  candidates_.add(x);
}

Filling::Attempt Filling::withdraw(Index ticket, Gaps& gaps) {
  const auto found = std::ranges::find(attempts_, ticket, &Attempt::ticket);
  if (found == attempts_.end()) return {};
  const Attempt attempt = *found;
  attempts_.erase(found);
  candidates_.remove(ticket);
  if (Gap* const gap = gaps.find(attempt.gap)) --gap->pending;
  return attempt;
}

void Filling::forget_all_but(Index count, Findings& findings) {
  while (!attempts_.empty() && attempts_.front().ticket < candidates_.issued() - count) {
    withdraw(attempts_.front().ticket, findings.gaps());
  }
}

void Filling::serialize(const Serializer& io) {
  moves_.serialize(io.group("moves"));
  mix_.serialize(io);
  candidates_.serialize(io.group("candidates"));
  serialize_records(io, "attempts", attempts_);
  const auto known = [](const Attempt& attempt) { return attempt.move <= Move::explore; };
  io.require(std::ranges::all_of(attempts_, known), "attempts");
  io("last", last_);
  io("last_radius", last_radius_);
}

}  // namespace hjmad::adaptive
