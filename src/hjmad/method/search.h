#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "hjmad/method/method.h"
#include "hjmad/method/point_index.h"
#include "hjmad/method/replication.h"
#include "hjmad/problem/best.h"
#include "hjmad/problem/sample_table.h"

namespace hjmad {

/// All that is kept of a search.
struct SearchRecord {
  SampleTable samples;  ///< May run ahead of the state: the search catches up without evaluating.
  std::vector<Iterate> iterates;
  State state;  ///< Empty for a search that has not begun.
};

/// Runs a method for a caller who evaluates points. It numbers the points, never asks for the same
/// one twice unless the goal is noisy, and keeps the record.
///
///     while (search.samples().evaluations() < budget && !search.exhausted()) {
///       for (Trial& trial : search.ask(1)) {
///         search.tell({.id = trial.id, .outcome = Outcome::of(f(trial.x))});
///       }
///       search.update();
///     }
class Search {
 public:
  /// See make_method for `workers`. Samples imported into a new record inform the method.
  Search(Space space, Goal goal, const MethodOptions& options, std::size_t workers,
         SearchRecord record = {});

  /// Up to `count` points, in id order. Under the batch schedule there are none while the
  /// iteration waits for results or for update().
  std::vector<Trial> ask(std::size_t count);

  /// Records the result of an asked point, and returns it with `x` and `iteration` filled in.
  /// Throws InputError if that id is not awaited.
  Sample tell(Sample sample);

  /// Lets the method learn from the results, if it has enough.
  void update();

  bool update_due() const;
  /// update() in three steps. The returned function does the slow part and may run on another
  /// thread. Until finish_update(), everything but record() and update() may be used.
  std::function<void()> start_update();
  void finish_update();

  /// Asks again for each point that failed. The new result replaces the old.
  void retry_failures();

  /// Whether every point of a discrete space has been evaluated.
  bool exhausted() const;

  const SampleTable& samples() const { return samples_; }
  std::optional<Best> best() const { return best_.best(); }
  SearchRecord record() const;

 private:
};

}  // namespace hjmad
