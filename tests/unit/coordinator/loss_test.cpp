#include <gmock/gmock.h>

#include <algorithm>
#include <deque>
#include <functional>
#include <utility>

#include "tests/unit/coordinator/plane.h"

namespace hjmad {
namespace {

enum class Fate : std::uint8_t { lives, lost_at_work, lost_before };

struct MortalWorkers : SimulatedWorkers {
  MortalWorkers(int size, std::function<Fate(std::int64_t id)> fate)
      : SimulatedWorkers(size, uneven), fate_of(std::move(fate)), dead(size) {}

  bool lost(int worker) const override { return dead[worker]; }

  void send(int worker, const Work& work) override {
    EXPECT_FALSE(dead[worker]);
    const Fate fate = fate_of(work.tasks.at(0).id);
    if (fate == Fate::lives) return SimulatedWorkers::send(worker, work);
    dead[worker] = true;
    losses.push_back({worker, {}, Loss{"node", "it died", fate == Fate::lost_at_work}});
  }

  std::optional<Answer> receive(double timeout) override {
    if (losses.empty()) return SimulatedWorkers::receive(timeout);
    Answer answer = losses.front();
    losses.pop_front();
    return answer;
  }

  std::function<Fate(std::int64_t)> fate_of;
  std::vector<bool> dead;
  std::deque<Answer> losses;
};

struct Chronicler : Supervisor {
  explicit Chronicler(std::vector<Incident>& record) : incidents(record) {}
  void note(const Incident& incident) override { incidents.push_back(incident); }
  std::vector<Incident>& incidents;
};

Fate eleven_kills(std::int64_t id) { return id == 11 ? Fate::lost_at_work : Fate::lives; }

const Coordinator::Options forty{.stop = {.max_evaluations = 40}, .expect_outages = true};

TEST(LostWorker, ChangesNoSampleEvenIfItsPointMeetsOthersThatAreLostAlready) {
  Search unbroken = plane_search();
  coordinate(unbroken, SimulatedWorkers(4, uneven), forty);

  int meetings = 0;
  const auto fate = [&](std::int64_t id) {
    if (id != 11 || ++meetings > 3) return Fate::lives;
    return meetings == 1 ? Fate::lost_at_work : Fate::lost_before;
  };
  Search search = plane_search();
  std::vector<Incident> incidents;
  const auto ending = coordinate(search, MortalWorkers(4, fate), forty, Chronicler(incidents));
  EXPECT_EQ(ending.reason, StopReason::max_evaluations);
  EXPECT_EQ(ending.abandoned, 0);
  EXPECT_EQ(points_of(search), points_of(unbroken));
  EXPECT_EQ(search.samples().failures(), 0);
  ASSERT_EQ(incidents.size(), 3);
  EXPECT_EQ(incidents[0].evaluation, 11);
  EXPECT_EQ(incidents[1].evaluation, -1);
}

TEST(LostWorker, APointFailsWithItsSecond) {
  Search search = plane_search();
  MortalWorkers workers(4, eleven_kills);
  Supervisor nobody;
  EXPECT_EQ(Coordinator(search, workers, nobody, forty).run().reason, StopReason::max_evaluations);
  EXPECT_EQ(std::ranges::count(workers.dead, true), 2);
  EXPECT_EQ(search.samples().failures(), 1);
  EXPECT_THAT(search.samples().at(11).outcome.message, testing::HasSubstr("two workers"));

  Coordinator(search, workers, nobody, {.stop = {.max_evaluations = 48}}).run();
  EXPECT_EQ(search.samples().evaluations(), 48);
}

TEST(LostWorker, TheLastStopsTheRunAndCountsAfterAResume) {
  Coordinator::Options options = forty;
  SearchRecord record;
  for (const int failures : {0, 1}) {
    Search search = plane_search(Schedule::batch, 8, record);
    std::vector<Incident> incidents;
    const auto ending =
        coordinate(search, MortalWorkers(1, eleven_kills), options, Chronicler(incidents));
    EXPECT_EQ(ending.reason, StopReason::interrupted);
    EXPECT_EQ(search.samples().failures(), failures);
    options.incidents = incidents;
    record = search.record();
  }
}

}  // namespace
}  // namespace hjmad
