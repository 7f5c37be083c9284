// How a search begins, is saved, and goes on from its record.

#include <algorithm>
#include <cassert>
#include <utility>

#include "hjmad/method/search.h"

namespace hjmad {

void SearchRecord::forget_method() {
  std::vector<std::int64_t> gaps;
  for (std::int64_t id = 0; id < samples.end_id(); ++id) {
    if (!samples.contains(id)) gaps.push_back(id);
  }
  state = {};
  state.integers["search/open_ids"] = std::move(gaps);
  state.set_integer("search/next_id", samples.end_id());
  state.set_integer("search/next_draw", samples.end_id());
  state.set_integer("search/stale_rounds", 0);
  state.set_integer("search/next_repeats", Replication{}.next);
}

Search::Search(Space space, Goal goal, const MethodOptions& options, std::size_t workers,
               SearchRecord record)
    : space_(std::move(space)),
      goal_(std::move(goal)),
      options_(options),
      workers_(workers),
      samples_(std::move(record.samples)),
      iterates_(std::move(record.iterates)),
      best_(goal_) {
  samples_.for_each([&](const Sample& sample) { best_.add(sample); });
  begin(record.state);
}

void Search::begin(const State& state) {
  // The run that made imported samples may have had this seed, and has used up as many draws.
  position_ = {.next_id = samples_.imported(), .next_draw = samples_.imported()};
  if (!state.empty()) restore_position(state);
  const auto seen = [&](const Sample& sample) {
    return sample.id < position_.next_id && !position_.open_ids.contains(sample.id);
  };

  method_ = make_method(space_, goal_, options_, workers_);
  if (state.arrays.contains("ewma_gradient")) {
    method_->restore(state);
  } else {
    adopt_recorded(seen);
  }

  // A batch run repeats its steps up to the end of the record. An async run cannot, so it adopts
  // what came after its state, and gives the ids that were in flight to new points.
  if (options_.schedule == Schedule::async && redo_.empty()) {
    adopt_recorded([&](const Sample& sample) { return !seen(sample); });
    for (; position_.next_id < samples_.end_id(); ++position_.next_id, ++position_.next_draw) {
      position_.open_ids.insert(position_.next_id);
    }
    std::erase_if(position_.open_ids, [&](std::int64_t id) { return samples_.contains(id); });
  }

  index_.reserve(static_cast<std::size_t>(samples_.size()));
  samples_.for_each([&](const Sample& sample) {
    if (seen(sample)) index_.add(sample.x, sample.id);
  });
  proposals_ = method_->ask();
  open_iteration();
  update();
}

void Search::adopt_recorded(const std::function<bool(const Sample&)>& wanted) {
  std::vector<Observation> observations;
  samples_.for_each([&](const Sample& sample) {
    if (wanted(sample)) observations.push_back(observe(sample, {}));
  });
  if (!observations.empty()) method_->adopt(observations);
}

void Search::restore_position(const State& state) {
  const auto& open_ids = state.integer_list("search/open_ids");
  position_ = {.next_id = state.integer("search/next_id"),
               .open_ids = {open_ids.begin(), open_ids.end()},
               .next_draw = state.integer("search/next_draw"),
               .stale_rounds = state.integer("search/stale_rounds"),
               .replication = {state.integer("search/next_repeats")}};
}

SearchRecord Search::record() const {
  assert(!updating_);
  Position position = batch_start_;
  if (options_.schedule == Schedule::async) {
    position = position_;
    for (const auto& entry : awaited_) position.open_ids.insert(entry.first);
    for (const Unseen& unseen : to_tell_) position.open_ids.insert(unseen.id);
    for (const Unseen& unseen : to_adopt_) position.open_ids.insert(unseen.id);
  }
  State state = method_->save();
  state.integers["search/open_ids"] = {position.open_ids.begin(), position.open_ids.end()};
  state.set_integer("search/next_id", position.next_id);
  state.set_integer("search/next_draw", position.next_draw);
  state.set_integer("search/stale_rounds", position.stale_rounds);
  state.set_integer("search/next_repeats", position.replication.next);
  return {samples_, iterates_, std::move(state)};
}

void Search::retry_failures() {
  std::vector<Sample> failures;
  samples_.for_each([&](const Sample& sample) {
    if (!sample.outcome.ok() && sample.worker != Sample::imported) failures.push_back(sample);
  });
  if (failures.empty()) return;

  if (samples_.failures() == samples_.evaluations()) {
    for (const Sample& sample : failures) redo_.insert(sample.id);
    iterates_.clear();
    index_ = {};
    dried_up_ = false;
    queue_.clear();
    awaited_.clear();
    to_tell_.clear();
    to_adopt_.clear();
    begin({});
    return;
  }

  std::ranges::reverse(failures);
  for (Sample& sample : failures) {
    const bool in_batch = std::ranges::find(to_tell_, sample.id, &Unseen::id) != to_tell_.end();
    awaited_.emplace(sample.id, Awaited{std::move(sample.x), Origin{},
                                        in_batch ? Route::none : Route::adopt, sample.iteration});
    queue_.push_front(sample.id);
  }
}

}  // namespace hjmad
