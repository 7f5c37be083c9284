// The whole search on fits to data.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>

#include "hjmad/method/uncertainty.h"
#include "search_driver.h"

namespace hjmad {
namespace {

using testing::cube;
using testing::drive;
using Finding = Uncertainty::Finding;
using Curve = std::function<double(const Point&, double)>;

double decay(const Point& p, double t) { return p[0] * std::exp(-p[1] * t) + p[2]; }
double line(const Point& p, double t) { return p[0] + p[1] * t; }

std::vector<double> series(const Curve& curve, const Point& p, int length = 21) {
  std::vector<double> values;
  values.reserve(length);
  for (int i = 0; i < length; ++i) values.push_back(curve(p, 2.0 * i / (length - 1)));
  return values;
}

/// Data that lie 0.1 above and below the curve in turn.
std::vector<double> rippled(std::vector<double> data) {
  for (std::size_t i = 0; i < data.size(); ++i) data[i] += i % 2 == 0 ? 0.1 : -0.1;
  return data;
}

Goal goal_of(std::vector<double> data, Loss loss = Loss::squares) {
  return {.fit = {.quantities = {{.name = "y", .data = std::move(data)}}, .loss = loss}};
}

testing::PointFunction simulator(const Curve& curve, const Goal& goal) {
  return [=](const Point& p) {
    const int length = static_cast<int>(goal.fit.quantities[0].data.size());
    return goal.judge({.constraints = std::vector(goal.constraints.size(), p[0] + p[1]),
                       .observations = Observations({series(curve, p, length)})});
  };
}

Search fitted(const Space& space, const Curve& curve, const Goal& goal, std::int64_t budget,
              const MethodOptions& options = {}, std::size_t workers = 1) {
  Search search(space, goal, options, workers);
  drive(search, simulator(curve, goal), budget, workers);
  return search;
}

void expect_best(const Search& search, const Point& expected, double tolerance) {
  EXPECT_THAT(search.best().value_or(Best{}).x,
              ::testing::Pointwise(::testing::DoubleNear(tolerance), expected));
}

Uncertainty uncertainty_of(const Search& search) {
  return estimate_uncertainty(search.space(), search.goal(), search.samples())
      .value_or(Uncertainty{});
}

TEST(Fit, TakesAFewEvaluationsForEachParameterUnderEachLoss) {
  const Point truth{4, 1.2, 0.7};
  for (const Loss loss : {Loss::squares, Loss::absolute, Loss::huber, Loss::largest}) {
    expect_best(fitted(cube(3, 0, 5), decay, goal_of(series(decay, truth), loss), 25), truth, 1e-4);
  }
}

TEST(Fit, TheAbsoluteLossIgnoresAnOutlier) {
  const Point truth{4, 1.2, 0.7};
  std::vector<double> data = series(decay, truth);
  data[7] += 50;
  expect_best(fitted(cube(3, 0, 5), decay, goal_of(data, Loss::absolute), 35), truth, 1e-4);
}

TEST(Fit, ManyWorkersTakeAFewRoundsUnderEitherSchedule) {
  const Point truth{4, 1.2, 0.7};
  const Goal goal = goal_of(series(decay, truth));
  expect_best(fitted(cube(3, 0, 5), decay, goal, 96, {}, 16), truth, 1e-4);
  expect_best(fitted(cube(3, 0, 5), decay, goal, 128, {.schedule = Schedule::async}, 8), truth,
              1e-4);
}

TEST(Fit, MeetsAConstraintAndALevel) {
  Goal goal = goal_of(series(line, {2, 2}));
  goal.constraints = {{.name = "sum", .upper = 3}};
  const Search limited = fitted(cube(2, 0, 5), line, goal, 25);
  expect_best(limited, {1, 2}, 1e-3);
  EXPECT_TRUE(limited.best().value_or(Best{.feasible = false}).feasible);

  const Space mixed({{.name = "a", .lower = 0.01, .upper = 100, .scale = Scale::log},
                     {.name = "k", .lower = 0, .upper = 9, .kind = Kind::integer},
                     {.name = "c", .lower = -5, .upper = 5}});
  expect_best(fitted(mixed, decay, goal_of(series(decay, {4, 2, 0.7})), 50), {4, 2, 0.7}, 1e-4);
}

TEST(Fit, GoesOnThroughFailuresEvenOfTheStart) {
  const Point truth{4, 1.2, 0.7};
  const Goal goal = goal_of(series(decay, truth));
  Search search(cube(3, 0, 5), goal, {}, 1);
  int calls = 0;
  drive(
      search,
      [&](const Point& p) {
        return calls++ % 4 == 0 ? Outcome::failure("crashed") : simulator(decay, goal)(p);
      },
      60);
  expect_best(search, truth, 1e-4);
}

TEST(Fit, ResumesBitForBitWithShortAndWithCompressedResiduals) {
  for (const auto& [length, workers] : {std::pair(21, 1), std::pair(600, 1), std::pair(21, 50)}) {
    const Goal goal = goal_of(rippled(series(decay, {4, 1.2, 0.7}, length)));
    const Space space = cube(3, 0, 5);
    const std::int64_t budget = 120 + 4 * workers;
    const SearchRecord record =
        testing::drive_with_stops(space, goal, {}, simulator(decay, goal), workers, budget);
    EXPECT_EQ(testing::points_of(Search(space, goal, {}, workers, record)),
              testing::points_of(fitted(space, decay, goal, budget, {}, workers)));
    EXPECT_GT(record.state.integer("next_source"), 2);
  }
}

TEST(Fit, ImportedObservationsSpareTheOpening) {
  const Goal goal = goal_of(series(line, {1, 2}));
  SearchRecord record;
  for (const Point& p : {Point{1.02, 2.01}, Point{1.04, 2.0}, Point{1.03, 2.04}}) {
    record.samples.put({.id = record.samples.size(),
                        .x = p,
                        .outcome = simulator(line, goal)(p),
                        .worker = Sample::imported});
  }
  Search search(cube(2, 0, 5), goal, {}, 1, record);
  drive(search, simulator(line, goal), 2);
  expect_best(search, {1, 2}, 1e-3);
}

TEST(Fit, ASeriesThatChangesItsLengthFails) {
  const Goal goal = goal_of({});
  Search search(cube(2, 0, 5), goal, {}, 1);
  int length = 5;
  drive(
      search,
      [&](const Point& p) {
        return goal.judge({.observations = Observations({series(line, p, length--)})});
      },
      2);
  EXPECT_EQ(search.samples().at(1).outcome.message,
            "'y' has 4 values, and earlier evaluations gave 5");
}

TEST(Uncertainty, IsThatOfLinearRegression) {
  // 21 times from 0 to 2 have the mean 1, and their squared deviations add up to 7.7.
  Goal goal = goal_of(rippled(series(line, {1, 2})));
  const Space space(
      {{.name = "a", .lower = 0.1, .upper = 10, .scale = Scale::log}, {"b", -50, 50}});
  const Search search = fitted(space, line, goal, 30);
  const double variance = search.best().value_or(Best{}).value / 19;
  const Uncertainty scaled = uncertainty_of(search);
  EXPECT_TRUE(scaled.scaled);
  EXPECT_NEAR(scaled.errors.at(0).value_or(0), std::sqrt(variance * (1 / 21.0 + 1 / 7.7)), 1e-4);
  EXPECT_NEAR(scaled.covariance.at(0).at(1), -variance / 7.7, 1e-5);

  goal.fit.quantities[0].sigma = {0.5};
  EXPECT_NEAR(uncertainty_of(fitted(space, line, goal, 30)).errors.at(1).value_or(0),
              0.5 / std::sqrt(7.7), 1e-3);
}

TEST(Uncertainty, NamesWhatTheDataDoNotDetermineAndWhatLiesAtABound) {
  const Curve curve = [](const Point& p, double t) {
    return p[0] * p[1] * t + p[2] + p[3] * t * t;
  };
  const Goal goal = goal_of(rippled(series(curve, {2, 2, 1, -0.2})));
  const Uncertainty found = uncertainty_of(fitted(cube(5, 0, 5), curve, goal, 70));
  EXPECT_THAT(found.findings, ::testing::ElementsAre(Finding::undetermined, Finding::undetermined,
                                                     Finding::determined, Finding::at_bound,
                                                     Finding::undetermined));
  EXPECT_EQ(std::ranges::count(found.errors, std::optional<double>()), 4);
  EXPECT_EQ(found.combinations.size(), 2);
}

TEST(Uncertainty, IsWithheldUntilSamplesSurroundTheBest) {
  const Goal goal = goal_of(rippled(series(decay, {4, 1.2, 0.7})));
  EXPECT_THAT(
      uncertainty_of(fitted(cube(3, 0, 5), decay, goal, 3)).findings,
      ::testing::ElementsAre(Finding::unexplored, Finding::unexplored, Finding::unexplored));
}

}  // namespace
}  // namespace hjmad
