#include "hjmad/problem/front.h"

#include <gmock/gmock.h>

#include <random>

#include "hjmad/problem/hypervolume.h"

namespace hjmad {
namespace {

using testing::ElementsAre;

const Goal cost_and_yield{.constraints = {{.name = "heat", .upper = 1}},
                          .criteria = {{"cost"}, {"yield", Sense::maximize}}};

/// Each row is a point, its cost, its yield and its heat.
Front front_of(const Goal& goal, const std::vector<std::array<double, 4>>& rows) {
  FrontTracker tracker(goal);
  std::int64_t id = 0;
  for (const auto& [x, cost, yield, heat] : rows)
    tracker.add({id++, {x}, goal.judge({{cost, yield}, {heat}})});
  return tracker.front();
}

std::vector<std::int64_t> ids_on(const Front& front) {
  std::vector<std::int64_t> ids;
  for (const Best& point : front.points()) ids.push_back(point.id);
  return ids;
}

/// Whole costs from 0 to `side` - 1, near a plane, so that many are equal and many on the front.
std::vector<CostVector> near_a_plane(std::size_t count, std::size_t criteria, int side) {
  std::mt19937 random(criteria);
  std::vector<CostVector> points;
  while (points.size() < count) {
    CostVector point{};
    double sum = 0;
    for (std::size_t k = 0; k < criteria; ++k) {
      point[k] = static_cast<double>(random() % static_cast<unsigned>(side));
      sum += point[k];
    }
    if (sum >= side - 1 && sum <= side + 1) points.push_back(point);
  }
  return points;
}

TEST(Front, HoldsTheFeasiblePointsThatNoOtherDominates) {
  const Front front = front_of(cost_and_yield, {{0, 5, 50, 0},
                                                {1, 9, 90, 0},
                                                {2, 0, 99, 2},
                                                {3, 1, 10, 1},
                                                {4, 4, 70, 0},
                                                {5, 4, 70, 0},
                                                {6, 9, 80, 0},
                                                {7, 0, not_a_number, 0}});
  EXPECT_THAT(ids_on(front), ElementsAre(3, 4, 5, 1));
  EXPECT_EQ(front.end(0).id, 3);
  EXPECT_EQ(front.end(1).id, 1);
  EXPECT_EQ(front.compromise().id, 4);
  EXPECT_THAT(front.normalised({5, 70}), ElementsAre(0.5, 0.25, 0, 0));
  EXPECT_TRUE(front_of(cost_and_yield, {{0, 1, 1, 2}}).empty());
}

TEST(Front, TheCompromiseIgnoresUnitsAndLiesInAConcaveFrontToo) {
  for (const double unit : {1e-9, 1.0, 1e9}) {
    const Front front =
        front_of(cost_and_yield,
                 {{0, 0, 0, 0}, {1, 4 * unit, 1, 0}, {2, 7 * unit, 3, 0}, {3, 10 * unit, 10, 0}});
    EXPECT_EQ(front.compromise().id, 2);
  }
}

TEST(Front, UnderNoiseALuckyPointGivesWayWhenRepeated) {
  Goal noisy = cost_and_yield;
  noisy.noisy = true;
  const Front front = front_of(noisy, {{0, 3, 5, 0}, {1, 1, 6, 0}, {1, 7, 8, 1}});
  EXPECT_THAT(ids_on(front), ElementsAre(0, 1));
  EXPECT_THAT(front.end(1).objectives, ElementsAre(4, 7));
  EXPECT_THAT(front.end(1).constraints, ElementsAre(0.5));
  EXPECT_EQ(front.end(1).repeats, 2);
}

TEST(NondominatedSet, AgreesWithComparingAllPairs) {
  for (std::size_t criteria = 2; criteria <= most_criteria; ++criteria) {
    const std::vector<CostVector> points = near_a_plane(600, criteria, criteria == 2 ? 200 : 15);
    NondominatedSet set(criteria);
    std::vector<std::int64_t> expected, displaced, found;
    std::size_t joined = 0;
    for (std::size_t i = 0; i < points.size(); ++i) {
      const auto id = static_cast<std::int64_t>(i);
      joined += set.offer({points[i], id}, displaced) ? 1 : 0;
      if (std::ranges::none_of(points, [&](auto& other) { return dominates(other, points[i]); }))
        expected.push_back(id);
    }
    for (const auto& member : set.members()) found.push_back(member.id);
    std::ranges::sort(found);
    EXPECT_GT(expected.size(), 100);
    EXPECT_EQ(found, expected);
    EXPECT_EQ(joined, found.size() + displaced.size());
  }
}

TEST(Hypervolume, CountsTheDominatedCellsOfAGrid) {
  constexpr int side = 7;
  for (std::size_t criteria = 2; criteria <= most_criteria; ++criteria) {
    const std::vector<CostVector> points = near_a_plane(10 * criteria, criteria, side + 1);
    int cells = 0;
    for (int cell = 0; cell < std::pow(side, criteria); ++cell) {
      CostVector corner{};
      for (int k = 0, rest = cell; rest > 0; ++k, rest /= side) corner[k] = rest % side;
      cells += std::ranges::any_of(
          points, [&](auto& point) { return point == corner || dominates(point, corner); });
    }
    EXPECT_GT(cells, 0);
    EXPECT_EQ(hypervolume(points, criteria, side), cells);
  }
}

}  // namespace
}  // namespace hjmad
