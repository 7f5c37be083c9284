#include <gtest/gtest.h>

#include <cmath>

#include "hjmad/method/adaptive/cost_model.h"
#include "hjmad/method/adaptive/failures.h"
#include "hjmad/method/adaptive/quadratic_prox.h"
#include "hjmad/method/adaptive/time_step.h"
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

TEST(CostModel, RecoversAQuadraticAndDistrustsNoise) {
  const Gaussian frame = Gaussian::with_deviations(Vector::Zero(2), Vector::Ones(2));
  Samples samples{seeded_normals(2, 40), Matrix(1, 40), Vector::Zero(40)};
  for (Index i = 0; i < 40; ++i) {
    const double a = samples.x(0, i) - 1;
    samples.results(0, i) = 7 + a * a + 3 * std::pow(a + samples.x(1, i), 2);
  }
  const auto exact = CostModel::fit(samples, frame, {.trend = 4});
  if (!exact) FAIL() << "no model";
  EXPECT_GT(exact->correlation(), 0.999);
  EXPECT_NEAR(exact->predict(Vector{{1, 0}})(0, 0), 7, 1e-3);
  EXPECT_NEAR(exact->expand(0, Vector{{1, 0}}, Expansion::Order::gradient, 0).gradient.norm(), 0,
              1e-3);

  samples.results = seeded_normals(1, 200).rightCols(40);
  const auto fooled = CostModel::fit(samples, frame, {});
  if (!fooled) FAIL() << "no model";
  EXPECT_LT(fooled->correlation(), 0.5);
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

TEST(QuadraticProx, IsNewtonsStepUnlessTheRadiusOrALimitHoldsItBack) {
  const Vector gradient{{-2, -4}};
  const Matrix hessian{{2, 0}, {0, 4}};
  const Limits none{Matrix(2, 0), Vector(0)};
  EXPECT_NEAR(quadratic_prox(gradient, hessian, none, 10).s[1], 1, 1e-6);
  EXPECT_NEAR(quadratic_prox(gradient, hessian, none, 0.5).s.norm(), 0.5, 0.02);

  const Step held = quadratic_prox(gradient, hessian, {Vector{{1, 0}}, Vector{{0.25}}}, 10);
  EXPECT_NEAR(held.s[0], 0.25, 1e-6);
  EXPECT_NEAR(held.s[1], 1, 1e-6);
  EXPECT_NEAR(held.multipliers[0], 1.5, 1e-6);
  EXPECT_EQ(held.termination, Step::Termination::solved);
}

TEST(QuadraticProx, SaysWhenItFails) {
  const Matrix hessian = Matrix::Identity(2, 2);
  const auto termination = [&](const Vector& gradient, const Limits& limits) {
    return quadratic_prox(gradient, hessian, limits, 1).termination;
  };
  const Limits contradictory{Matrix{{1, -1}, {0, 0}}, Vector{{-0.5, -0.5}}};
  EXPECT_EQ(termination(Vector::Ones(2), contradictory), Step::Termination::infeasible);
  const Limits beyond_the_radius{Vector{{1, 0}}, Vector{{-2.0}}};
  EXPECT_EQ(termination(Vector::Ones(2), beyond_the_radius), Step::Termination::infeasible);
  EXPECT_EQ(termination(Vector{{infinity, 1}}, {Matrix(2, 0)}), Step::Termination::failed);
}

}  // namespace
}  // namespace hjmad::adaptive
