#include <gtest/gtest.h>

#include <cmath>

#include "hjmad/method/adaptive/chain/time_step.h"
#include "hjmad/method/adaptive/chain/viscosity.h"
#include "hjmad/method/adaptive/step/failures.h"
#include "hjmad/method/adaptive/step/trust_region.h"
#include "hjmad/method/envelope.h"
#include "parts.h"

namespace hjmad::adaptive {
namespace {

TEST(Viscosity, WeightsDependOnlyOnTheOrderAndFailuresGetNone) {
  const Weights plain = weigh(Vector{{3, 1, not_a_number, 2}}, Vector::Ones(4));
  const Weights stretched = weigh(Vector{{1e300, -1e-18, not_a_number, 0}}, Vector::Ones(4));
  EXPECT_TRUE(plain.good == stretched.good);
  EXPECT_EQ(plain.good[2], 0);
  EXPECT_GT(plain.good[1], plain.good[3]);
  EXPECT_NEAR(weigh(seeded_normals(1000, 1), Vector::Ones(1000)).effective, 375, 30);
}

TEST(Viscosity, LateSamplesEstimateThePresentProx) {
  const Gaussian earlier = Gaussian::with_deviations(Vector{{0.0}}, Vector{{1.2}});
  const Gaussian now = Gaussian::with_deviations(Vector{{0.5}}, Vector{{1.0}});
  const Matrix late = earlier.colour(seeded_normals(1, 20'000));
  const Matrix fresh = now.colour(seeded_normals(1, 20'000));
  const auto prox = [](const Matrix& points, const Vector& importance) {
    return weighted_mean(points, weigh(points.transpose(), importance).good)[0];
  };
  const Vector equal = Vector::Ones(20'000);
  const Vector ratios =
      importance_weights(now.log_densities(late) - earlier.log_densities(late), 0.5);
  EXPECT_NEAR(prox(late, ratios), prox(fresh, equal), 0.02);
  EXPECT_GT(std::abs(prox(late, equal) - prox(fresh, equal)), 0.5);
}

TEST(AdaptiveTimeStep, GrowsWhileGradientsAgreeAndShrinksWhileTheyCancel) {
  TimeStep agreeing(2);
  TimeStep cancelling(2);
  for (int i = 0; i < 9; ++i) {
    agreeing.update(Vector{{0.7, 0}}, 3);
    cancelling.update(Vector{{i % 2 == 0 ? 0.7 : -0.7, 0}}, 3);
  }
  EXPECT_GT(agreeing.update(Vector{{0.7, 0}}, 3), 1.1);
  EXPECT_LT(cancelling.update(Vector{{-0.7, 0}}, 3), 0.9);
}

TEST(Metric, TheWholeCurvatureMakesAQuadraticRound) {
  const Matrix hessian{{5, 2}, {2, 1}};
  Gaussian gaussian = Gaussian::with_deviations(Vector::Zero(2), Vector::Ones(2));
  gaussian.reshape(metric_from_curvature(Vector::Zero(2), hessian, 1));
  const Matrix whitened = inner_products(gaussian.factor, product(hessian, gaussian.factor));
  EXPECT_NEAR(whitened(0, 0), whitened(1, 1), 1e-12);
  EXPECT_NEAR(whitened(0, 1), 0, 1e-12);
}

TEST(FailureBoundary, PartsAFailingRegionButNotRandomFailures) {
  const Matrix points = seeded_normals(2, 200);
  Vector beyond = Vector::Zero(200);
  Vector scattered = beyond;
  for (Index i = 0; i < 200; ++i) {
    if (points(0, i) > 0.5) beyond[i] = not_a_number;
    if (i % 3 == 0) scattered[i] = not_a_number;
  }
  const FailureBoundary found =
      FailureBoundary::between(points, beyond).value_or(FailureBoundary{Vector::Ones(2), 0});
  EXPECT_NEAR(found.offset / found.normal[0], 0.5, 0.05);
  EXPECT_NEAR(found.normal[1] / found.normal[0], 0, 0.1);
  EXPECT_FALSE(FailureBoundary::between(points, scattered));
  EXPECT_TRUE(failures_cluster(points, beyond));
  EXPECT_FALSE(failures_cluster(points, scattered));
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

TEST(TrustRegion, GrowsTheFasterTheBetterAStepWasPredictedAndShrinksAfterAFailure) {
  EXPECT_GT(radius_factor(0.999, 1, true), radius_factor(0.8, 1, true));
  EXPECT_GT(radius_factor(0.8, 1, true), 1);
  EXPECT_EQ(radius_factor(0.5, 1, true), 1);
  EXPECT_LT(radius_factor(0, 1, false), 1);
  EXPECT_LT(radius_factor(0, 1, true), radius_factor(0, 1, false));
}

}  // namespace
}  // namespace hjmad::adaptive
