// The parts of a descent on the cost: when it stops paying, and what it takes for a failure.

#include <gtest/gtest.h>

#include <cmath>

#include "hjmad/method/adaptive/payoff.h"
#include "hjmad/method/adaptive/penalties.h"
#include "hjmad/method/adaptive/quadratic_prox.h"
#include "parts.h"

namespace hjmad::adaptive {
namespace {

/// On a landscape of curvature 1, after a gain of 1.
Payoff payoff_after(int steps, double miss_per_square, double shrinkage) {
  Payoff payoff;
  payoff.calibrate({Matrix{{0, 1}}, Matrix{{0, 1}}, Vector{{0, 1}}});
  payoff.note_round(1, 1);
  double length = 0.1;
  for (int i = 0; i < steps; ++i, length *= shrinkage) {
    payoff.note_step({.length = length,
                      .miss = miss_per_square * length * length,
                      .held = i == 0,
                      .held_back = true,
                      .level = false},
                     1, length);
    payoff.note_round(0, 0.25);
  }
  return payoff;
}

TEST(Payoff, EndsInRipplesAndWhenTheRadiusCollapses) {
  EXPECT_FALSE(payoff_after(20, 0.5, 1).ended());
  EXPECT_TRUE(payoff_after(20, 100, 1).ended());
  EXPECT_FALSE(payoff_after(20, 2, 1).ended());
  EXPECT_TRUE(payoff_after(20, 2, 0.5).ended());
}

TEST(Payoff, GoesOnWhileTheMissesShrinkWithTheRadius) {
  EXPECT_FALSE(payoff_after(20, 0.5, 0.5).ended());
}

TEST(Payoff, EndsACrawlWhoseStepsHold) {
  EXPECT_FALSE(payoff_after(50, 0.5, 1).ended());
  EXPECT_TRUE(payoff_after(60, 0.5, 1).ended());
}

TEST(Payoff, GivesRipplesTimeWhileTheyStillGain) {
  const Payoff payoff = payoff_after(5, 100, 1);
  EXPECT_TRUE(payoff.rough());
  EXPECT_FALSE(payoff.ended());
}

/// Which of the costs are taken for penalties when they come one by one.
std::vector<Index> penalties_among(const std::vector<double>& costs) {
  Penalties penalties;
  std::vector<Index> found;
  for (Index i = 0; i < std::ssize(costs); ++i) {
    if (penalties.screen(Vector{{costs[i]}}, Vector{{real(i)}}).hasNaN()) found.push_back(i);
  }
  return found;
}

TEST(Penalties, KnowsRoundOnesAtOnceAndOthersWhenTheyComeAgain) {
  EXPECT_EQ(penalties_among({3, 1e30, 99999, 5, 9.999e9, 1e10F}), (Indices{1, 2, 4, 5}));
  EXPECT_EQ(penalties_among({3, 2, 750, 4, 750, 750}), (Indices{4, 5}));
  EXPECT_EQ(penalties_among({1e10, 1e10, 3, 1e10}), (Indices{1, 3}));
  EXPECT_EQ(penalties_among({1e30}), Indices{0});
  EXPECT_EQ(penalties_among({3, 2, 4, 1.234e15}), Indices{3});
}

TEST(Penalties, LeavesLargeAndLevelCostsAlone) {
  EXPECT_EQ(penalties_among({1.2e10, 1e10, 0.9e10, 1e10}), Indices{});
  EXPECT_EQ(penalties_among({1, 3, 4, 4, 4, 2}), Indices{});
  EXPECT_EQ(penalties_among({0, 0, 0, 1, 123456}), Indices{});
}

TEST(Limits, OppositeOnesWithoutRoomBecomeAnEqualityThatAStepMeets) {
  Limits limits{Matrix(2, 0)};
  limits.add(Vector{{1, 1}}, 0.001);
  limits.add(Vector{{-1, -1}}, -0.003);
  limits.reconcile();
  const Step step = quadratic_prox(Vector{{-1, -1}}, Matrix::Zero(2, 2), limits, 1);
  EXPECT_NEAR(step.s.sum(), 0.002, 1e-6);
}

TEST(Limits, KnowTheRoomBetweenOppositeOnes) {
  Limits limits{Matrix(2, 0)};
  limits.add(Vector{{2, 0}}, 1);
  limits.add(Vector{{-1, 0}}, 0.25);
  limits.add(Vector{{0, 1}}, 1);
  EXPECT_EQ(limits.rooms(), (Vector{{0.75, 0.75, infinity}}));
}

TEST(Merit, WeighsAnExcessByItsSpreadEvenIfMostSamplesLieOnTheConstraint) {
  const auto worth_of_an_excess = [](const Vector& excesses) {
    Matrix results(2, 5);
    results << -2, -1, 0, 1, 2, excesses.transpose();
    return Merit({Matrix::Zero(1, 5), results, Vector::Zero(5)}, 3).of(Vector{{0, 1}});
  };
  EXPECT_DOUBLE_EQ(worth_of_an_excess(Vector{{-2, -1, 0, 1, 2}}), 3);
  EXPECT_DOUBLE_EQ(worth_of_an_excess(Vector{{-2, -1e-3, 0, 1e-3, 1e-3}}), 3);
  EXPECT_GT(worth_of_an_excess(Vector{{-2, -1, 0, 1, 1e30}}), 1e-4);
}

}  // namespace
}  // namespace hjmad::adaptive
