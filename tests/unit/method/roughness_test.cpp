#include "hjmad/method/adaptive/chain/roughness.h"

#include <gtest/gtest.h>

#include <cmath>

#include "parts.h"

namespace hjmad::adaptive {
namespace {

/// On a landscape of curvature 1, after a gain of 1.
Roughness roughness_after(int steps, double miss_per_square, double shrinkage) {
  Roughness roughness;
  roughness.calibrate({Matrix{{0, 1}}, Matrix{{0, 1}}, Vector{{0, 1}}});
  roughness.note_round(1, 1);
  double length = 0.1;
  for (int i = 0; i < steps; ++i, length *= shrinkage) {
    roughness.note_step({.length = length,
                         .miss = miss_per_square * length * length,
                         .held = i == 0,
                         .held_back = true,
                         .level = false},
                        1, length);
    roughness.note_round(0, 0.25);
  }
  return roughness;
}

TEST(Roughness, EndsInRipples) {
  EXPECT_FALSE(roughness_after(20, 0.5, 1).ended());
  EXPECT_TRUE(roughness_after(20, 100, 1).ended());
  EXPECT_FALSE(roughness_after(20, 2, 1).ended());
}

TEST(Roughness, GoesOnWhileTheMissesShrinkWithTheRadius) {
  EXPECT_FALSE(roughness_after(20, 0.5, 0.5).ended());
}

TEST(Roughness, EndsACrawlWhoseStepsHold) {
  EXPECT_FALSE(roughness_after(50, 0.5, 1).ended());
  EXPECT_TRUE(roughness_after(60, 0.5, 1).ended());
}

TEST(Roughness, GivesRipplesTimeWhileTheyStillGain) {
  const Roughness roughness = roughness_after(5, 100, 1);
  EXPECT_TRUE(roughness.rough());
  EXPECT_FALSE(roughness.ended());
}

}  // namespace
}  // namespace hjmad::adaptive
