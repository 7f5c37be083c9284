#include "hjmad/report/worker_use.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <span>
#include <vector>

#include "hjmad/problem/duration.h"
#include "hjmad/problem/wording.h"

namespace hjmad {
namespace {

constexpr double waste_worth_telling = 0.15;
// With quicker evaluations the workers wait for messages, whatever the schedule.
constexpr double shortest_evaluation_to_advise_on = 2e-3;

struct Stint {
  double started;
  double ended;
  std::int32_t worker;
  std::int32_t iteration;
};

void add_batch(std::span<const Stint> batch, std::int64_t workers, WorkerUse& use) {
  std::map<std::int32_t, double> done;
  double end = 0;
  for (const Stint& stint : batch) {
    done[stint.worker] = std::max(done[stint.worker], stint.ended);
    end = std::max(end, stint.ended);
  }
  for (const auto& [worker, time] : done) use.waiting += end - time;
  const std::int64_t without_work = std::max<std::int64_t>(0, workers - std::ssize(done));
  use.unused += static_cast<double>(without_work) * (end - batch.front().started);
}

void add_batches(std::vector<Stint> stints, const std::vector<Segment>& segments, WorkerUse& use) {
  std::ranges::sort(stints, {}, &Stint::started);
  const auto segment_of = [&](const Stint& stint) {
    return std::ranges::upper_bound(segments.begin() + 1, segments.end(), stint.started, {},
                                    &Segment::started) -
           1;
  };
  double batches = 0;
  for (auto first = stints.begin(); first != stints.end(); ++batches) {
    const auto segment = segment_of(*first);
    const auto last = std::find_if(first, stints.end(), [&](const Stint& stint) {
      return stint.iteration != first->iteration || segment_of(stint) != segment;
    });
    add_batch({first, last}, segment->workers, use);
    first = last;
  }
  use.mean_batch = static_cast<double>(stints.size()) / batches;
}

}  // namespace

WorkerUse measure_worker_use(const RunView& view) {
  WorkerUse use;
  for (const Segment& segment : view.run.segments) {
    use.available +=
        segment.seconds * static_cast<double>(std::max<std::int64_t>(segment.workers, 1));
    use.most_workers = std::max(use.most_workers, segment.workers);
  }
  for (const Incident& loss : lost_workers(view.run)) {
    for (const Segment& segment : view.run.segments) {
      const double rest = segment.started + segment.seconds - loss.time;
      if (loss.time >= segment.started && rest > 0) use.available -= rest;
    }
  }
  std::vector<Stint> stints;
  view.run.search.samples.for_each([&](const Sample& sample) {
    for (const CaseRun& run : sample.simulations()) {
      use.busy += run.seconds;
      stints.push_back({run.started, run.started + run.seconds, run.worker, sample.iteration});
    }
  });
  if (stints.empty() || view.run.segments.empty()) return use;
  use.mean_evaluation = use.busy / static_cast<double>(stints.size());
  if (view.job.method.schedule == Schedule::batch) {
    add_batches(std::move(stints), view.run.segments, use);
  }
  use.cases = static_cast<std::int64_t>(view.job.goal.case_count());
  for (const auto& [id, cases] : view.run.unfinished) {
    for (const auto& [index, finished] : cases) use.busy += finished.run.seconds;
  }
  // Failures that were retried together belong to no common batch, and overstate the waste.
  use.available = std::max(use.available, use.busy);
  use.waiting = std::min(use.waiting, use.available - use.busy);
  use.unused = std::min(use.unused, use.available - use.busy - use.waiting);
  return use;
}

std::vector<Incident> lost_workers(const Run& run) {
  std::vector<Incident> losses = run.incidents;
  std::erase_if(losses,
                [](const Incident& one) { return one.kind != Incident::Kind::lost_worker; });
  return losses;
}

std::string losses_clause(const Run& run) {
  const std::int64_t count = std::ssize(lost_workers(run));
  if (count == 0) return "";
  return fmt::format("{} {} lost", wording::count(count, "worker"), count == 1 ? "was" : "were");
}

std::optional<std::string> batch_advice(const WorkerUse& use) {
  const double waste = use.waiting + use.unused;
  if (use.share(waste) < waste_worth_telling ||
      use.mean_evaluation < shortest_evaluation_to_advise_on) {
    return std::nullopt;
  }
  const std::string loss =
      fmt::format("The batch schedule left the workers idle for {} of their time ({} in all)",
                  wording::percent(use.share(waste)), format_duration(waste));
  if (use.unused > use.waiting && std::llround(use.mean_batch) < use.most_workers) {
    return fmt::format(
        "{0}, because a batch held {1:.0f} on average of the {2} points that would occupy them. "
        "Under [method], set batch = {2} or schedule = \"async\"; or use fewer workers.",
        loss, use.mean_batch / static_cast<double>(use.cases),
        (use.most_workers + use.cases - 1) / use.cases);
  }
  return fmt::format(
      "{}, waiting for the last evaluation of each batch. Under [method], set schedule = "
      "\"async\": a free worker then gets a new point at once, though runs no longer repeat bit "
      "for bit.",
      loss);
}

}  // namespace hjmad
