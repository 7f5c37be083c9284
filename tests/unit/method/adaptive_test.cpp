#include <gtest/gtest.h>

#include <cmath>

#include "hjmad/method/random.h"
#include "hjmad/problem/errors.h"
#include "search_driver.h"

namespace hjmad {
namespace {

using testing::cube;
using testing::drive;
using testing::points_of;

/// Many minima, coupled parameters, and a slab in which it fails.
Outcome rugged(const Point& x) {
  double sum = 0;
  double along = 0;
  for (const double value : x) {
    along += value - 1;
    sum += along * along + 3 - 3 * std::cos(4 * along);
  }
  return x[0] < -3 ? Outcome::failure("too far left") : Outcome::of(sum);
}

Outcome rugged_within_a_disc(const Point& x) {
  Outcome outcome = rugged(x);
  outcome.constraints = {x[0] * x[0] + x[1] * x[1]};
  return outcome;
}

Space mixed_space() {
  return Space({{.name = "a", .lower = -5, .upper = 5},
                {.name = "b", .lower = 0.01, .upper = 10, .scale = Scale::log},
                {.name = "c", .lower = -4, .upper = 4, .kind = Kind::integer},
                {.name = "d", .kind = Kind::categorical, .choices = {"p", "q", "r"}}});
}

/// Stops and restores the search every few evaluations, through sweeps and into a later chain.
void expect_resumes_exactly(const Space& space, const Goal& goal, const MethodOptions& options,
                            const testing::PointFunction& f, std::size_t workers = 1) {
  Search unbroken(space, goal, options, workers);
  std::int64_t budget = 0;
  const auto reheated = [&] {
    return goal.noisy || unbroken.record().state.integer("next_source") > 2;
  };
  do {
    drive(unbroken, f, budget += 100);
  } while (!reheated() && budget < 1500);
  ASSERT_TRUE(reheated());
  drive(unbroken, f, budget += 100);

  const SearchRecord record = testing::drive_with_stops(space, goal, options, f, workers, budget);
  EXPECT_EQ(points_of(Search(space, goal, options, workers, record)), points_of(unbroken));
}

TEST(Adaptive, ResumesBitForBit) {
  expect_resumes_exactly(cube(2, -5, 5), {}, {}, rugged);
  expect_resumes_exactly(cube(2, -5, 5), {}, {.batch = 1}, testing::squared_norm);
  expect_resumes_exactly(cube(2, -5, 5), {}, {}, rugged, 50);
  expect_resumes_exactly(cube(2, -5, 5), {.noisy = true}, {}, rugged);
  expect_resumes_exactly(mixed_space(), {.constraints = {{.name = "r", .upper = 1}}}, {.batch = 5},
                         rugged_within_a_disc);
}

TEST(Adaptive, ACrawlingChainIsSuspendedForAWhileAlsoAcrossAResume) {
  const auto gorge = [](const Point& x) {
    return Outcome::of(1e6 * std::pow(x[1] - x[0] * x[0], 2) + std::pow(6 - x[0], 2));
  };
  Search search(cube(2, -50, 50), {}, {}, 1);
  const auto drive_until_suspended = [&](std::int64_t count) {
    while (search.record().state.integer("suspended/count") != count &&
           search.samples().size() < 6000) {
      drive(search, gorge, search.samples().size() + 10);
    }
  };
  drive_until_suspended(1);
  ASSERT_EQ(search.record().state.integer("suspended/count"), 1);
  Search resumed(cube(2, -50, 50), {}, {}, 1, search.record());
  drive_until_suspended(0);
  drive(resumed, gorge, search.samples().size());
  EXPECT_EQ(points_of(resumed), points_of(search));
  EXPECT_EQ(resumed.record().state.integer("suspended/count"), 0);
}

TEST(Adaptive, AGivenBatchIsExactAndTheDefaultFillsEveryWorker) {
  for (const std::size_t size : {1, 3, 40}) {
    Search given(cube(3, -5, 5), {}, {.batch = size}, 7);
    Search by_default(cube(3, -5, 5), {}, {}, size);
    for (std::int64_t budget = 10; budget < 400; budget += 10) {
      EXPECT_EQ(given.batch_size(), size);
      EXPECT_EQ(by_default.batch_size() % size, 0);
      drive(given, rugged, budget);
      drive(by_default, rugged, budget);
    }
  }
}

TEST(Adaptive, IteratesCarryTheTimeTheViscosityAndTheGradient) {
  Search search(mixed_space(), {}, {}, 1);
  // Until it samples, since a descent has no viscosity.
  while (search.samples().size() < 500 &&
         (search.iterates().size() <= 10 || search.iterates().back().delta == 0)) {
    drive(search, rugged, search.samples().size() + 1);
  }
  ASSERT_GT(search.iterates().back().delta, 0);
  EXPECT_EQ(search.iterates().front().delta, 0);
  EXPECT_NE(search.iterates().back().gradient[0], 0);
  EXPECT_EQ(search.iterates().front().x, mixed_space().start());
  for (const Iterate& iterate : search.iterates()) {
    EXPECT_TRUE(std::isnormal(iterate.t) && iterate.t > 0 && iterate.delta >= 0);
    EXPECT_EQ(iterate.gradient.size(), 4);
  }
  EXPECT_EQ(search.record().state.reals("ewma_gradient", 4), search.iterates().back().gradient);
}

TEST(Adaptive, RefusesAStateThatItDoesNotUnderstand) {
  const auto method_on = [](std::size_t n) { return make_method(cube(n, -5, 5), {}, {}, 1); };
  const State state = method_on(2)->save();
  EXPECT_NO_THROW(method_on(2)->restore(state, {}));
  EXPECT_THROW(method_on(3)->restore(state, {}), InputError);

  State newer = state;
  newer.set_integer("adaptive_version", 99);
  EXPECT_THROW(method_on(2)->restore(newer, {}), InputError);
  for (const auto& entry : state.arrays) {
    if (entry.first == "ewma_gradient") continue;  // The leading chain has its own copy.
    State damaged = state;
    damaged.arrays.erase(entry.first);
    EXPECT_THROW(method_on(2)->restore(damaged, {}), InputError) << entry.first;
  }
}

TEST(Adaptive, AdoptsManySamplesIntoABoundedStateAndRefinesTheBest) {
  std::vector<Evaluation> evaluations;
  Random random(1, Random::Stream::novelty, 0);
  for (int i = 0; i < 100'000; ++i) {
    const Point x{10 * random.uniform() - 5, 10 * random.uniform() - 5, 10 * random.uniform() - 5};
    evaluations.push_back({x, rugged(x).value, {}, {}, i});
  }
  const auto method = make_method(cube(3, -5, 5), {}, {}, 1);
  method->adopt(evaluations);
  std::size_t numbers = 0;
  for (const auto& entry : method->save().arrays) numbers += entry.second.values.size();
  EXPECT_LT(numbers, 10'000);

  double best = infinity;
  for (std::uint64_t draws = 0; draws < 150;) {
    const auto proposals = method->ask();
    evaluations.clear();
    while (evaluations.size() < proposals->batch_size()) {
      const auto [x, origin] = proposals->draw(draws++);
      evaluations.push_back(
          {x, rugged(x).value, {}, origin, 100'000 + static_cast<std::int64_t>(draws)});
      best = std::fmin(best, evaluations.back().cost);
    }
    method->tell(evaluations);
  }
  EXPECT_LT(best, 1e-6);
}

TEST(Adaptive, AnAsyncRunGoesOnWithOtherWorkersAndWithoutThePointsInFlight) {
  const MethodOptions options{.schedule = Schedule::async};
  const auto bowl = [](const Point& x) {
    return testing::squared_norm({x[0] - x[1] - 1, x[1] - 2});
  };
  SearchRecord record;
  for (const std::size_t workers : {3, 100, 1, 8}) {
    Search search(cube(2, -5, 5), {}, options, workers, std::move(record));
    drive(search, bowl, search.samples().size() + 100, workers);
    EXPECT_EQ(search.ask(workers).size(), workers);
    record = search.record();
  }
  EXPECT_EQ(record.samples.size(), 400);
  EXPECT_LT(find_best(record.samples, {}).value_or(Best{.value = 1}).value, 1e-8);
}

}  // namespace
}  // namespace hjmad
