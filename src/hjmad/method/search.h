#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <set>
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
  /// By id, the points of which some cases have been simulated. They are asked for again.
  std::map<std::int64_t, Point> begun{};

  /// Lets a new method take over, for when its options have changed. It adopts every sample.
  void forget_method();
};

/// That of the search which saved this state. One that has none is searching.
Verdict verdict_in(const State& state);

/// Runs a method for a caller who evaluates points. It numbers the points, never asks for the same
/// one twice unless the goal is noisy, never asks for one that the space does not allow, and keeps
/// the record.
///
///     for (std::vector<Trial> next; !(next = search.ask(1, budget)).empty(); search.update()) {
///       search.tell({.id = next[0].id, .outcome = Outcome::of(f(next[0].x))});
///     }
class Search {
 public:
  /// See make_method for `workers`, which the cases share. Samples imported into a new record
  /// inform the method. A start that is not allowed is moved, as by with_allowed_start.
  Search(Space space, Goal goal, const MethodOptions& options, std::size_t workers,
         SearchRecord record = {});

  /// Up to `count` points, while the search's evaluations stay within `budget`. Under the batch
  /// schedule there are none while the iteration waits for results or for update().
  std::vector<Trial> ask(std::size_t count, std::optional<std::int64_t> budget = {});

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

  /// Asks again for each point that failed. The new result replaces the old. If none succeeded,
  /// the search begins anew, so that it goes as if the simulator had always worked.
  void retry_failures();
  /// Goes back to an earlier record(), as a resume would. No point may be in flight.
  void rewind(SearchRecord record);

  /// Whether every allowed point of a discrete space has been evaluated.
  bool exhausted() const { return awaited_.empty() && no_point_left(); }
  /// Whether ask() could give another point within the budget, now or after an update.
  bool has_more(std::optional<std::int64_t> budget) const;
  /// Whether `best` owes nothing to a batch that still awaits results.
  bool settled(const Best& best) const;
  /// How many points the method would like evaluated before it learns again.
  std::size_t batch_size() const { return proposals_->batch_size(); }
  /// The results that the next update will take.
  std::size_t backlog() const { return to_tell_.size() + to_adopt_.size(); }

  const Space& space() const { return space_; }
  const Goal& goal() const { return goal_; }
  Schedule schedule() const { return options_.schedule; }
  const SampleTable& samples() const { return samples_; }
  const std::vector<Iterate>& iterates() const { return iterates_; }
  std::optional<Best> best() const { return best_.best(); }
  /// As of the last update.
  const Verdict& verdict() const { return verdict_; }
  bool seeks_posterior() const { return options_.posterior; }
  /// As of the last update.
  bool posterior_settled() const { return posterior_settled_; }
  SearchRecord record() const;

 private:
  /// How a result reaches the method.
  enum class Route : std::uint8_t { tell, adopt, none };

  struct Awaited {
    Point x;
    Origin origin;
    Route route;
    std::int32_t iteration;
    bool asked = false;
    std::vector<Origin> others{};  ///< Of later proposals of the same point.
  };

  /// A result that the method has yet to see.
  struct Unseen {
    std::int64_t id;
    Origin origin;
  };

  /// The counters that decide what is asked next.
  struct Position {
    std::int64_t next_id = 0;
    std::set<std::int64_t> open_ids{};  ///< Unused ids below next_id.
    std::int64_t next_draw = 0;
    std::int64_t stale_rounds = 0;  ///< Iterations in a row that proposed only known points.
    Replication replication{};
    std::set<std::int64_t> redo_ids{};  ///< Recorded failures that count as not evaluated.
  };

  void begin(const State& state);
  void restore_position(const State& state);
  void catch_up_async();
  void await_begun();
  void note_verdict();
  void take_note(const Sample& sample);
  bool seen(std::int64_t id) const;
  std::vector<std::int64_t> retried_ids() const;
  void adopt_recorded(const std::function<bool(const Sample&)>& wanted);
  void open_iteration();
  void fill_batch();
  bool extend_queue();
  bool draw();
  std::optional<std::int64_t> find_known(const Point& x) const;
  bool add_unvisited();
  std::int64_t add(Point x, const Origin& origin, Route route);
  std::int64_t peek_id() const;
  bool affordable(std::int64_t id, std::optional<std::int64_t> budget) const;
  bool no_point_left() const;
  Evaluation evaluation_of(const Sample& sample, const Origin& origin) const;

  Space space_;
  Goal goal_;
  MethodOptions options_;
  std::size_t workers_;
  std::unique_ptr<Method> method_;
  std::unique_ptr<Proposals> proposals_;

  SampleTable samples_;
  std::vector<Iterate> iterates_;
  BestTracker best_;
  Verdict verdict_;
  bool posterior_settled_ = false;
  PointIndex index_;
  std::map<std::int64_t, Point> begun_;
  std::optional<Outcome> first_series_;  ///< The first outcome with any. It sets their lengths.

  Position position_;
  Position batch_start_;            ///< What is saved under the batch schedule.
  std::deque<std::int64_t> queue_;  ///< Awaited, and not yet asked.
  std::map<std::int64_t, Awaited> awaited_;
  std::vector<Unseen> to_tell_, to_adopt_;
  bool updating_ = false;
  bool dried_up_ = false;  ///< No unvisited point could be found.

  /// What the slow part of an update hands to finish_update().
  struct {
    std::optional<Iterate> iterate;
    std::unique_ptr<Proposals> proposals;
  } learnt_;
};

}  // namespace hjmad
