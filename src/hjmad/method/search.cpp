// Asking, telling and updating. Saving and resuming are in search_state.cpp.

#include "hjmad/method/search.h"

#include <fmt/format.h>

#include <algorithm>
#include <cassert>
#include <cmath>
#include <utility>

#include "hjmad/method/allowed.h"
#include "hjmad/method/unvisited.h"
#include "hjmad/problem/errors.h"

namespace hjmad {
namespace {

// A method that has settled on a discrete space may propose only known points. It gets this many
// rounds to move on by itself before random new points are added.
constexpr std::int64_t patience_in_rounds = 30;

/// A method need not know the constraints. It is told the result of the point that stood in.
Point allowed_for(const Space& space, const Point& proposed) {
  return nearest_allowed(space, proposed).value_or(space.start());
}

}  // namespace

std::vector<Trial> Search::ask(std::size_t count, std::optional<std::int64_t> budget) {
  std::vector<Trial> trials;
  while (trials.size() < count) {
    if (queue_.empty() && !(options_.schedule == Schedule::async && affordable(peek_id(), budget) &&
                            extend_queue())) {
      break;
    }
    const std::int64_t id = queue_.front();
    if (!affordable(id, budget)) break;
    queue_.pop_front();
    Awaited& awaited = awaited_.at(id);
    awaited.asked = true;
    trials.push_back({id, awaited.x});
  }
  return trials;
}

Sample Search::tell(Sample sample) {
  const auto found = awaited_.find(sample.id);
  if (found == awaited_.end() || !found->second.asked) {
    throw InputError(fmt::format("point {} was not asked for, or was told already", sample.id));
  }
  if (sample.outcome.ok() && sample.outcome.constraints.size() != goal_.constraints.size()) {
    throw InputError(fmt::format("point {} has {} constraint values, but the problem has {}",
                                 sample.id, sample.outcome.constraints.size(),
                                 goal_.constraints.size()));
  }
  if (first_series_) sample.outcome = goal_.comparable(std::move(sample.outcome), *first_series_);
  Awaited& awaited = found->second;
  sample.x = std::move(awaited.x);
  sample.iteration = awaited.iteration;
  samples_.put(sample);
  take_note(sample);
  begun_.erase(sample.id);
  if (awaited.route == Route::tell) to_tell_.push_back({sample.id, awaited.origin});
  if (awaited.route == Route::adopt) to_adopt_.push_back({sample.id, {}});
  for (const Origin& other : awaited.others) to_tell_.push_back({sample.id, other});
  awaited_.erase(found);
  return sample;
}

void Search::take_note(const Sample& sample) {
  best_.add(sample);
  const Outcome& outcome = sample.outcome;
  if (!first_series_ && !(outcome.observations.empty() && outcome.outputs.empty()))
    first_series_ = outcome;
}

bool Search::update_due() const {
  if (updating_ || (to_tell_.empty() && to_adopt_.empty())) return false;
  return options_.schedule == Schedule::async || (awaited_.empty() && !no_point_left());
}

void Search::update() {
  while (update_due()) {
    start_update()();
    finish_update();
  }
}

std::function<void()> Search::start_update() {
  assert(update_due());
  updating_ = true;
  std::ranges::sort(to_adopt_, {}, &Unseen::id);  // Not in the order of the replies.
  const auto take = [&](std::vector<Unseen>& unseen) {
    std::vector<Evaluation> evaluations;
    evaluations.reserve(unseen.size());
    for (const auto& [id, origin] : unseen)
      evaluations.push_back(evaluation_of(samples_.at(id), origin));
    unseen.clear();
    return evaluations;
  };
  return [this, told = take(to_tell_), adopted = take(to_adopt_)] {
    learnt_.iterate = told.empty() ? std::nullopt : method_->tell(told);
    if (!adopted.empty()) method_->adopt(adopted);
    learnt_.proposals = method_->ask();
  };
}

void Search::finish_update() {
  if (learnt_.iterate) iterates_.push_back(std::move(*learnt_.iterate));
  if (options_.schedule == Schedule::async) learnt_.proposals->follow(*proposals_);
  proposals_ = std::move(learnt_.proposals);
  updating_ = false;
  note_verdict();
  open_iteration();
}

void Search::note_verdict() {
  // While a resumed search catches up, its samples run ahead.
  verdict_.note(method_->convergence(),
                std::min(position_.next_id - samples_.imported(), samples_.evaluations()));
  verdict_.tolerance = method_->tolerance();
  posterior_settled_ = method_->posterior_settled();
}

bool Search::has_more(std::optional<std::int64_t> budget) const {
  if (!awaited_.empty() && affordable(awaited_.begin()->first, budget)) return true;
  return !no_point_left() && affordable(peek_id(), budget);
}

bool Search::settled(const Best& best) const {
  if (options_.schedule == Schedule::async) return true;
  // Repeats of a point are all in one batch, and have ids in a row.
  return best.id + best.repeats <= batch_start_.next_id;
}

void Search::open_iteration() {
  if (options_.schedule == Schedule::batch) {
    batch_start_ = position_;
    fill_batch();
  }
  if (!goal_.noisy) return;
  const std::int64_t repeats = position_.replication.take(position_.next_id - samples_.imported());
  if (repeats == 0) return;
  const Point estimate = allowed_for(space_, method_->estimate());
  for (std::int64_t i = 0; i < repeats; ++i) add(estimate, {}, Route::none);
}

void Search::fill_batch() {
  const std::size_t size = proposals_->batch_size();
  bool any_new = false;
  for (std::size_t i = 0; i < size; ++i) any_new = draw() || any_new;
  position_.stale_rounds = any_new ? 0 : position_.stale_rounds + 1;
  if (position_.stale_rounds < patience_in_rounds) return;
  for (std::size_t i = 0; i < size; ++i) {
    if (!add_unvisited()) break;
  }
}

bool Search::extend_queue() {
  if (no_point_left()) return false;
  for (std::int64_t round = 0; round < patience_in_rounds; ++round) {
    if (draw()) return true;
  }
  return add_unvisited();
}

/// Takes the method's next proposal, and returns whether it is a new point.
bool Search::draw() {
  auto [x, origin] = proposals_->draw(static_cast<std::uint64_t>(position_.next_draw++));
  assert(space_.contains(x));
  x = allowed_for(space_, x);
  const auto known = goal_.noisy ? std::nullopt : find_known(x);
  if (options_.schedule == Schedule::batch) {
    // The batch is told in the order drawn, whatever the order of the replies.
    to_tell_.push_back({known ? *known : add(std::move(x), {}, Route::none), origin});
  } else if (!known) {
    add(std::move(x), origin, Route::tell);
  } else if (const auto found = awaited_.find(*known); found == awaited_.end()) {
    to_tell_.push_back({*known, origin});
  } else if (origin.ticket >= 0) {
    found->second.others.push_back(std::move(origin));
  }
  return !known;
}

std::optional<std::int64_t> Search::find_known(const Point& x) const {
  if (const auto id = index_.find(index_key(space_, x))) return id;
  // A method opens with the same points in every run, and a spreadsheet may have rounded them.
  const std::int64_t draws = position_.next_draw - samples_.imported();
  if (draws > 4 * std::ssize(space_.axes()) + 1) return std::nullopt;
  for (std::int64_t id = 0; id < std::min<std::int64_t>(samples_.imported(), 10'000); ++id) {
    const Point other = samples_.at(id).x;
    const auto agrees = [&](const Axis& axis) {
      const std::size_t i = axis.parameter;
      const Parameter& p = space_.parameters()[i];
      const double scale = p.discrete() ? 0 : std::min(std::abs(x[i]), p.upper - p.lower);
      return std::abs(x[i] - other[i]) <= 1e-7 * scale;
    };
    if (std::ranges::all_of(space_.axes(), agrees)) return id;
  }
  return std::nullopt;
}

bool Search::add_unvisited() {
  const auto point = [&](std::int64_t id) -> std::optional<Point> {
    if (const auto found = awaited_.find(id); found != awaited_.end()) return found->second.x;
    if (samples_.contains(id)) return samples_.at(id).x;
    return std::nullopt;
  };
  auto x = find_unvisited(
      space_, {index_, position_.next_id, point},
      {options_.seed, Random::Stream::novelty, static_cast<std::uint64_t>(peek_id())});
  dried_up_ = !x;
  if (x) add(std::move(*x), {}, Route::adopt);
  return !dried_up_;
}

/// Gives the point the next id. If the record has that id already, the result there is used.
std::int64_t Search::add(Point x, const Origin& origin, Route route) {
  const std::int64_t id = peek_id();
  if (position_.open_ids.erase(id) == 0) ++position_.next_id;
  if (samples_.contains(id) && position_.redo_ids.erase(id) == 0) {
    index_.add(index_key(space_, samples_.at(id).x), id);
    if (route == Route::adopt) to_adopt_.push_back({id, {}});
    return id;
  }
  assert(space_.allows(x));
  index_.add(index_key(space_, x), id);
  const auto iteration = static_cast<std::int32_t>(iterates_.size());
  awaited_.emplace(id, Awaited{std::move(x), origin, route, iteration});
  queue_.push_back(id);
  return id;
}

std::int64_t Search::peek_id() const {
  return position_.open_ids.empty() ? position_.next_id : *position_.open_ids.begin();
}

/// Ids have no lasting gaps, so the budget is a limit on them.
bool Search::affordable(std::int64_t id, std::optional<std::int64_t> budget) const {
  return !budget || id - samples_.imported() < *budget;
}

bool Search::no_point_left() const {
  const auto count = space_.count();
  return !goal_.noisy && (dried_up_ || (count && index_.size() >= *count));
}

Evaluation Search::evaluation_of(const Sample& sample, const Origin& origin) const {
  if (!sample.outcome.ok()) return {.x = sample.x, .origin = origin, .id = sample.id};
  return {.x = sample.x,
          .cost = goal_.cost(sample.outcome.value),
          .excesses = goal_.relative_excesses(sample.outcome.constraints),
          .origin = origin,
          .id = sample.id,
          .observations = sample.outcome.observations,
          .costs = goal_.costs(sample.outcome.objectives),
          .outputs = sample.outcome.outputs};
}

}  // namespace hjmad
