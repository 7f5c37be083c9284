#include <gtest/gtest.h>

#include <cmath>

#include "hjmad/method/adaptive/cost_model.h"
#include "hjmad/method/adaptive/fit/residual_model.h"
#include "hjmad/method/adaptive/fit/smooth_loss.h"
#include "hjmad/method/adaptive/model_prox.h"
#include "parts.h"

namespace hjmad::adaptive {
namespace {

using Order = Expansion::Order;

void expect_derivatives(const std::function<Expansion(const Vector&)>& f, const Vector& z,
                        bool exact_hessian = true) {
  constexpr double h = 1e-4;
  const Expansion at = f(z);
  for (Index i = 0; i < z.size(); ++i) {
    const Expansion up = f(z + h * Vector::Unit(z.size(), i));
    const Expansion down = f(z - h * Vector::Unit(z.size(), i));
    EXPECT_NEAR(at.gradient[i], (up.value - down.value) / (2 * h), 1e-4 * at.gradient.norm());
    if (!exact_hessian) continue;
    const Vector column = (up.gradient - down.gradient) / (2 * h);
    EXPECT_LT((at.hessian.col(i) - column).norm(), 1e-4 * at.hessian.norm());
  }
}

Gaussian frame_at_origin(Index n) {
  return Gaussian::with_deviations(Vector::Zero(n), Vector::LinSpaced(n, 0.1, 0.15));
}

Samples scattered(const Function& f, Index n, Index count) {
  return evaluate(f, 0.1 * seeded_normals(n, count)).nearest(Vector::Zero(n), count);
}

std::unique_ptr<ResidualModel> residual_model(const Function& residuals, Loss loss, Index n,
                                              Index count) {
  Samples samples = scattered(residuals, n, count);
  const ResidualTable table{samples.results.col(0),
                            samples.results.colwise() - samples.results.col(0)};
  Matrix costs(1, count);
  for (Index i = 0; i < count; ++i) {
    const Vector r = samples.results.col(i);
    costs(0, i) = total_loss(loss, {r.data(), r.data() + r.size()});
  }
  samples.results = costs;
  return ResidualModel::fit(samples, table, loss, frame_at_origin(n));
}

Vector prox_of(const LocalModel& model, double radius, const Samples& samples) {
  const Index n = model.frame().dimension();
  const auto setting = unit_setting(n);
  return model_prox(model, {setting->box, model.frame(), samples}, Vector::Zero(n), radius)
      .value_or(Vector::Constant(n, not_a_number));
}

Vector prox_of(const Function& f, double radius) {
  const Samples samples = scattered(f, 2, 40);
  return prox_of(*CostModel::fit(samples.successes(), frame_at_origin(2), {.trend = 4}), radius,
                 samples);
}

TEST(CostModel, DerivativesAgreeWithDifferences) {
  const Function f = [](const Vector& x) {
    return Vector{{std::sin(9 * x[0]) + x[1] * x[2], std::exp(5 * x[2]) - 1}};
  };
  for (const Index count : {8, 30}) {  // With the kernel's axial term, and without.
    const auto model = CostModel::fit(scattered(f, 3, count), frame_at_origin(3), {});
    for (const Index output : {0, 1}) {
      expect_derivatives(
          [&](const Vector& z) { return model->expand(output, z, Order::hessian, 0); },
          Vector{{0.3, -0.6, 0.2}});
    }
  }
}

TEST(ResidualModel, GradientsAgreeWithDifferencesForEachLoss) {
  const Function f = [](const Vector& x) {
    return Vector{{std::exp(3 * x[0]) + 1, x[0] * x[1] - 1.9, std::sin(4 * x[1])}};
  };
  for (const Loss loss : {Loss::squares, Loss::absolute, Loss::huber, Loss::largest}) {
    const auto model = residual_model(f, loss, 2, 12);
    expect_derivatives([&](const Vector& z) { return model->expand(0, z, Order::hessian, 0.2); },
                       Vector{{0.3, -0.6}}, false);
  }
}

TEST(SmoothLoss, TheHessianIsExactForLinearResiduals) {
  const Matrix jacobian = seeded_normals(5, 2);
  for (const Loss loss : {Loss::squares, Loss::largest}) {
    expect_derivatives(
        [&](const Vector& z) { return expand_loss(loss, jacobian * z, jacobian, 0.5); },
        Vector{{0.3, -0.6}});
  }
}

TEST(ResidualModel, TellsNoiseFromCurvature) {
  Random random(2, Random::Stream::samples, 0);
  const auto with_noise = [&](double size) {
    const Function f = [&](const Vector& x) -> Vector {
      return (Vector::LinSpaced(20, 0, 5) * x[0]).array().exp() * (1 + x[1]) +
             size * normal_matrix(20, 1, random).array();
    };
    return residual_model(f, Loss::squares, 2, 30)->noise_radius();
  };
  EXPECT_EQ(with_noise(0), 0);
  EXPECT_GT(with_noise(0.1), 0.5);
}

TEST(Residuals, CompressionKeepsTheSumOfSquaresOfEveryCombination) {
  const Matrix outputs = seeded_normals(900, 6);
  Residuals residuals({.quantities = {{.name = "r"}}});
  for (Index i = 0; i < 6; ++i) {
    residuals.remember(i, Observations::of({900}, {outputs.col(i).begin(), outputs.col(i).end()}));
  }
  const ResidualTable table = residuals.table(Vector{{4, 0, 5, 2}});
  EXPECT_LE(table.base.size(), 4);
  const Vector weights{{0, 0.7, -2, 0.1}};
  const Vector exact =
      2.2 * outputs.col(4) + 0.7 * outputs.col(0) - 2 * outputs.col(5) + 0.1 * outputs.col(2);
  EXPECT_NEAR((table.base + table.differences * weights).norm(), exact.norm(), 1e-9);
}

TEST(ModelProx, IsTheMinimumUnlessTheRadiusOrABoundHoldsItBack) {
  const auto bowl = [](const Vector& centre) -> Function {
    return [=](const Vector& x) { return Vector{{(x - centre).squaredNorm()}}; };
  };
  EXPECT_LT((prox_of(bowl(Vector{{0.2, -0.1}}), 10) - Vector{{0.2, -0.1}}).norm(), 1e-3);
  EXPECT_NEAR(frame_at_origin(2).whiten(prox_of(bowl(Vector{{0.2, -0.1}}), 1)).norm(), 1, 0.05);
  EXPECT_EQ(prox_of(bowl(Vector{{0.9, 0}}), 10)[0], 0.5);
}

TEST(ModelProx, FollowsACurvedConstraintAndStaysShortOfFailures) {
  const Function disc = [](const Vector& x) {
    return Vector{
        {(x - Vector{{0.3, 0.4}}).squaredNorm(), (x - Vector{{-0.1, 0}}).squaredNorm() - 0.04}};
  };
  EXPECT_LT((prox_of(disc, 3) - Vector{{0.0414, 0.1414}}).norm(), 3e-3);

  const Function cliff = [](const Vector& x) {
    return Vector{{x[0] > 0.08 ? not_a_number : (x - Vector{{0.4, 0}}).squaredNorm()}};
  };
  EXPECT_NEAR(prox_of(cliff, 10)[0], 0.07, 0.03);
}

TEST(ModelProx, LandsOnAnEqualityFromEitherSideHoweverPoorTheModel) {
  for (const double offset : {-0.01, -1e-4, 1e-4, 0.01}) {
    const Function ring = [=](const Vector& x) {
      const double value = x[0] + 2 * x.squaredNorm() + 0.01 * std::sin(90 * x[1]) + offset;
      return Vector{{(x - Vector{{0.3, 0.1}}).squaredNorm(), value - 1e-6, -value - 1e-6}};
    };
    Samples samples = evaluate(ring, Vector::Zero(2), 40);
    samples.add(scattered(ring, 2, 40));
    const auto model = CostModel::fit(samples, frame_at_origin(2), {});
    ASSERT_GT(model->error(1), 1e-3);
    EXPECT_NEAR(model->predict(Vector::Zero(2))(1, 0), samples.results(1, 0), 1e-9) << offset;
    EXPECT_LT(model->predict(prox_of(*model, 0.5, samples)).bottomRows(2).maxCoeff(), 1e-9)
        << offset;
  }
}

TEST(ModelProx, FindsTheMeanTheMedianAndTheMidrange) {
  const Function f = [](const Vector& x) -> Vector {
    return 100 * (x[0] - Vector{{0, 0.01, 0.02, 0.03, 0.24}}.array());
  };
  const auto minimum = [&](Loss loss) {
    return prox_of(*residual_model(f, loss, 1, 4), 3, unit_setting(1)->no_samples())[0];
  };
  EXPECT_NEAR(minimum(Loss::squares), 0.06, 1e-5);
  EXPECT_NEAR(minimum(Loss::absolute), 0.02, 1e-5);
  EXPECT_NEAR(minimum(Loss::largest), 0.12, 1e-5);
  EXPECT_NEAR(minimum(Loss::huber), 0.02, 1e-4);
}

}  // namespace
}  // namespace hjmad::adaptive
