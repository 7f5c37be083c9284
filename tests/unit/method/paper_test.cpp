#include <gtest/gtest.h>

#include <cmath>

#include "hjmad/problem/errors.h"
#include "tests/unit/method/search_driver.h"

namespace hjmad::testing {
namespace {

std::vector<Iterate> paper_iterates(double shift, double offset) {
  const Space space({{"a", shift - 5, shift + 5, shift + 4}, {"b", -shift - 5, -shift + 5}});
  const MethodOptions options{
      .name = MethodName::paper, .batch = 20, .paper = {.delta = 2, .beta = 0.5}};
  Search search(space, {}, options, 1);
  const auto f = [&](const Point& x) {
    const double a = x[0] - shift;
    const double b = x[1] + shift;
    return Outcome::of(offset + a * a + b * b - std::cos(3 * a));
  };
  drive(search, f, 300);
  return search.record().iterates;
}

TEST(Paper, MovingTheProblemMovesTheIteratesAndAnOffsetChangesNothing) {
  const auto plain = paper_iterates(0, 0);
  const auto moved = paper_iterates(73.1, 0);
  const auto raised = paper_iterates(0, 1e6);
  ASSERT_EQ(plain.size(), 15U);
  for (std::size_t k = 0; k < plain.size(); ++k) {
    EXPECT_NEAR(moved[k].x[0] - 73.1, plain[k].x[0], 1e-9);
    EXPECT_NEAR(moved[k].x[1] + 73.1, plain[k].x[1], 1e-9);
    EXPECT_NEAR(raised[k].x[0], plain[k].x[0], 1e-7);
    EXPECT_EQ(moved[k].t, plain[k].t);
    EXPECT_EQ(raised[k].t, plain[k].t);
  }
  EXPECT_LT(std::abs(plain.back().x[0]), 1);
}

TEST(Paper, ApproachesAnOptimumInACornerFromInside) {
  const Space space = cube(2, 1, 3);
  Search search(space, {}, {.name = MethodName::paper}, 1);
  drive(search, squared_norm, 1000);
  for (const Point& x : points_of(search)) EXPECT_TRUE(space.contains(x));
  EXPECT_LT(search.best().value_or(Best{.value = infinity}).value, 2.1);
}

TEST(Paper, LateSamplesEstimateTheProxOfThePresentIterate) {
  const Space space({{.name = "a", .start = 1, .spread = 1}});
  const PaperOptions paper{.delta = 1, .t_initial = 1};
  const MethodOptions options{MethodName::paper, 1, 20'000, Schedule::async, paper};
  const auto method = make_method(space, {}, options, 1);
  const auto early = method->ask();
  const Evaluation elsewhere{.x = {0.4}, .cost = 0};
  method->adopt({&elsewhere, 1});
  std::vector<Evaluation> late;
  for (std::uint64_t i = 0; i < 20'000; ++i) {
    const auto [x, origin] = early->draw(i);
    late.push_back({.x = x, .cost = x[0] * x[0] / 2, .origin = origin});
  }
  method->tell(late);
  EXPECT_NEAR(method->estimate()[0], 0.4 / 2, 0.03);  // Unweighted, it would be 1/2.
}

TEST(PaperOptions, NameTheSettingThatIsOutOfRange) {
  const auto key_of = [](const PaperOptions& options) -> std::string {
    try {
      options.validate();
    } catch (const SettingError& error) {
      return error.key();
    }
    return "";
  };
  EXPECT_EQ(key_of({.alpha = 0.5, .theta1 = 1, .theta2 = 1}), "");
  EXPECT_EQ(key_of({.delta = 0}), "delta");
  EXPECT_EQ(key_of({.delta = infinity}), "delta");
  EXPECT_EQ(key_of({.alpha = 1.8}), "alpha");
  EXPECT_EQ(key_of({.beta = 1}), "beta");
  EXPECT_EQ(key_of({.t_initial = 1, .t_min = 2}), "t_initial");
  EXPECT_EQ(key_of({.t_min = 2, .t_max = 1}), "t_max");
  EXPECT_EQ(key_of({.eta_minus = 1}), "eta_minus");
  EXPECT_EQ(key_of({.eta_plus = 1}), "eta_plus");
  EXPECT_EQ(key_of({.theta1 = 0.9}), "theta1");
  EXPECT_EQ(key_of({.epsilon = 0}), "epsilon");
}

}  // namespace
}  // namespace hjmad::testing
