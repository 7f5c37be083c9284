#include "hjmad/problem/space.h"

#include <gtest/gtest.h>

#include <cmath>
#include <map>
#include <random>
#include <set>

#include "hjmad/problem/errors.h"

namespace hjmad {
namespace {

Parameter random_parameter(std::mt19937_64& random) {
  std::uniform_real_distribution<double> exponent(-12, 12);
  Parameter p{.name = "p",
              .kind = random() % 3 == 0 ? Kind::integer : Kind::real,
              .scale = random() % 2 == 0 ? Scale::log : Scale::linear};
  p.lower = std::pow(10, exponent(random));
  p.upper = p.lower * (1.001 + std::pow(10, exponent(random) / 5));
  if (p.kind == Kind::integer) {
    p.lower = std::ceil(p.lower);
    p.upper = std::ceil(p.upper) + 1;
  }
  if (p.scale == Scale::linear && random() % 2 == 0) p.lower = -p.lower;
  return p;
}

TEST(Space, AnyCoordinateGivesAnAdmissiblePointThatSurvivesARoundTrip) {
  std::mt19937_64 random(20);
  std::uniform_real_distribution<double> share(-0.5, 1.5);
  for (int i = 0; i < 20'000; ++i) {
    const Parameter p = random_parameter(random);
    const Space space({p});
    const Axis& axis = space.axes()[0];
    const Point x = space.to_point({{axis.lower + share(random) * (axis.upper - axis.lower)}});
    ASSERT_TRUE(space.contains(x)) << i;
    ASSERT_NEAR(space.to_point(space.to_coordinates(x))[0], x[0], 1e-14 * std::abs(x[0])) << i;
    ASSERT_EQ(space.to_point({{axis.lower}})[0], p.lower) << i;
    ASSERT_EQ(space.to_point({{axis.upper}})[0], p.upper) << i;
    ASSERT_EQ(space.to_point({{axis.start}}), space.start()) << i;
    ASSERT_EQ(std::stod(p.format(x[0])), x[0]) << i;
  }
}

TEST(Space, StartsAtTheCentreOfItsScale) {
  const Space space({{"a", -1, 5}, {.name = "b", .lower = 1e2, .upper = 1e6, .scale = Scale::log}});
  EXPECT_EQ(space.start(), (Point{2, 1e4}));
}

TEST(Space, GivesEveryIntegerAnEqualShareOfItsAxis) {
  const Space space({{.name = "n", .lower = 1, .upper = 3, .kind = Kind::integer}});
  const Axis& axis = space.axes()[0];
  std::map<double, int> counts;
  for (int i = 0; i < 300; ++i) {
    ++counts[space.to_point({{axis.lower + (i + 0.5) / 300 * (axis.upper - axis.lower)}})[0]];
  }
  EXPECT_EQ(counts, (std::map<double, int>{{1, 100}, {2, 100}, {3, 100}}));
}

TEST(Space, EnumeratesDiscreteParametersAndHoldsFixedOnes) {
  const Space space({{.name = "k", .fixed = 7},
                     {.name = "n", .lower = -1, .upper = 1, .kind = Kind::integer},
                     {.name = "c", .kind = Kind::categorical, .choices = {"x", "y"}}});
  EXPECT_EQ(space.dimension(), 2U);
  ASSERT_EQ(space.count(), 6U);
  std::set<Point> points;
  for (std::uint64_t i = 0; i < 6; ++i) {
    EXPECT_TRUE(space.contains(space.nth(i)));
    points.insert(space.nth(i));
  }
  EXPECT_EQ(points.size(), 6U);
  EXPECT_FALSE(Space({{"a", 0, 1}}).count());
}

TEST(Space, RefusesParametersThatCannotBeSearched) {
  const std::vector<std::vector<Parameter>> wrong{
      {},
      {{"a", 1, 1}},
      {{"a", 0, infinity}},
      {{"a", not_a_number, 1}},
      {{"a", 0, 1, 2}},
      {{"a", 0, 1}, {"a", 0, 1}},
      {{.name = "a", .fixed = 1}},
      {{.name = "a", .lower = 0, .upper = 1, .scale = Scale::log}},
      {{.name = "a", .lower = 0.5, .upper = 3, .kind = Kind::integer}},
      {{.name = "a", .kind = Kind::categorical, .choices = {"x", "x"}}}};
  for (const auto& parameters : wrong) EXPECT_THROW(Space{parameters}, InputError);
}

TEST(Space, StepsAreWrittenAsAPersonWould) {
  const auto levels = [](const Parameter& p) {
    const Space space({p});
    std::string text;
    for (std::uint64_t i = 0; i < space.count(); ++i) {
      const Point x = space.nth(i);
      EXPECT_TRUE(space.contains(x));
      EXPECT_EQ(space.to_point(space.to_coordinates(x)), x);
      text += p.format(x[0]) + " ";
    }
    return text;
  };
  EXPECT_EQ(levels({.name = "a", .lower = -0.2, .upper = 0.3, .step = 0.1}),
            "-0.2 -0.1 0 0.1 0.2 0.3 ");
  EXPECT_EQ(levels({.name = "a", .lower = 1.05, .upper = 2, .step = 0.35}), "1.05 1.4 1.75 ");
  EXPECT_EQ(levels({.name = "a", .lower = 1e-30, .upper = 7e-30, .step = 3e-30}),
            "1e-30 4e-30 7e-30 ");
  EXPECT_EQ(levels({.name = "a", .lower = 3, .upper = 14, .kind = Kind::integer, .step = 4}),
            "3 7 11 ");
  EXPECT_EQ(levels({.name = "a", .lower = 0.01, .upper = 1, .scale = Scale::log, .step = 0.3}),
            "0.01 0.31 0.61 0.91 ");
}

TEST(Space, OpenAxesTakeTheirStepsAndSpreadFromTheStart) {
  const Space space({{.name = "a", .upper = 1, .start = 0.25, .step = 0.1},
                     {.name = "b", .start = -300},
                     {.name = "c", .lower = 0, .start = 0},
                     {.name = "d", .start = 5, .scale = Scale::log}});
  EXPECT_EQ(space.to_point({{-3.2, 0, 0, 0}})[0], -0.05);
  EXPECT_EQ(space.to_point({{99, 0, 0, 0}})[0], 0.95);
  EXPECT_FALSE(space.parameters()[0].admits(0.3));
  EXPECT_EQ(space.axes()[0].kind, Kind::integer);
  EXPECT_EQ(space.axes()[1].spread, 300);
  EXPECT_EQ(space.axes()[2].spread, 1);
  EXPECT_EQ(space.axes()[3].spread, std::log(10));
}

}  // namespace
}  // namespace hjmad
