// How a search begins, is saved, and goes on from its record.

#include <algorithm>
#include <cassert>
#include <utility>

#include "hjmad/method/allowed.h"
#include "hjmad/method/search.h"
#include "hjmad/method/unvisited.h"

namespace hjmad {
namespace {

/// For a list that a state holds only while it is not empty.
std::vector<std::int64_t> list_in(const State& state, const std::string& name) {
  return state.integers.contains(name) ? state.integer_list(name) : std::vector<std::int64_t>();
}

void set_list(State& state, const std::string& name, std::vector<std::int64_t> list) {
  if (!list.empty()) state.integers[name] = std::move(list);
}

/// Of a search that has used the ids below `next_id`, and has no method yet.
State state_at(std::int64_t next_id) {
  State state;
  state.integers["search/open_ids"] = {};
  state.set_integer("search/next_id", next_id);
  state.set_integer("search/next_draw", next_id);
  state.set_integer("search/stale_rounds", 0);
  state.set_integer("search/next_repeats", Replication{}.next);
  return state;
}

}  // namespace

Verdict verdict_in(const State& state) {
  const std::vector<std::int64_t> numbers = list_in(state, "search/verdict");
  if (numbers.size() != 4 || !state.arrays.contains("search/tolerance")) return {};
  const auto reached = [](std::int64_t at) { return at < 0 ? std::nullopt : std::optional(at); };
  return {static_cast<Convergence>(std::clamp<std::int64_t>(numbers[0], 0, 2)), numbers[1],
          reached(numbers[2]), reached(numbers[3]), state.real("search/tolerance")};
}

void SearchRecord::forget_method() {
  std::vector<std::int64_t> gaps;
  const std::int64_t end =
      std::max(samples.end_id(), begun.empty() ? 0 : begun.rbegin()->first + 1);
  for (std::int64_t id = 0; id < end; ++id) {
    if (!samples.contains(id) && !begun.contains(id)) gaps.push_back(id);
  }
  state = state_at(end);
  state.integers["search/open_ids"] = std::move(gaps);
}

Search::Search(Space space, Goal goal, const MethodOptions& options, std::size_t workers,
               SearchRecord record)
    : space_(with_allowed_start(std::move(space))),
      goal_(std::move(goal)),
      options_(options),
      workers_(workers),
      samples_(std::move(record.samples)),
      iterates_(std::move(record.iterates)),
      best_(goal_),
      begun_(std::move(record.begun)) {
  samples_.for_each([&](const Sample& sample) { take_note(sample); });
  begin(record.state);
}

void Search::begin(const State& state) {
  // The run that made imported samples may have had this seed, and has used up as many draws.
  position_ = {.next_id = samples_.imported(), .next_draw = samples_.imported()};
  if (!state.empty()) restore_position(state);

  // Under the async schedule, the workers that are left over start on one more point.
  const std::size_t cases = goal_.case_count();
  const std::size_t points =
      (workers_ + (options_.schedule == Schedule::async ? cases - 1 : 0)) / cases;
  method_ = make_method(space_, goal_, options_, std::max<std::size_t>(points, 1));
  if (state.arrays.contains("ewma_gradient")) {
    method_->restore(state, samples_);
  } else {
    adopt_recorded([&](const Sample& sample) { return seen(sample.id); });
  }
  if (options_.schedule == Schedule::async) catch_up_async();
  for (const std::int64_t id : list_in(state, "search/retried_ids")) {
    if (samples_.succeeded(id)) to_adopt_.push_back({id, {}});
  }

  index_.reserve(static_cast<std::size_t>(samples_.size()));
  samples_.for_each([&](const Sample& sample) {
    if (seen(sample.id)) index_.add(index_key(space_, sample.x), sample.id);
  });
  await_begun();
  verdict_ = verdict_in(state);
  note_verdict();
  proposals_ = method_->ask();
  open_iteration();
  update();
}

/// A batch run that repeats its steps comes to its begun points by itself. Others must adopt them.
void Search::await_begun() {
  for (const auto& [id, x] : begun_) {
    if (options_.schedule == Schedule::batch && !seen(id)) continue;
    for (; position_.next_id <= id; ++position_.next_id, ++position_.next_draw)
      position_.open_ids.insert(position_.next_id);
    position_.open_ids.erase(id);
    position_.redo_ids.erase(id);
    index_.add(index_key(space_, x), id);
    awaited_.emplace(id, Awaited{x, {}, Route::adopt, static_cast<std::int32_t>(iterates_.size())});
    queue_.push_back(id);
  }
}

bool Search::seen(std::int64_t id) const {
  return id < position_.next_id && !position_.open_ids.contains(id);
}

/// A batch run repeats its steps up to the end of the record. An async run cannot, so it adopts
/// what came after its state, and gives the ids that were in flight to new points.
void Search::catch_up_async() {
  const auto counts = [&](std::int64_t id) {
    return samples_.contains(id) && !position_.redo_ids.contains(id);
  };
  adopt_recorded([&](const Sample& sample) { return !seen(sample.id) && counts(sample.id); });
  std::int64_t end = samples_.end_id();
  while (end > position_.next_id && !counts(end - 1)) --end;
  for (; position_.next_id < end; ++position_.next_id, ++position_.next_draw) {
    position_.open_ids.insert(position_.next_id);
  }
  std::erase_if(position_.open_ids, counts);
}

void Search::rewind(SearchRecord record) {
  assert(!updating_);
  *this = Search(space_, goal_, options_, workers_, std::move(record));
}

void Search::adopt_recorded(const std::function<bool(const Sample&)>& wanted) {
  std::vector<Evaluation> evaluations;
  samples_.for_each([&](const Sample& sample) {
    if (wanted(sample)) evaluations.push_back(evaluation_of(sample, {}));
  });
  if (!evaluations.empty()) method_->adopt(evaluations);
}

void Search::restore_position(const State& state) {
  const auto& open_ids = state.integer_list("search/open_ids");
  position_ = {.next_id = state.integer("search/next_id"),
               .open_ids = {open_ids.begin(), open_ids.end()},
               .next_draw = state.integer("search/next_draw"),
               .stale_rounds = state.integer("search/stale_rounds"),
               .replication = {state.integer("search/next_repeats")}};
  for (const std::int64_t id : list_in(state, "search/redo_ids")) {
    if (!samples_.succeeded(id)) position_.redo_ids.insert(id);
  }
}

/// The failures from before the open batch whose second result the method has yet to see.
std::vector<std::int64_t> Search::retried_ids() const {
  std::vector<std::int64_t> ids;
  ids.reserve(to_adopt_.size() + awaited_.size());
  for (const Unseen& unseen : to_adopt_) ids.push_back(unseen.id);
  for (const auto& entry : awaited_) ids.push_back(entry.first);
  std::erase_if(ids, [&](std::int64_t id) {
    return id >= batch_start_.next_id || batch_start_.open_ids.contains(id);
  });
  return ids;
}

SearchRecord Search::record() const {
  assert(!updating_);
  Position position = batch_start_;
  if (options_.schedule == Schedule::async) {
    position = position_;
    for (const auto& [id, awaited] : awaited_) {
      position.open_ids.insert(id);
      if (awaited.route == Route::tell && samples_.contains(id)) position.redo_ids.insert(id);
    }
    for (const Unseen& unseen : to_tell_) position.open_ids.insert(unseen.id);
    for (const Unseen& unseen : to_adopt_) position.open_ids.insert(unseen.id);
  }
  State state = method_->save();
  state.integers["search/open_ids"] = {position.open_ids.begin(), position.open_ids.end()};
  state.set_integer("search/next_id", position.next_id);
  state.set_integer("search/next_draw", position.next_draw);
  state.set_integer("search/stale_rounds", position.stale_rounds);
  state.set_integer("search/next_repeats", position.replication.next);
  state.integers["search/verdict"] = {static_cast<std::int64_t>(verdict_.level), verdict_.since,
                                      verdict_.first_local.value_or(-1),
                                      verdict_.first_global.value_or(-1)};
  state.set_real("search/tolerance", verdict_.tolerance);
  set_list(state, "search/redo_ids", {position.redo_ids.begin(), position.redo_ids.end()});
  if (options_.schedule == Schedule::batch) set_list(state, "search/retried_ids", retried_ids());
  return {samples_, iterates_, std::move(state), begun_};
}

void Search::retry_failures() {
  std::vector<Sample> failures;
  samples_.for_each([&](const Sample& sample) {
    if (!sample.outcome.ok() && sample.worker != Sample::imported) failures.push_back(sample);
  });
  if (failures.empty()) return;

  if (samples_.failures() == samples_.evaluations()) {
    State anew = state_at(samples_.imported());
    for (const Sample& sample : failures) anew.integers["search/redo_ids"].push_back(sample.id);
    rewind({samples_, {}, std::move(anew)});
    return;
  }

  std::ranges::reverse(failures);
  for (Sample& sample : failures) {
    // One that the search has yet to reach again needs no second place in the queue.
    if (position_.redo_ids.contains(sample.id) || awaited_.contains(sample.id)) continue;
    const bool in_batch = std::ranges::find(to_tell_, sample.id, &Unseen::id) != to_tell_.end();
    awaited_.emplace(sample.id, Awaited{std::move(sample.x), Origin{},
                                        in_batch ? Route::none : Route::adopt, sample.iteration});
    queue_.push_front(sample.id);
  }
}

}  // namespace hjmad
