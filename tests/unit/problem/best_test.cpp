#include "hjmad/problem/best.h"

#include <gtest/gtest.h>

#include <cmath>

namespace hjmad {
namespace {

Best best_among(const Goal& goal, const std::vector<std::pair<double, Outcome>>& results) {
  BestTracker tracker(goal);
  std::int64_t id = 0;
  for (const auto& [x, outcome] : results) tracker.add({id++, {x}, outcome});
  return tracker.best().value_or(Best{.id = -1});
}

TEST(Best, FollowsTheSenseAndIgnoresFailures) {
  const std::vector<std::pair<double, Outcome>> results{
      {0, Outcome::failure("")}, {1, Outcome::of(2)}, {2, Outcome::of(5)}, {3, Outcome::of(2)}};
  EXPECT_EQ(best_among({}, results).id, 1);
  EXPECT_EQ(best_among({Sense::maximize}, results).id, 2);
  EXPECT_EQ(best_among({}, {results[0]}).id, -1);
}

TEST(Best, IsFeasibleOrElseNearestToIt) {
  const Goal goal{.constraints = {{"stress", 0, 250}}};
  std::vector<std::pair<double, Outcome>> results{{0, Outcome::of(1, {400})},
                                                  {1, Outcome::of(2, {251})}};
  EXPECT_EQ(best_among(goal, results).id, 1);
  EXPECT_FALSE(best_among(goal, results).feasible);
  results.emplace_back(2, Outcome::of(9, {250}));
  EXPECT_EQ(best_among(goal, results).id, 2);
  EXPECT_TRUE(best_among(goal, results).feasible);
}

TEST(Best, UnderNoiseIsTheMeanOfRepeats) {
  const Best best = best_among(
      {.noisy = true},
      {{0, Outcome::of(-9)}, {1, Outcome::of(1)}, {1, Outcome::of(2)}, {1, Outcome::of(3)}});
  EXPECT_EQ(best.x, Point{1});
  EXPECT_EQ(best.value, 2);
  EXPECT_EQ(best.repeats, 3);
  EXPECT_DOUBLE_EQ(best.standard_error.value_or(0), 1 / std::sqrt(3));
}

}  // namespace
}  // namespace hjmad
