#include <gmock/gmock.h>

#include <map>
#include <utility>

#include "tests/unit/coordinator/plane.h"

namespace hjmad {
namespace {

using testing::Each;
using testing::Pair;

constexpr std::size_t loads = 8;

Search worst_load_search(std::size_t workers, const MethodOptions& options = {},
                         SearchRecord record = {}) {
  const Space space({{"x", -5, 5}, {"y", -5, 5}});
  Goal goal{.outputs = {{"miss", Shape::number}}, .expression = "max(miss)"};
  for (std::size_t k = 0; k < loads; ++k) goal.cases.push_back({"load" + std::to_string(k)});
  goal.compile(space.parameters());
  return {space, goal, options, workers, std::move(record)};
}

/// Counts the simulations of each case of each point. Later cases are quicker.
struct LoadSimulator {
  Result operator()(const Task& task) {
    ++calls[{task.id, task.case_index}];
    const auto k = static_cast<double>(task.case_index);
    Outcome outcome = fails(task) ? Outcome::failure(message) : Outcome::of(0);
    if (outcome.ok())
      outcome.outputs = Observations::of({1}, {std::hypot(task.x[0] - k / 4, task.x[1])});
    return {task.id, std::move(outcome), 10 - k};
  }

  std::function<bool(const Task&)> fails = [](const Task&) { return false; };
  std::string message = "exit status 1";
  std::map<std::pair<std::int64_t, std::size_t>, int> calls{};
};

struct CaseKeeper : Supervisor {
  explicit CaseKeeper(Unfinished& record) : unfinished(record) {}
  void record_case(const FinishedCase& finished) override { put_case(unfinished, finished); }
  void record(const Sample& sample) override { unfinished.erase(sample.id); }
  Unfinished& unfinished;
};

TEST(Tasks, ShareTheWorkersSoThatThirtyTwoMakeTheBatchOfFour) {
  const Space plane({{"x", -5, 5}, {"y", -5, 5}});
  const MethodOptions paper{.name = MethodName::paper};
  EXPECT_EQ(worst_load_search(256, paper).batch_size(), Search(plane, {}, paper, 32).batch_size());

  Search search = worst_load_search(32, {.batch = 4});
  LoadSimulator simulator;
  const auto ending =
      coordinate(search, SimulatedWorkers(32, std::ref(simulator)), {{.max_evaluations = 4}});
  EXPECT_NEAR(ending.elapsed, 10, 0.5);
  EXPECT_EQ(simulator.calls.size(), 32);
  const Sample start = search.samples().at(0);
  EXPECT_EQ(start.outcome.value, 1.75);
  EXPECT_EQ(start.runs.size(), loads);
  EXPECT_EQ(start.seconds, 10);
}

TEST(Tasks, BlameTheFirstCaseThatFailsWhateverTheTiming) {
  std::vector<Point> first_points;
  for (const int workers : {1, 3, 32}) {
    Search search = worst_load_search(32, {.batch = 4});
    LoadSimulator simulator{[](const Task& task) { return task.id == 5 && task.case_index >= 2; }};
    coordinate(search, SimulatedWorkers(workers, std::ref(simulator)), {{.max_evaluations = 20}});
    EXPECT_EQ(search.samples().at(5).outcome.message, "exit status 1, in case 'load2'");
    EXPECT_EQ(simulator.calls.contains({5, 7}), workers == 32);
    if (workers == 1) first_points = points_of(search);
    EXPECT_EQ(points_of(search), first_points);
  }
}

TEST(Tasks, RepeatNoSuccessAfterAnOutageAndProbeWithOneCase) {
  Search search = worst_load_search(16, {.schedule = Schedule::async});
  int started = 0;
  LoadSimulator simulator{[&](const Task&) { return ++started > 45 && started < 70; },
                          "no licence"};
  std::map<std::pair<std::int64_t, std::size_t>, int> successes;
  const auto simulate = [&](const Task& task) {
    Result result = simulator(task);
    if (result.outcome.ok()) ++successes[{task.id, task.case_index}];
    return result;
  };
  coordinate(search, SimulatedWorkers(16, simulate),
             {.stop = {.max_evaluations = 20}, .expect_outages = true});
  EXPECT_EQ(search.samples().evaluations(), 20);
  EXPECT_EQ(search.samples().failures(), 0);
  EXPECT_THAT(successes, Each(Pair(testing::_, 1)));
  EXPECT_LE(successes.size(), 20 * loads + 2);
}

TEST(Tasks, GoOnWithTheCasesThatAStopHasLeft) {
  for (const Schedule schedule : {Schedule::batch, Schedule::async}) {
    for (const bool anew : {false, true}) {
      const MethodOptions options{.batch = 4, .schedule = schedule};
      Search search = worst_load_search(5, options);
      LoadSimulator simulator;
      Unfinished unfinished;
      coordinate(search, SimulatedWorkers(5, std::ref(simulator)),
                 {{.max_evaluations = 12, .max_time = 50}}, CaseKeeper(unfinished));
      ASSERT_FALSE(unfinished.empty());
      SearchRecord record = search.record();
      for (const auto& [id, cases] : unfinished) record.begun[id] = cases.begin()->second.x;
      if (anew) record.forget_method();
      Search resumed = worst_load_search(5, options, record);
      coordinate(resumed, SimulatedWorkers(3, std::ref(simulator)),
                 {.stop = {.max_evaluations = 12}, .unfinished = unfinished});
      EXPECT_EQ(resumed.samples().evaluations(), 12);
      EXPECT_EQ(simulator.calls.size(), 12 * loads);
      EXPECT_THAT(simulator.calls, Each(Pair(testing::_, 1)));
    }
  }
}

/// A node dies with the first `dying` tasks, which are all of one point.
struct DyingNode : SimulatedWorkers {
  DyingNode(int workers, int dying, LoadSimulator& simulator)
      : SimulatedWorkers(workers, std::ref(simulator)), doomed(dying) {}

  void send(int worker, const Work& work) override {
    if (worker >= doomed) return SimulatedWorkers::send(worker, work);
    losses.push_back({worker, {}, Loss{"node", "it died", true}});
  }

  std::optional<Answer> receive(double timeout) override {
    if (losses.empty()) return SimulatedWorkers::receive(timeout);
    Answer answer = losses.back();
    losses.pop_back();
    return answer;
  }

  int doomed;
  std::vector<Answer> losses;
};

TEST(Tasks, DoNotBlameAPointForANodeThatHadSeveralOfItsCases) {
  Search search = worst_load_search(8, {.batch = 2});
  LoadSimulator simulator;
  coordinate(search, DyingNode(8, 4, simulator), {{.max_evaluations = 6}});
  EXPECT_EQ(search.samples().evaluations(), 6);
  EXPECT_EQ(search.samples().failures(), 0);
  EXPECT_THAT(simulator.calls, Each(Pair(testing::_, 1)));
}

}  // namespace
}  // namespace hjmad
