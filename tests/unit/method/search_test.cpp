#include "hjmad/method/search.h"

#include <gtest/gtest.h>

#include <cmath>
#include <set>

#include "hjmad/problem/errors.h"
#include "tests/unit/method/search_driver.h"

namespace hjmad::testing {
namespace {

class AnySearch : public ::testing::TestWithParam<MethodName> {
 protected:
  static MethodOptions options(Schedule schedule = Schedule::batch) {
    return {.name = GetParam(), .seed = 3, .batch = 6, .schedule = schedule};
  }

  static Outcome fails_on_the_left(const Point& x) {
    return x[0] < 0.3 ? Outcome::failure("crashed") : squared_norm(x);
  }

  const Space space_ = cube(3, -2, 3);
};

INSTANTIATE_TEST_SUITE_P(Methods, AnySearch,
                         ::testing::Values(MethodName::paper, MethodName::adaptive));

TEST_P(AnySearch, TheOrderOfRepliesAndTheWorkersDoNotMatter) {
  Search one(space_, {}, options(), 1);
  Search many(space_, {}, options(), 5);
  drive(one, fails_on_the_left, 100);
  drive(many, fails_on_the_left, 100, 5);
  EXPECT_EQ(one.samples().size(), 100);
  EXPECT_EQ(points_of(one), points_of(many));
}

TEST_P(AnySearch, GoesOnFromARecordTakenAtAnyTime) {
  for (const bool noisy : {false, true}) {
    const Goal goal{.noisy = noisy};
    Search unbroken(space_, goal, options(), 1);
    drive(unbroken, fails_on_the_left, 60);
    SearchRecord record;
    for (int budget = 1; budget <= 60; ++budget) {
      Search search(space_, goal, options(), 1, record);
      EXPECT_EQ(drive(search, fails_on_the_left, budget), 1);
      // Mostly only the samples are kept, as when the journal is ahead of the checkpoint.
      if (budget % 17 == 0) record = search.record();
      record.samples = search.samples();
    }
    EXPECT_EQ(points_of(Search(space_, goal, options(), 1, record)), points_of(unbroken));
  }
}

TEST_P(AnySearch, ASmallDiscreteSpaceIsEvaluatedOnceAndExhausted) {
  const Space space({{.name = "n", .lower = -2, .upper = 9, .kind = Kind::integer},
                     {.name = "c", .kind = Kind::categorical, .choices = {"a", "b", "c"}},
                     {.name = "k", .fixed = 0.5}});
  for (const Schedule schedule : {Schedule::batch, Schedule::async}) {
    Search search(space, {}, options(schedule), 4);
    EXPECT_EQ(drive(search, squared_norm, 1000, 4), 36);
    EXPECT_TRUE(search.exhausted());
    const auto points = points_of(search);
    EXPECT_EQ(std::set(points.begin(), points.end()).size(), 36U);
    EXPECT_TRUE(Search(space, {}, options(schedule), 4, search.record()).exhausted());
  }
}

TEST_P(AnySearch, AsyncGivesTheIdsInFlightToNewPointsAfterAResume) {
  Search first(space_, {}, options(Schedule::async), 4);
  drive(first, squared_norm, 10);
  first.ask(2);
  SearchRecord record = first.record();
  first.ask(1);
  drive(first, squared_norm, 20);
  record.samples = first.samples();
  Search second(space_, {}, options(Schedule::async), 2, record);
  EXPECT_EQ(drive(second, squared_norm, 30), 13);
  EXPECT_EQ(second.samples().size(), 30);
  EXPECT_EQ(second.samples().end_id(), 30);
}

TEST_P(AnySearch, RetryingReplacesTheFailuresWithinTheSameBudget) {
  Search search(space_, {}, options(), 1);
  drive(search, fails_on_the_left, 40);
  const auto failures = search.samples().failures();
  const auto points = points_of(search);
  ASSERT_GT(failures, 0);
  search.retry_failures();
  EXPECT_EQ(drive(search, squared_norm, 40), failures);
  EXPECT_EQ(search.samples().failures(), 0);
  EXPECT_EQ(points_of(search), points);
}

TEST_P(AnySearch, RetriedResultsReachTheMethodAcrossAResume) {
  // The budget ends within a batch, so the method learns nothing before it is raised.
  const auto mended = [](const Point& x) { return Outcome::of(squared_norm(x).value - 100); };
  Search search(space_, {}, options(), 1);
  drive(search, fails_on_the_left, 40);
  Search unretried(space_, {}, options(), 1, search.record());
  search.retry_failures();
  SearchRecord killed = search.record();
  drive(search, mended, 40);
  killed.samples = search.samples();
  const SearchRecord finished = search.record();

  drive(search, squared_norm, 60);
  for (const SearchRecord& record : {finished, killed}) {
    Search resumed(space_, {}, options(), 1, record);
    drive(resumed, squared_norm, 60);
    EXPECT_EQ(points_of(resumed), points_of(search));
  }
  drive(unretried, squared_norm, 60);
  EXPECT_NE(points_of(unretried), points_of(search));
}

TEST_P(AnySearch, ARetryOfNothingButFailuresGoesOnAcrossAResume) {
  for (const Schedule schedule : {Schedule::batch, Schedule::async}) {
    Search search(space_, {}, options(schedule), 1);
    drive(
        search, [](const Point&) { return Outcome::failure("not found"); }, 30);
    search.retry_failures();
    drive(search, squared_norm, 8);
    Search resumed(space_, {}, options(schedule), 1, search.record());
    EXPECT_EQ(drive(resumed, squared_norm, 40), 32);
    EXPECT_EQ(resumed.samples().failures(), 0);
  }
}

TEST_P(AnySearch, AfterNothingButFailuresARetryGoesLikeACleanRun) {
  Search clean(space_, {}, options(), 1);
  drive(clean, squared_norm, 40);
  Search mended(space_, {}, options(), 1);
  drive(
      mended, [](const Point&) { return Outcome::failure("not found"); }, 20);
  mended.retry_failures();
  drive(mended, squared_norm, 40);
  EXPECT_EQ(points_of(mended), points_of(clean));
}

TEST_P(AnySearch, ImportedSamplesAreFreeAndNotRepeated) {
  Search earlier(space_, {}, options(), 1);
  drive(earlier, squared_norm, 30);
  SearchRecord record;
  earlier.samples().for_each([&](Sample sample) {
    sample.worker = sample.iteration = Sample::imported;
    record.samples.put(sample);
  });
  Search search(space_, {}, options(), 1, record);
  EXPECT_EQ(drive(search, squared_norm, 25), 25);
  const auto points = points_of(search);
  EXPECT_EQ(std::set(points.begin(), points.end()).size(), 55U);
}

TEST_P(AnySearch, ANoisyRecommendationIsAMeanOfRepeatsAndNotTheLuckiestSample) {
  Search search(space_, {.noisy = true}, options(), 1);
  Random noise(1, Random::Stream::samples, 0);
  double luckiest = infinity;
  const auto f = [&](const Point& x) {
    const double value = squared_norm(x).value + 0.3 * noise.normal();
    luckiest = std::min(luckiest, value);
    return Outcome::of(value);
  };
  drive(search, f, 600);
  const Best best = search.best().value_or(Best{});
  ASSERT_GE(best.repeats, 4);
  EXPECT_NEAR(best.value, squared_norm(best.x).value, 4 * 0.3 / std::sqrt(best.repeats));
  EXPECT_GT(best.standard_error, 0);
  EXPECT_GT(best.value, luckiest + 0.2);
}

TEST_P(AnySearch, RefusesAResultThatItDoesNotAwait) {
  Search search(space_, {}, options(), 1);
  const Trial trial = search.ask(1).front();
  EXPECT_THROW(search.tell({.id = trial.id + 1}), InputError);
  EXPECT_THROW(search.tell({.id = trial.id, .outcome = Outcome::of(1, {2})}), InputError);
  search.tell({.id = trial.id});
  EXPECT_THROW(search.tell({.id = trial.id}), InputError);
}

}  // namespace
}  // namespace hjmad::testing
