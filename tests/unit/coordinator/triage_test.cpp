#include <gmock/gmock.h>

#include <algorithm>
#include <map>
#include <random>

#include "hjmad/problem/symptom.h"
#include "tests/unit/coordinator/plane.h"

namespace hjmad {
namespace {

constexpr std::int64_t outage_budget = 80;

/// A run on a simulated clock, and all that it leaves in its record.
struct Study : Supervisor {
  int workers = 1;
  std::size_t batch = 8;
  Schedule schedule = Schedule::batch;
  StopRules stop{.max_evaluations = outage_budget};
  /// Every evaluation that starts in this span fails.
  double from = infinity;
  double until = infinity;
  std::string outage_message = "exit status 1";
  double seconds_to_fail = 0.01;
  std::function<bool(const Trial&)> fails_anyway = [](const Trial&) { return false; };
  std::function<bool(const Trial&)> times_out = [](const Trial&) { return false; };

  std::int64_t calls = 0;
  std::map<std::int64_t, int> calls_of;
  SearchRecord stored;
  SearchRecord left_by_a_kill;  ///< At the last call within the outage.
  std::vector<Incident> incidents;
  Coordinator::Ending ending{};

  Search run() {
    Search search = plane_search(schedule, batch, stored);
    const Workers* clock = nullptr;
    SimulatedWorkers simulated(workers, [&](const Trial& trial) {
      ++calls;
      ++calls_of[trial.id];
      if (times_out(trial)) {
        return Result{trial.id, Outcome::failure("timed out", Status::timeout), 30};
      }
      if (clock->now() >= from && clock->now() < until) {
        left_by_a_kill = stored;
        return Result{trial.id, Outcome::failure(outage_message), seconds_to_fail};
      }
      return fails_anyway(trial) ? Result{trial.id, Outcome::failure("exit status 1"), 1}
                                 : uneven(trial);
    });
    clock = &simulated;
    ending = Coordinator(search, simulated, *this,
                         {.stop = stop, .learn_in_background = false, .expect_outages = true})
                 .run();
    return search;
  }

  /// The points of the same study if nothing looks for an outage, and there is none.
  std::vector<Point> unbroken() const {
    Study plain;
    plain.batch = batch;
    plain.fails_anyway = fails_anyway;
    plain.times_out = times_out;
    plain.stop.max_outage = 0;
    return points_of(plain.run());
  }

  void record(const Sample& sample) override { stored.samples.put(sample); }
  void offer_checkpoint(const Search& search, double /*elapsed*/) override {
    if (search.update_due()) stored = search.record();
  }
  void note(const Incident& incident) override { incidents.push_back(incident); }
};

bool in_a_bad_region(const Trial& trial) { return trial.x[0] > 0.9; }

TEST(Outage, LeavesABatchRunTheSamplesOfAnUnbrokenOne) {
  for (const auto& [workers, batch] : {std::pair{1, 1}, {1, 8}, {3, 8}, {16, 16}}) {
    for (const double from : {12, 25, 31}) {
      Study study;
      study.workers = workers;
      study.batch = batch;
      study.from = from;
      study.until = from + 100;
      const Search search = study.run();
      EXPECT_EQ(search.samples().failures(), 0) << workers << ' ' << batch << ' ' << from;
      EXPECT_EQ(points_of(search), study.unbroken());
      ASSERT_FALSE(study.incidents.empty());
      EXPECT_NEAR(study.incidents.back().seconds, 110, 30);
      EXPECT_LT(study.calls, outage_budget + std::int64_t{2} * workers + 12);
    }
  }
}

TEST(Outage, IsToldFromABadRegionThatFailsWithTheSameWords) {
  for (const std::size_t batch : {1, 2, 8}) {
    for (const double from : {90, 130, 170}) {
      Study study;
      study.batch = batch;
      study.fails_anyway = in_a_bad_region;
      study.from = from;
      study.until = from + 20;
      const Search search = study.run();
      EXPECT_GT(search.samples().failures(), 0);
      EXPECT_FALSE(study.incidents.empty());
      EXPECT_EQ(points_of(search), study.unbroken()) << batch << ' ' << from;
      EXPECT_EQ(study.stored.samples.failures(), search.samples().failures());
    }
  }
}

TEST(Outage, ThatIsOverBeforeItsFailuresArriveIsNotCharged) {
  Study study;
  study.workers = 8;
  study.from = 5;
  study.until = 15;
  study.seconds_to_fail = 60;
  const Search search = study.run();
  EXPECT_EQ(search.samples().failures(), 0);
  EXPECT_EQ(points_of(search), study.unbroken());
}

TEST(Outage, CostsAnAsyncRunNothing) {
  Study study;
  study.workers = 16;
  study.schedule = Schedule::async;
  study.from = 8;
  study.until = 50;
  const Search search = study.run();
  EXPECT_EQ(search.samples().failures(), 0);
  EXPECT_EQ(study.stored.samples.evaluations(), outage_budget);
}

TEST(Outage, AtTheStartIsWaitedOutOnlyIfItNamesAService) {
  for (const int workers : {1, 8}) {
    Study study;
    study.workers = workers;
    study.from = 0;
    study.until = 3;
    Study broken = study;
    study.outage_message = "exit status 1\nend of stderr:\n  | no licence";
    Study lasting = study;
    EXPECT_EQ(points_of(study.run()), study.unbroken());

    broken.run();
    EXPECT_EQ(broken.ending.reason, StopReason::objective_failed);
    EXPECT_LT(broken.ending.elapsed, 1);

    lasting.until = infinity;
    lasting.run();
    EXPECT_EQ(lasting.ending.reason, StopReason::objective_failed);
    EXPECT_LT(lasting.ending.elapsed, 10);
  }
}

TEST(Outage, LeavesNoTraceInARunThatIsKilledOrGivesUp) {
  Study study;
  study.batch = 2;
  study.fails_anyway = in_a_bad_region;
  study.from = 130;
  study.stop.max_outage = 600;
  const SearchRecord left_by_a_stop = study.run().record();
  EXPECT_EQ(study.ending.reason, StopReason::outage);
  EXPECT_FALSE(study.ending.error);
  EXPECT_NEAR(study.ending.elapsed, 730, 15);

  for (const SearchRecord& record : {left_by_a_stop, study.left_by_a_kill}) {
    Study resumed = study;
    resumed.stored = record;
    resumed.from = 0;
    resumed.until = 100;
    EXPECT_EQ(points_of(resumed.run()), study.unbroken());
  }
}

TEST(Outage, IsNotLookedForIfTheJobSetsMaxFailures) {
  Study study;
  study.from = 50;
  study.until = 53;
  study.stop.max_failures = 7;
  const Search search = study.run();
  EXPECT_EQ(study.ending.reason, StopReason::objective_failed);
  EXPECT_EQ(search.samples().failures(), 7);
  EXPECT_EQ(study.calls, search.samples().evaluations());
}

TEST(Outage, RealFailuresPayLittleForIt) {
  const auto scattered = [](const Trial& trial) { return std::sin(1e9 * trial.x[0] - 1) > 0.6; };
  for (const auto& fails : {std::function(in_a_bad_region), std::function(scattered)}) {
    for (const auto& [workers, batch] : {std::pair{1, 1}, {8, 8}}) {
      Study study;
      study.workers = workers;
      study.batch = batch;
      study.fails_anyway = fails;
      const Search search = study.run();
      EXPECT_GT(search.samples().failures(), 5);
      EXPECT_EQ(points_of(search), study.unbroken());
      EXPECT_EQ(study.stored.samples.evaluations(), outage_budget);
      EXPECT_LE(study.calls, outage_budget + 8);
      EXPECT_TRUE(study.incidents.empty());
    }
  }
}

TEST(Outage, ThatIsOnlySuspectedRunsNoTimeOutTwice) {
  for (const auto& [workers, batch] : {std::pair{1, 1}, {1, 4}, {3, 8}, {8, 8}}) {
    for (const Schedule schedule : {Schedule::batch, Schedule::async}) {
      for (std::int64_t first = 20; first < 25; ++first) {
        // Of three failures in a row, the bits say which are time-outs.
        for (int bits = 1; bits < 8; ++bits) {
          Study study;
          study.workers = workers;
          study.batch = batch;
          study.schedule = schedule;
          study.fails_anyway = [=](const Trial& t) { return t.id >= first && t.id < first + 3; };
          study.times_out = [=, fails = study.fails_anyway](const Trial& t) {
            return fails(t) && (bits >> (t.id - first)) % 2 == 1;
          };
          const Search search = study.run();
          EXPECT_EQ(study.stored.samples.failures(), 3);
          EXPECT_EQ(study.stored.samples.evaluations(), outage_budget);
          for (const auto& [id, calls] : study.calls_of) {
            EXPECT_TRUE(calls == 1 || !study.times_out({id, {}})) << id << ' ' << bits;
          }
          if (schedule == Schedule::batch && first == 22) {
            EXPECT_EQ(points_of(search), study.unbroken());
          }
        }
      }
    }
  }
}

TEST(Outage, AFlakySimulatorStillFinishes) {
  std::minstd_rand random;
  Study study;
  study.workers = 4;
  study.fails_anyway = [&](const Trial&) { return random() % 3 == 0; };
  EXPECT_EQ(study.run().samples().evaluations(), outage_budget);
  EXPECT_EQ(study.ending.reason, StopReason::max_evaluations);
  EXPECT_LT(study.calls, outage_budget * 5 / 4);
}

TEST(Symptom, DependsOnNeitherThePointNorTheFolder) {
  const auto of = [](const std::string& output) {
    return Symptom(
        Outcome::failure("exit status 1\ncommand: licence-tool\nend of stderr:\n  | " + output));
  };
  EXPECT_EQ(of("diverged at -1e-5 in /licence/7").words, of("diverged at 3 in /licence/8").words);
  EXPECT_FALSE(of("diverged at 3 in /licence/8").names_a_service);
  EXPECT_TRUE(of("License checkout failed").names_a_service);
  EXPECT_TRUE(Symptom(Outcome::failure("it returned 1\nno licence\nplugin: a.so")).names_a_service);
  EXPECT_EQ(of("bad mesh\n  | *****").last_line, "bad mesh");
  EXPECT_EQ(of("no licence").headline, "exit status 1 (no licence)");
}

}  // namespace
}  // namespace hjmad
