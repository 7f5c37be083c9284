#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <deque>
#include <numbers>

#include "hjmad/method/random.h"
#include "hjmad/problem/front.h"
#include "hjmad/problem/hypervolume.h"
#include "search_driver.h"

namespace hjmad::testing {
namespace {

using Criteria = std::function<std::vector<double>(const Point&)>;

Goal goal_with(std::size_t criteria, std::vector<Constraint> constraints = {}) {
  return {.constraints = std::move(constraints), .criteria = std::vector(criteria, Criterion{"f"})};
}

/// `f` gives the criteria, and then the constraints.
PointFunction judged(const Goal& goal, const Criteria& f) {
  return [=](const Point& x) {
    const std::vector<double> all = f(x);
    const auto split = all.begin() + std::ssize(goal.criteria);
    return goal.judge({.objectives = {all.begin(), split}, .constraints = {split, all.end()}});
  };
}

/// By the criteria `f`, up to 1.1 in each.
double volume_of(const Search& search, const Criteria& f) {
  const std::size_t criteria = search.goal().criteria.size();
  std::vector<CostVector> costs;
  const Front front = find_front(search.samples(), search.goal());
  for (const Best& point : front.points())
    costs.push_back(to_cost_vector(std::span<const double>(f(point.x)).first(criteria)));
  return hypervolume(costs, criteria, 1.1);
}

double volume_after(std::int64_t budget, const Space& space, const Goal& goal, const Criteria& f,
                    const MethodOptions& options = {}) {
  Search search(space, goal, options, 1);
  drive(search, judged(goal, f), budget);
  return volume_of(search, f);
}

/// Squared distances to two centres that lie 1 apart. The best volume is 1.21 − 1/6.
std::vector<double> two_bowls(const Point& x) {
  const double shared = std::pow(x[2] - 0.3, 2);
  return {std::pow(x[0] - 0.1, 2) + std::pow(x[1] - 0.1, 2) + shared,
          std::pow(x[0] - 0.7, 2) + std::pow(x[1] - 0.9, 2) + shared};
}
constexpr double bowls_volume = 1.21 - 1.0 / 6;

TEST(FrontSearch, FillsAConvexFrontWhateverTheUnits) {
  const Goal goal = goal_with(2);
  for (const double unit : {1.0, 1e9}) {
    Search search(cube(3, -1, 1), goal, {}, 1);
    const Criteria scaled = [&](const Point& x) {
      return std::vector{unit * (two_bowls(x)[0] - 50), two_bowls(x)[1] / unit};
    };
    drive(search, judged(goal, scaled), 60);
    EXPECT_GT(volume_of(search, two_bowls), bowls_volume - 0.02) << unit;
  }
}

TEST(FrontSearch, FillsAConcaveFrontOnTheBounds) {
  const Criteria f = [](const Point& x) {
    const double g = 1 + 3 * (x[1] + x[2] + x[3]);
    return std::vector{x[0], g - x[0] * x[0] / g};
  };
  EXPECT_GT(volume_after(80, cube(4, 0, 1), goal_with(2), f), 1.21 - 2.0 / 3 - 0.02);
}

TEST(FrontSearch, FillsAnOctantOfASphere) {
  const Criteria f = [](const Point& x) {
    const double r = 1 + std::pow(x[2] - 0.3, 2) + std::pow(x[3] - 0.6, 2);
    const double a = x[0] * std::numbers::pi / 2;
    const double b = x[1] * std::numbers::pi / 2;
    return std::vector{r * std::cos(a) * std::cos(b), r * std::cos(a) * std::sin(b),
                       r * std::sin(a)};
  };
  EXPECT_GT(volume_after(200, cube(4, 0, 1), goal_with(3), f), 1.331 - std::numbers::pi / 6 - 0.09);
}

TEST(FrontSearch, FindsEachPartOfAFrontThatAConstraintBreaks) {
  const Goal goal = goal_with(2, {{.name = "c", .lower = 0}});
  Search search(cube(2, 0, 1), goal, {}, 1);
  const Criteria f = [](const Point& x) {
    return std::vector{x[0], 1 - x[0] + x[1], std::cos(4 * std::numbers::pi * x[0])};
  };
  drive(search, judged(goal, f), 400);
  std::vector<int> parts(3);
  const Front front = find_front(search.samples(), goal);
  for (const Best& point : front.points())
    parts.at(std::lround(2 * point.x[0])) += point.x[1] < 0.01 ? 1 : 0;
  EXPECT_GE(std::ranges::min(parts), 5);
}

TEST(FrontSearch, FindsABetterBasinFarFromTheFront) {
  const Criteria f = [](const Point& x) {
    const double near = 0.4 + x[1] * x[1] + x[2] * x[2];
    const double far = 1.5 * (std::pow(x[1] - 0.75, 2) + std::pow(x[2] + 0.7, 2));
    return std::vector{(1 + x[0]) / 2, (1 - x[0]) / 2 + std::min(near, far)};
  };
  EXPECT_GT(volume_after(400, cube(3, -1, 1), goal_with(2), f), 1.21 - 0.5 - 0.02);
}

TEST(FrontSearch, TakesFailuresAndPenaltyValuesAlike) {
  for (const double trouble : {not_a_number, 1e30}) {
    const Criteria f = [&](const Point& x) {
      return x[2] < 0.2 ? std::vector{two_bowls(x)[0], trouble} : two_bowls(x);
    };
    EXPECT_GT(volume_after(120, cube(3, -1, 1), goal_with(2), f), bowls_volume - 0.02) << trouble;
  }
}

TEST(FrontSearch, SpreadsManyWorkersAlongTheFront) {
  EXPECT_GT(volume_after(4 * 32L, cube(3, -1, 1), goal_with(2), two_bowls, {.batch = 32}),
            bowls_volume - 0.02);

  const Goal goal = goal_with(2);
  Search search(cube(3, -1, 1), goal, {.schedule = Schedule::async}, 16);
  std::deque<Trial> running;
  for (int told = 0; told < 128; ++told, running.pop_front(), search.update()) {
    std::ranges::copy(search.ask(16 - running.size()), std::back_inserter(running));
    search.tell({.id = running.front().id, .outcome = judged(goal, two_bowls)(running.front().x)});
  }
  EXPECT_GT(volume_of(search, two_bowls), bowls_volume - 0.02);
}

TEST(FrontSearch, GoesOnIdenticallyAfterAStop) {
  const Goal goal = goal_with(2, {{.name = "c", .upper = 1}});
  const Space space(
      {{"a", -1, 1}, {"b", -1, 1}, {.name = "c", .lower = -3, .upper = 3, .kind = Kind::integer}});
  const PointFunction f = judged(goal, [](const Point& x) {
    const double ripple = x[0] < -0.6 ? not_a_number : std::sin(20 * x[1]) / 10;
    return std::vector{two_bowls(x)[0] + ripple, two_bowls(x)[1], x[0] + x[1]};
  });
  for (const std::size_t workers : {1, 5}) {
    Search whole(space, goal, {}, workers);
    drive(whole, f, 200, 3);
    EXPECT_GT(whole.record().state.integer("restarts/ended"), 0);
    const Search stopped(space, goal, {}, workers,
                         drive_with_stops(space, goal, {}, f, workers, 200));
    EXPECT_EQ(points_of(stopped), points_of(whole));
  }
}

TEST(FrontSearch, AdoptsManySamplesIntoABoundedStateAndGoesOnFromTheirFront) {
  std::vector<Evaluation> evaluations;
  Random random(1, Random::Stream::novelty, 0);
  for (int i = 0; i < 40'000; ++i) {
    const Point x{random.uniform(), random.uniform(), random.uniform()};
    evaluations.push_back({.x = x, .cost = two_bowls(x)[0], .id = i, .costs = two_bowls(x)});
  }
  const auto method = make_method(cube(3, -1, 1), goal_with(2), {.batch = 9}, 1);
  method->adopt(evaluations);
  EXPECT_LT(method->save().array("findings/pool/ids").values.size(), 10'000);

  const auto proposals = method->ask();
  int on_front = 0;
  for (std::uint64_t draw = 0; draw < 9; ++draw) {
    const std::vector<double> costs = two_bowls(proposals->draw(draw).x);
    on_front += std::sqrt(costs[0]) + std::sqrt(costs[1]) < 1.001 ? 1 : 0;
  }
  EXPECT_GE(on_front, 2);
}

}  // namespace
}  // namespace hjmad::testing
