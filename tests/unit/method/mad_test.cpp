#include "hjmad/method/mad.h"

#include <gtest/gtest.h>

#include <cmath>
#include <utility>

#include "hjmad/problem/parameter.h"

namespace hjmad {
namespace {

Eigen::VectorXd vector1(double value) { return Eigen::VectorXd::Constant(1, value); }

TEST(TimeStep, HasThreeBranchesAndTwoLimits) {
  const PaperOptions options{.t_min = 0.3, .t_max = 5, .theta1 = 0.25, .theta2 = 0.75};
  EXPECT_EQ(time_step(1, 0.25, 1, options), 2);
  EXPECT_EQ(time_step(1, 0.26, 1, options), 1);
  EXPECT_EQ(time_step(1, 0.75, 1, options), 1);
  EXPECT_EQ(time_step(1, 0.76, 1, options), 0.5);
  EXPECT_EQ(time_step(4, 0, 0, options), 5);
  EXPECT_EQ(time_step(0.4, 2, 1, options), 0.3);
}

TEST(Mad, TheAverageStartsAtTheFirstGradientAndTakesItsPlace) {
  const PaperOptions options{.alpha = 0.5, .beta = 0.75, .t_min = 0.1, .t_max = 10};
  Mad mad{vector1(10), 2};
  mad.step(vector1(2), options);  // g = m = 4
  EXPECT_EQ(mad.x[0], 6);
  EXPECT_EQ(mad.t, 2);
  mad.step(vector1(6), options);  // g = 0, m = 3, which is θ₂ times the last m
  EXPECT_EQ(mad.x[0], 3);
  EXPECT_EQ(mad.t, 2);
}

TEST(Mad, ExactProxReachesTheGlobalMinimumWhileTheEnvelopeDecreases) {
  const auto f = [](double z) { return 0.1 * (z - 1.7) * (z - 1.7) - std::cos(5 * (z - 1.7)); };
  const auto envelope_and_prox = [&](double x, double t) {
    std::pair best{infinity, 0.0};
    for (int i = -10'000; i <= 10'000; ++i) {
      const double z = i * 1e-3;
      best = std::min(best, {f(z) + (z - x) * (z - x) / (2 * t), z});
    }
    return best;
  };
  // With t held small, the start's own basin would keep it.
  const PaperOptions options{.alpha = 0.8, .t_min = 0.01, .t_max = 100, .epsilon = 1e-3};
  Mad mad{vector1(-8), 0.01};
  double previous = infinity;
  for (int k = 0; k < 300; ++k) {
    const auto [envelope, prox] = envelope_and_prox(mad.x[0], mad.t);
    EXPECT_LE(envelope, previous + 1e-12) << "iteration " << k;
    previous = envelope;
    mad.step(vector1(prox), options);
  }
  EXPECT_NEAR(mad.x[0], 1.7, 2e-3);
}

}  // namespace
}  // namespace hjmad
