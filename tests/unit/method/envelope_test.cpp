#include "hjmad/method/envelope.h"

#include <gtest/gtest.h>

#include <cmath>

#include "hjmad/method/random.h"
#include "hjmad/problem/parameter.h"

namespace hjmad {
namespace {

template <typename Function>
EnvelopeEstimate sampled_envelope(Function f, const Eigen::Vector2d& x, double t, double delta) {
  constexpr int count = 200'000;
  Eigen::MatrixXd samples(2, count);
  Eigen::VectorXd costs(count);
  for (int i = 0; i < count; ++i) {
    Random random(7, Random::Stream::samples, i);
    for (int j = 0; j < 2; ++j) samples(j, i) = x[j] + std::sqrt(delta * t) * random.normal();
    costs[i] = f(samples(0, i), samples(1, i));
  }
  return estimate_envelope(samples, costs, delta).value_or(EnvelopeEstimate{x, not_a_number});
}

TEST(Envelope, QuadraticHasTheExactGradientAndValueAtEveryViscosity) {
  const Eigen::Vector2d x(0.6, -0.3);
  const double t = 0.8;
  for (const double delta : {0.1, 1.0, 4.0}) {
    const auto estimate =
        sampled_envelope([](double a, double b) { return (a * a + b * b) / 2; }, x, t, delta);
    EXPECT_LT(((x - estimate.prox) / t - x / (1 + t)).norm(), 0.012) << delta;
    EXPECT_NEAR(estimate.value, x.squaredNorm() / (2 * (1 + t)) + delta * std::log(1 + t), 0.015);
  }
}

TEST(Envelope, AbsoluteValueGivesSoftThresholding) {
  const auto estimate = sampled_envelope(
      [](double a, double b) { return std::abs(a) + std::abs(b); }, {1.5, -0.02}, 0.1, 0.02);
  EXPECT_NEAR(estimate.prox[0], 1.4, 0.01);
  EXPECT_NEAR(estimate.prox[1], 0, 0.01);
}

TEST(Envelope, HugeCostsDoNotUnderflow) {
  const auto estimate =
      estimate_envelope(Eigen::RowVector2d(10, 20), Eigen::Vector2d(1e9 + 50, 1e9), 0.01);
  ASSERT_TRUE(estimate);
  EXPECT_EQ(estimate->prox[0], 20);
  EXPECT_DOUBLE_EQ(estimate->value, 1e9 + 0.01 * std::log(2));
}

TEST(Envelope, FailuresGetNoWeight) {
  const Eigen::VectorXd weights = gibbs_weights(Eigen::Vector3d(not_a_number, 3, infinity), 1);
  EXPECT_EQ(weights, Eigen::Vector3d(0, 1, 0));
  EXPECT_FALSE(
      estimate_envelope(Eigen::RowVector2d(1, 2), Eigen::Vector2d::Constant(not_a_number), 1));
}

}  // namespace
}  // namespace hjmad
