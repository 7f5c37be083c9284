#include "hjmad/problem/penalties.h"

#include <gtest/gtest.h>

#include <algorithm>

#include "hjmad/problem/front.h"

namespace hjmad {
namespace {

using Places = std::vector<std::int64_t>;

/// Which of the costs are likely penalties as they come one by one.
Places likely_among(const std::vector<double>& costs) {
  Penalties penalties;
  Places found;
  for (std::int64_t i = 0; const double cost : costs) {
    penalties.learn(cost, i);
    if (penalties.is_likely(cost)) found.push_back(i);
    ++i;
  }
  return found;
}

TEST(Penalties, KnowsRoundOnesAtOnceAndOthersWhenTheyComeAgain) {
  EXPECT_EQ(likely_among({3, 1e30, 99999, 5, 9.999e9, 1e10F}), (Places{1, 2, 4, 5}));
  EXPECT_EQ(likely_among({3, 2, 750, 4, 750, 750}), (Places{4, 5}));
  EXPECT_EQ(likely_among({1e10, 1e10, 3, 1e10}), (Places{1, 3}));
  EXPECT_EQ(likely_among({1e30}), Places{0});
  EXPECT_EQ(likely_among({3, 2, 4, 1.234e15}), Places{3});
}

TEST(Penalties, LeavesLargeAndLevelCostsAlone) {
  EXPECT_EQ(likely_among({1.2e10, 1e10, 0.9e10, 1e10}), Places{});
  EXPECT_EQ(likely_among({1, 3, 4, 4, 4, 2}), Places{});
  EXPECT_EQ(likely_among({0, 0, 0, 1, 123456}), Places{});
}

/// Of points whose first criterion falls as the second takes these rising values.
std::size_t front_size(const std::vector<double>& costs) {
  const Goal goal{.criteria = {{"mass"}, {"drag"}}};
  FrontTracker tracker(goal);
  for (std::int64_t id = 0; const double cost : costs) {
    const auto rank =
        static_cast<double>(std::ranges::count_if(costs, [&](double c) { return c > cost; }));
    tracker.add({.id = id++, .x = {rank}, .outcome = goal.judge({.objectives = {rank, cost}})});
  }
  return tracker.front().size();
}

TEST(Penalties, JoinNoFrontThoughTrueCostsOfAnySizeDo) {
  EXPECT_EQ(front_size({1e30, 0.5, 0.7}), 2);
  EXPECT_EQ(front_size({99999, 120, 150, 180, 99999}), 3);
  EXPECT_EQ(front_size({120, 150, 160, 180, 212345}), 5);
  EXPECT_EQ(front_size({2000, 35000, 100000}), 3);
  EXPECT_EQ(front_size({1, 2, 10, 1000}), 4);
}

}  // namespace
}  // namespace hjmad
