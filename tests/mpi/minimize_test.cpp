#include "hjmad/minimize.h"

#include <gmock/gmock.h>

#include <cmath>

#include "hjmad/transport/communicator.h"

namespace hjmad {
namespace {

const std::vector<Parameter> plane{{"x", -4, 6}, {"y", -5, 5}};

double bowl(const Point& p) { return std::pow(p[0] - 2, 2) + 5 * std::pow(p[1] + 1, 2); }

TEST(Minimize, GivesEveryRankWhatOneRankWouldFind) {
  const Options options{.stop = {.max_evaluations = 300}, .method = {.batch = 6}};
  int calls = 0;
  const auto counted = [&](const Point& p) {
    ++calls;
    return bowl(p);
  };
  const Summary together = minimize(MPI_COMM_WORLD, counted, plane, options);
  MPI_Allreduce(MPI_IN_PLACE, &calls, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
  EXPECT_EQ(calls, 300);
  EXPECT_EQ(together.evaluations, 300);
  EXPECT_LT(together.best.value, 1e-3);
  EXPECT_EQ(together.best.x, minimize(MPI_COMM_SELF, bowl, plane, options).best.x);
}

TEST(Minimize, RunsSideBySideOnPartsOfACommunicator) {
  const Communicator world = Communicator::duplicate(MPI_COMM_WORLD);
  const int half = world.rank() % 2;
  const auto f = [&](const Point& p) { return bowl({p[0] + half, p[1]}); };
  const Summary found =
      minimize(world.split(half)->get(), f, plane,
               {.stop = {.target = 1e-4}, .method = {.schedule = Schedule::async}});
  EXPECT_EQ(found.stop_reason, StopReason::target);
  EXPECT_NEAR(found.best.x[0], 2 - half, 0.011);
}

TEST(Minimize, KeepsToConstraintsAndOutlivesExceptions) {
  const auto f = [](const Point& p) {
    if (p[1] > 0.5) throw std::runtime_error("diverged");
    return Outcome::of(bowl(p), {p[0]});
  };
  const Summary found =
      minimize(MPI_COMM_WORLD, f, plane, {.goal = {.constraints = {{.name = "c", .upper = 1}}}});
  EXPECT_GT(found.failures, 0);
  EXPECT_TRUE(found.best.feasible);
  EXPECT_THAT(found.best.constraints, testing::ElementsAre(found.best.x[0]));
  EXPECT_NEAR(found.best.value, 1, 0.1);
}

TEST(Minimize, ThrowsOnEveryRank) {
  const auto broken = [](const Point&) -> double { throw std::runtime_error("no licence"); };
  EXPECT_THAT([&] { minimize(MPI_COMM_WORLD, broken, plane); },
              testing::ThrowsMessage<ObjectiveError>(testing::HasSubstr("no licence")));
  EXPECT_THROW(minimize(MPI_COMM_WORLD, bowl, {{"x", 1, 0}}), InputError);
}

}  // namespace
}  // namespace hjmad
