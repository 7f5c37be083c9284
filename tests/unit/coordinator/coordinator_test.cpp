#include "hjmad/coordinator/coordinator.h"

#include <gmock/gmock.h>

#include <cmath>
#include <set>
#include <thread>

#include "hjmad/problem/errors.h"
#include "tests/unit/coordinator/plane.h"

namespace hjmad {
namespace {

double busy_seconds(const Search& search) {
  double sum = 0;
  search.samples().for_each([&](const Sample& sample) { sum += sample.seconds; });
  return sum;
}

TEST(Coordinator, TheOrderOfRepliesChangesNoSample) {
  for (const StopRules& stop : {StopRules{.max_evaluations = 61}, StopRules{.target = 0.05}}) {
    Search alone = plane_search();
    coordinate(alone, SimulatedWorkers(1, uneven), {.stop = stop});
    for (const int workers : {3, 8, 20}) {
      Search search = plane_search();
      coordinate(search, SimulatedWorkers(workers, uneven), {.stop = stop});
      EXPECT_EQ(points_of(search), points_of(alone));
    }
  }
}

TEST(Coordinator, AsyncLeavesNoWorkerWaitingBeforeTheBudgetIsSpent) {
  Search search = plane_search(Schedule::async);
  const auto ending =
      coordinate(search, SimulatedWorkers(8, uneven), {.stop = {.max_evaluations = 400}});
  EXPECT_EQ(search.samples().evaluations(), 400);
  EXPECT_GE(busy_seconds(search), 8 * (ending.elapsed - 10));
}

TEST(Coordinator, LearningInTheBackgroundMissesNoResult) {
  // Until its batch is full, the published method keeps all that it is told in its state.
  struct Auditor : Supervisor {
    void offer_checkpoint(const Search& search, double /*elapsed*/) override {
      learnt = search.record().state.array("collected/cost").values.size();
      EXPECT_EQ(learnt + search.backlog(), search.samples().evaluations());
    }
    std::size_t learnt = 0;
  } auditor;
  Search search(Space({{"x", -5, 5}, {"y", -5, 5}}), {},
                {.name = MethodName::paper, .batch = 1000, .schedule = Schedule::async}, 8);
  // Simulated time would outrun any thread, so each update gets the real time that it needs.
  struct Unhurried : SimulatedWorkers {
    using SimulatedWorkers::SimulatedWorkers;
    std::optional<Answer> receive(double timeout) override {
      if (search->backlog() < 8) return SimulatedWorkers::receive(timeout);
      std::this_thread::yield();
      return std::nullopt;
    }
    const Search* search = nullptr;
  } unhurried(8, uneven);
  unhurried.search = &search;
  Coordinator(search, unhurried, auditor, {.stop = {.max_evaluations = 100}}).run();
  EXPECT_GE(auditor.learnt, 100 - 2 * 8);
}

TEST(Coordinator, ASuccessThatUndoesTheVerdictOfFailureStillMeetsTheTarget) {
  const auto only_the_start = [](const Trial& trial) {
    return trial.id == 0 ? Result{0, Outcome::of(1), 100}
                         : Result{trial.id, Outcome::failure("no"), 1};
  };
  for (const StopRules& stop : {StopRules{.target = 2}, StopRules{.max_time = 50}}) {
    Search search = plane_search(Schedule::async);
    const auto ending = coordinate(search, SimulatedWorkers(2, only_the_start), {.stop = stop});
    EXPECT_EQ(ending.reason, stop.target ? StopReason::target : StopReason::max_time);
    EXPECT_EQ(search.samples().evaluations(), 31);
  }
}

TEST(Coordinator, StartsNothingThatCannotFinishInTime) {
  Search search = plane_search(Schedule::async);
  const auto ending = coordinate(search, SimulatedWorkers(4, uneven), {.time_limit = 100});
  EXPECT_EQ(ending.reason, StopReason::time_limit);
  EXPECT_EQ(ending.abandoned, 0);
  EXPECT_THAT(ending.elapsed, testing::AllOf(testing::Ge(90), testing::Le(100)));
}

TEST(Coordinator, MaxTimeCountsEarlierSegments) {
  Search search = plane_search();
  const auto ending = coordinate(search, SimulatedWorkers(4, uneven),
                                 {.stop = {.max_time = 1000}, .elapsed_before = 950});
  EXPECT_EQ(ending.reason, StopReason::max_time);
  EXPECT_LE(ending.elapsed, 1011);
  EXPECT_GE(search.samples().at(0).started, 950);
}

TEST(Coordinator, OneSlowSuccessOutweighsQuickFailures) {
  const auto only_the_start = [](const Trial& trial) {
    return trial.id == 0 ? Result{0, Outcome::of(1), 100}
                         : Result{trial.id, Outcome::failure("no"), 1};
  };
  Search search = plane_search(Schedule::async);
  const auto ending =
      coordinate(search, SimulatedWorkers(2, only_the_start), {.stop = {.max_evaluations = 100}});
  EXPECT_EQ(ending.reason, StopReason::max_evaluations);
  EXPECT_EQ(search.samples().failures(), 99);
}

TEST(Coordinator, StopsWhenASimulatorThatWorkedFailsForGood) {
  const auto licence_runs_out = [](const Trial& trial) {
    return trial.id < 20 ? uneven(trial) : Result{trial.id, Outcome::failure("no licence"), 1};
  };
  Search search = plane_search();
  const auto ending = coordinate(search, SimulatedWorkers(4, licence_runs_out),
                                 {.stop = {.max_evaluations = 5000}});
  EXPECT_EQ(ending.reason, StopReason::objective_failed);
  EXPECT_LT(search.samples().evaluations(), 400);
  EXPECT_THAT([&] { std::rethrow_exception(ending.error); },
              testing::ThrowsMessage<ObjectiveError>(testing::HasSubstr("no licence")));
}

TEST(Coordinator, AFailedWriteStillWaitsForResultsInFlight) {
  struct FullDisk : Supervisor {
    void commit() override { throw std::runtime_error("disk full"); }
  };
  Search search = plane_search();
  const auto ending = coordinate(search, SimulatedWorkers(4, uneven),
                                 {.stop = {.max_evaluations = 100}}, FullDisk());
  EXPECT_EQ(ending.reason, StopReason::error);
  EXPECT_EQ(search.samples().evaluations(), 4);
}

TEST(Coordinator, EvaluatesOnceWhatAWorkerGivesBack) {
  class Reluctant : public SimulatedWorkers {
   public:
    using SimulatedWorkers::SimulatedWorkers;
    void send(int worker, const Work& work) override {
      largest_chunk = std::max(largest_chunk, work.tasks.size());
      SimulatedWorkers::send(worker, {{work.tasks.front()}});
    }
    std::size_t largest_chunk = 0;
  };
  std::multiset<std::int64_t> evaluated;
  Reluctant workers(2, [&](const Trial& trial) {
    evaluated.insert(trial.id);
    return Result{trial.id, uneven(trial).outcome, 1e-6};
  });
  Search search = plane_search();
  Supervisor nobody;
  Coordinator(search, workers, nobody, {.stop = {.max_evaluations = 100}}).run();
  EXPECT_EQ(workers.largest_chunk, 4);
  EXPECT_EQ(evaluated.size(), 100);
  EXPECT_EQ(search.samples().evaluations(), 100);
}

Result uneven_bowl(const Trial& trial) {
  Result result = uneven(trial);
  result.outcome.value = 1 + std::pow(result.outcome.value, 2);
  return result;
}

TEST(Coordinator, StopsOnlyWhileTheVerdictHolds) {
  for (const Schedule schedule : {Schedule::batch, Schedule::async}) {
    for (const Convergence level : {Convergence::local, Convergence::global}) {
      std::vector<std::vector<Point>> runs;
      for (const int workers : {1, 8}) {
        Search search = plane_search(schedule);
        const StopRules stop{.max_evaluations = 2000, .converged = level};
        const auto ending =
            coordinate(search, SimulatedWorkers(workers, uneven_bowl), {.stop = stop});
        EXPECT_EQ(ending.reason, StopReason::converged);
        EXPECT_EQ(ending.abandoned, 0);
        EXPECT_GE(search.verdict().level, level);
        EXPECT_LT(search.best()->value, 1 + 10 * search.verdict().tolerance);
        runs.push_back(points_of(search));
      }
      if (schedule == Schedule::batch) {
        EXPECT_EQ(runs[0], runs[1]);
      }
    }
  }
}

}  // namespace
}  // namespace hjmad
