#include "hjmad/method/allowed.h"

#include <gmock/gmock.h>

#include <numeric>
#include <random>
#include <set>

#include "hjmad/problem/errors.h"
#include "search_driver.h"

namespace hjmad {
namespace {

using Values = std::span<const double>;

KnownConstraint known(double lower, double (*value)(Values), double upper) {
  return {{"g", lower, upper}, {.value = value}};
}

double total(Values x) { return std::accumulate(x.begin(), x.end(), 0.0); }
double radius_squared(Values x) { return std::inner_product(x.begin(), x.end(), x.begin(), 0.0); }

Space alike(std::size_t count, Parameter one, std::vector<KnownConstraint> constraints) {
  std::vector<Parameter> parameters;
  for (std::size_t i = 0; i < count; ++i) {
    one.name = "x" + std::to_string(i);
    parameters.push_back(one);
  }
  return Space(parameters, std::move(constraints));
}

Point anywhere(const Space& space, std::mt19937_64& random) {
  std::vector<double> coordinates;
  for (const Axis& axis : space.axes())
    coordinates.push_back(std::uniform_real_distribution(axis.lower, axis.upper)(random));
  return space.to_point(coordinates);
}

Point repaired(const Space& space, const Point& x) {
  const auto found = nearest_allowed(space, x);
  EXPECT_TRUE(found && space.contains(*found) && space.allows(*found))
      << ::testing::PrintToString(x);
  return found.value_or(x);
}

TEST(NearestAllowed, IsTheProjectionOntoASimplex) {
  std::mt19937_64 random(1);
  for (const std::size_t n : {2, 5, 40, 200}) {
    const Space space = alike(n, {"", 0, 1}, {known(1, total, 1)});
    for (std::size_t trial = 0; trial < 400 / n; ++trial) {
      const Point x = anywhere(space, random);
      const Point y = repaired(space, x);
      // Each part loses the same amount, or all that it has.
      const auto largest = std::ranges::max_element(x) - x.begin();
      for (std::size_t i = 0; i < n; ++i) {
        const double expected = std::max(0.0, x[i] - (x[largest] - y[largest]));
        ASSERT_NEAR(y[i], expected, expected == 0 ? 0 : 1e-6);
      }
      ASSERT_NEAR(total(y), 1, 1e-11);
      ASSERT_EQ(repaired(space, y), y);
    }
  }
}

TEST(NearestAllowed, IsNearestInAPolytope) {
  std::mt19937_64 random(2);
  const Space free = testing::cube(6, -1, 1);
  for (int trial = 0; trial < 40; ++trial) {
    std::vector<KnownConstraint> faces;
    for (int j = 0; j < 15; ++j) {
      const auto face = [normal = anywhere(free, random)](Values x) {
        return std::inner_product(x.begin(), x.end(), normal.begin(), 0.0);
      };
      faces.push_back({{.name = "face", .upper = 0.3}, {.value = face}});
    }
    const Space space(free.parameters(), faces);
    const Point x = anywhere(space, random);
    const Point y = repaired(space, x);
    for (int other = 0; other < 10; ++other) {
      const Point z = repaired(space, anywhere(space, random));
      double angle = 0;
      for (std::size_t i = 0; i < x.size(); ++i) angle += (x[i] - y[i]) * (z[i] - y[i]);
      ASSERT_LE(angle, 1e-5);
    }
  }
}

TEST(NearestAllowed, FollowsCurves) {
  std::mt19937_64 random(3);
  const auto oval = [](Values x) { return x[0] * x[0] + 9 * x[1] * x[1]; };
  for (const auto& [lower, upper] : {std::pair(-infinity, 1.0), {1, 1}, {9, infinity}}) {
    const Space space = alike(2, {"", -4, 4}, {known(lower, oval, upper)});
    for (int trial = 0; trial < 50; ++trial) {
      const Point x = anywhere(space, random);
      if (space.allows(x)) continue;
      const Point y = repaired(space, x);
      const double radius = std::sqrt(std::isinf(lower) ? upper : lower);
      double least = infinity;
      for (double a = 0; a < 6.284; a += 0.002) {
        least = std::min(least,
                         std::hypot(radius * std::cos(a) - x[0], radius * std::sin(a) / 3 - x[1]));
      }
      EXPECT_LE(std::hypot(y[0] - x[0], y[1] - x[1]), 1.02 * least);
    }
  }
}

TEST(NearestAllowed, SuitsEveryKindOfParameter) {
  const Parameter log{.name = "", .lower = 1e-6, .upper = 1e3, .scale = Scale::log};
  const Parameter whole{.name = "n", .lower = 1, .upper = 40, .kind = Kind::integer};
  const Parameter choice{.name = "c", .kind = Kind::categorical, .choices = {"a", "b", "c"}};
  const auto product = [](Values x) { return x[0] * x[1]; };
  const auto coins = [](Values x) { return 3 * x[0] + 5 * x[1] + 7 * x[2]; };
  const auto by_choice = [](Values x) { return x[1] + (x[0] == 2 ? 0 : 5); };
  const auto balance = [](Values x) { return x[0] - 3 * x[1]; };
  const std::vector<Space> spaces{
      alike(4, log, {known(1, total, 1)}),
      alike(3, {"", 0, 1}, {known(-infinity, total, 0)}),
      alike(3, {"", 0, 1}, {known(-infinity, total, 1), known(1, total, infinity)}),
      alike(3, {"", 1e6, 1e8}, {known(0, balance, 0)}),
      alike(3, {"", 0, 1e-9}, {known(1e-9, total, 1e-9)}),
      alike(3, {"", -1e20, 1e20, 1}, {known(-infinity, total, 1)}),
      alike(30, whole, {known(100, total, 100)}),
      alike(3, whole, {known(101, coins, 101)}),
      alike(8, {.name = "", .lower = 0, .upper = 1, .step = 0.05}, {known(1, total, 1)}),
      Space({whole, {"t", 0.5, 0.52}}, {known(10.2, product, 10.2)}),
      Space({choice, {"t", 0, 1}}, {known(-infinity, by_choice, 0.5)})};
  std::mt19937_64 random(4);
  for (std::size_t i = 0; i < spaces.size(); ++i) {
    SCOPED_TRACE(i);
    for (int trial = 0; trial < 30; ++trial) repaired(spaces[i], anywhere(spaces[i], random));
  }
}

TEST(AllowedStart, IsFoundWithoutASlope) {
  const Space ring = with_allowed_start(alike(3, {"", -2, 2}, {known(1, radius_squared, 1.1)}));
  EXPECT_TRUE(ring.start_moved());
  EXPECT_NEAR(radius_squared(ring.start()), 1, 1e-3);

  const auto root = [](Values x) { return std::sqrt(x[0] - 0.9); };
  const Space edge = with_allowed_start(alike(2, {"", 0, 1}, {known(0, root, infinity)}));
  EXPECT_NEAR(edge.start()[0], 0.9, 1e-3);
  EXPECT_THROW(with_allowed_start(alike(2, {"", 0, 1}, {known(3, total, 4)})), InputError);
}

TEST(Search, AsksOnlyForAllowedPoints) {
  const Parameter root{
      .name = "root", .derived = Formula{.value = [](Values x) { return std::sqrt(x[0] - x[1]); }}};
  const auto parts = [](Values x) { return total(x.first(3)); };
  const Space space({{"a", 0, 1}, {"b", 0, 1}, {"c", 0, 1}, root}, {known(1, parts, 1)});
  for (const MethodName name : {MethodName::adaptive, MethodName::paper}) {
    for (const Schedule schedule : {Schedule::batch, Schedule::async}) {
      for (const bool noisy : {false, true}) {
        Search search(space, {.noisy = noisy}, {.name = name, .schedule = schedule}, 2);
        const auto f = [&](const Point& x) {
          EXPECT_TRUE(space.allows(x) && x[3] == std::sqrt(x[0] - x[1]));
          return Outcome::of(x[0] + x[2] * x[2]);
        };
        EXPECT_EQ(testing::drive(search, f, 120, 2), 120);
      }
    }
  }
}

TEST(Search, SimulatesACornerOnlyOnce) {
  const auto gap = [](Values x) { return x[0] - x[1]; };
  Search search(alike(2, {"", 0, 1}, {known(1, total, 1), known(0.2, gap, 0.2)}), {}, {}, 1);
  EXPECT_EQ(testing::drive(search, testing::squared_norm, 50), 1);
  EXPECT_TRUE(search.exhausted());
}

TEST(Search, EndsWhenTheAllowedPointsAreUsedUp) {
  // The second space is too large to scan.
  for (const auto& [parts, upper, ways] : {std::tuple(3, 4.0, 15), {4, 100.0, 35}}) {
    const Space space =
        alike(parts, {.name = "", .lower = 0, .upper = upper, .step = 1}, {known(4, total, 4)});
    for (const Schedule schedule : {Schedule::batch, Schedule::async}) {
      Search search(space, {}, {.schedule = schedule}, 2);
      EXPECT_EQ(testing::drive(search, testing::squared_norm, 1000, 2), ways);
      EXPECT_TRUE(search.exhausted());
    }
  }
}

}  // namespace
}  // namespace hjmad
