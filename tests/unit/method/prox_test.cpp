// The models, the quadratic programs, and the prox that rests on both.

#include "hjmad/method/adaptive/step/prox.h"

#include <gtest/gtest.h>

#include <cmath>

#include "hjmad/method/adaptive/model/neighbourhood.h"
#include "parts.h"

namespace hjmad::adaptive {
namespace {

using Status = QuadraticStep::Status;

Gaussian frame_at_origin(Index n) {
  return Gaussian::with_deviations(Vector::Zero(n), Vector::LinSpaced(n, 0.1, 0.15));
}

/// The origin, and others about it, nearest first.
Samples scattered(const Function& f, Index n, Index count) {
  const Matrix points = side_by_side(Vector::Zero(n), 0.1 * seeded_normals(n, count - 1));
  return evaluate(f, points).nearest(Vector::Zero(n), count);
}

Surrogate fitted_to(const std::shared_ptr<const Setting>& setting, const Samples& samples) {
  Neighbourhood neighbourhood(setting, samples);
  const Gaussian frame = frame_at_origin(setting->dimension());
  for (int i = 0; i < 10; ++i) {  // It learns its hyperparameters a step at a time.
    neighbourhood.replace(samples, 100);
    neighbourhood.fit(frame, {.doubted = true});
  }
  Surrogate model = neighbourhood.fit(frame, {}).value();
  model.anchor(samples.first(1));
  return model;
}

Surrogate model_of(const Function& f, Index n, Index count = 40) {
  const Samples samples = scattered(f, n, count);
  return fitted_to(unit_setting(n, samples.results.rows() - 1), samples);
}

/// `f` gives the goal's residuals, or its one output.
Surrogate model_of(const Goal& goal, const Function& f, Index n, Index count) {
  auto setting = std::make_shared<Setting>(*unit_setting(n));
  setting->outputs = Outputs::of(goal);
  const Samples outputs = scattered(f, n, count);
  Samples samples{outputs.x, Matrix(1, count), outputs.ids};
  for (Index i = 0; i < count; ++i) {
    const Vector y = outputs.results.col(i);
    Response response;
    (goal.fit.empty() ? response.outputs : response.observations) =
        Observations({std::vector(y.begin(), y.end())});
    const Outcome outcome = goal.judge(setting->box.to_point(samples.x.col(i)), response);
    samples.results(0, i) = outcome.value;
    setting->outputs->remember(samples.at(i).id, outcome.observations, outcome.outputs);
  }
  return fitted_to(setting, samples);
}

Goal fit_under(Loss loss) { return {.fit = {.quantities = {{.name = "r"}}, .loss = loss}}; }

Goal formula_of_y(const std::string& text, std::size_t n) {
  Goal goal{.outputs = {{.name = "y"}}, .expression = text};
  goal.compile(testing::cube(n, -0.5, 0.5).parameters());
  return goal;
}

Vector prox_of(const Surrogate& model, double radius, const Samples& samples) {
  const Index n = model.frame().dimension();
  const auto setting = unit_setting(n);
  return model_prox(model, {setting->box, model.frame(), samples}, Vector::Zero(n), radius).value();
}

Vector prox_of(const Surrogate& model, double radius) {
  return prox_of(model, radius, unit_setting(model.frame().dimension())->no_samples());
}

void expect_derivatives(const Surrogate& model, const Vector& z) {
  constexpr double h = 1e-3;
  const Vector weights = Vector::Ones(model.linearise(z).excesses.cols());
  const auto lagrangian = [&](const Vector& at) -> Vector {
    const Linearisation terms = model.linearise(at);
    return terms.smooth + terms.excesses.rowwise().sum();
  };
  const Vector slopes = lagrangian(z).tail(z.size());
  const Matrix hessian = model.hessian(z, {.excesses = weights});
  for (Index i = 0; i < z.size(); ++i) {
    const Vector step = h * Vector::Unit(z.size(), i);
    const Vector changes = (lagrangian(z + step) - lagrangian(z - step)) / (2 * h);
    EXPECT_NEAR(slopes[i], changes[0], 1e-3 * slopes.norm());
    EXPECT_LT((hessian.col(i) - changes.tail(z.size())).norm(), 1e-3 * hessian.norm());
  }
}

TEST(Surrogate, DerivativesAgreeWithDifferences) {
  const Function f = [](const Vector& x) {
    return Vector{{std::sin(9 * x[0]) + x[1] * x[2] + 2, std::exp(5 * x[2]) - 1}};
  };
  const Vector z{{0.3, -0.6, 0.2}};
  for (const Index count : {8, 30}) {  // With the kernel's axial term, and without.
    expect_derivatives(model_of(f, 3, count), z);
    expect_derivatives(model_of(formula_of_y("sum(y^2) / sum(y) + x0^2", 3), f, 3, count), z);
    for (const double corner : {0.3, 4.0}) {  // Outside the gap, and inside.
      Surrogate two = fitted_to(unit_setting(3, 0, 2), scattered(f, 3, count));
      two.aim_at({Vector::Constant(2, corner), Vector::Ones(2), Vector{{1, 2}}});
      expect_derivatives(two, z);
    }
  }
}

TEST(Surrogate, RecoversAQuadraticAndDistrustsNoise) {
  const Surrogate exact = model_of(
      [](const Vector& x) {
        return Vector{{7 + std::pow(x[0] - 0.1, 2) + 3 * std::pow(x.sum(), 2)}};
      },
      2);
  EXPECT_GT(exact.correlation(), 0.999);
  EXPECT_NEAR(exact.predict(Vector{{0.1, -0.1}})(0, 0), 7, 1e-5);
  Random random(2, Random::Stream::samples, 0);
  EXPECT_LT(
      model_of([&](const Vector& /*x*/) { return Vector{{random.normal()}}; }, 2).correlation(),
      0.5);
}

TEST(OutputModel, TellsNoiseFromCurvature) {
  Random random(2, Random::Stream::samples, 0);
  const auto with_noise = [&](double size) {
    const Function f = [&](const Vector& x) -> Vector {
      return (Vector::LinSpaced(20, 0, 5) * x[0]).array().exp() * (1 + x[1]) +
             size * normal_matrix(20, 1, random).array();
    };
    return model_of(fit_under(Loss::squares), f, 2, 30).leading_model().noise_radius();
  };
  EXPECT_EQ(with_noise(0), 0);
  EXPECT_GT(with_noise(0.1), 0.5);
}

TEST(OutputModel, KeepsSlopesThatOnlyACloseClusterShows) {
  const Matrix points{{0, 1e4, 1e4, 1e4 + 1e-3}, {0, 0, 1e-3, 0}};
  const Matrix values = Matrix{{3, -5}} * points;
  const auto model = OutputModel::fit({Role::residual, points, OutputTable::of(values)}, {});
  EXPECT_TRUE(model.value().slopes(Vector::Zero(2)).isApprox(Vector{{3, -5}}, 1e-6));
}

TEST(OutputModel, IsLeastSureFarFromItsSamples) {
  const Surrogate model =
      model_of([](const Vector& x) { return Vector{{std::sin(9 * x[0])}}; }, 1, 6);
  const Matrix covariance = model.leading_model().covariance(Matrix{{0, 10}});
  EXPECT_LT(1e3 * covariance(0, 0), covariance(1, 1));
}

TEST(Outputs, CompressionKeepsTheSumOfSquaresOfEveryCombination) {
  const Matrix y = seeded_normals(900, 6);
  Outputs outputs(fit_under(Loss::squares));
  for (Index i = 0; i < 6; ++i)
    outputs.remember(i, Observations::of({900}, {y.col(i).begin(), y.col(i).end()}), {});
  const OutputTable table = outputs.table(Vector{{4, 0, 5, 2}});
  EXPECT_LE(table.base.size(), 4);
  const Vector exact = 2.2 * y.col(4) + 0.7 * y.col(0) - 2 * y.col(5) + 0.1 * y.col(2);
  EXPECT_NEAR((table.base + table.differences * Vector{{0, 0.7, -2, 0.1}}).norm(), exact.norm(),
              1e-9);
}

TEST(QuadraticProx, IsNewtonsStepUnlessTheRadiusOrALimitHoldsItBack) {
  QuadraticProgram program{Vector{{-2, -4}}, Matrix{{2, 0}, {0, 4}}, {Matrix(2, 0)}};
  EXPECT_NEAR(quadratic_prox(program, 10).s[1], 1, 1e-6);
  EXPECT_NEAR(quadratic_prox(program, 0.5).s.norm(), 0.5, 0.02);
  program.limits.add(Vector{{1, 0}}, Vector{{0.25}});
  const QuadraticStep held = quadratic_prox(program, 10);
  EXPECT_TRUE(held.s.isApprox(Vector{{0.25, 1}}, 1e-6));
  EXPECT_NEAR(held.multipliers[0], 1.5, 1e-6);
  EXPECT_EQ(held.status, Status::solved);
}

TEST(QuadraticProx, LandsOnAKinkWithWeightsThatBalanceItsPieces) {
  // max(s, −3 s − 1) is least at s = −1/4.
  const QuadraticStep step = quadratic_prox(
      {Vector::Zero(1), Matrix::Zero(1, 1), {Matrix(1, 0)}, 0, Matrix{{0, -1}, {1, -3}}, {0, 2}},
      1);
  EXPECT_NEAR(step.s[0], -0.25, 1e-5);
  EXPECT_TRUE(step.piece_weights.isApprox(Vector{{0.75, 0.25}}, 1e-3));
}

TEST(QuadraticProx, SaysWhenItFails) {
  const auto status = [](const Vector& gradient, const Limits& limits) {
    return quadratic_prox({gradient, Matrix::Identity(2, 2), limits}, 1).status;
  };
  const Limits contradictory{Matrix{{1, -1}, {0, 0}}, Vector{{-0.5, -0.5}}};
  EXPECT_EQ(status(Vector::Ones(2), contradictory), Status::infeasible);
  const Limits beyond_the_radius{Vector{{1, 0}}, Vector{{-2.0}}};
  EXPECT_EQ(status(Vector::Ones(2), beyond_the_radius), Status::infeasible);
  EXPECT_EQ(status(Vector{{infinity, 1}}, {Matrix(2, 0)}), Status::failed);
}

TEST(Limits, OppositeOnesKnowTheirRoomAndWithoutAnyBecomeAnEquality) {
  Limits band{Matrix(2, 0)};
  band.add(Matrix{{2, -1, 0}, {0, 0, 1}}, Vector{{1, 0.25, 1}});
  EXPECT_EQ(band.rooms(), (Vector{{0.75, 0.75, infinity}}));

  QuadraticProgram program{Vector{{-1, -1}}, Matrix::Zero(2, 2), {Matrix(2, 0)}};
  program.limits.add(Matrix{{1, -1}, {1, -1}}, Vector{{0.001, -0.003}});
  program.limits.reconcile();
  EXPECT_NEAR(quadratic_prox(program, 1).s.sum(), 0.002, 1e-6);
}

TEST(ModelProx, IsTheMinimumUnlessTheRadiusOrABoundHoldsItBack) {
  const auto bowl = [](const Vector& centre) {
    return model_of([=](const Vector& x) { return Vector{{(x - centre).squaredNorm()}}; }, 2);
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
  EXPECT_LT((prox_of(model_of(disc, 2), 3) - Vector{{0.0414, 0.1414}}).norm(), 3e-3);

  const Function cliff = [](const Vector& x) {
    return Vector{{x[0] > 0.08 ? not_a_number : (x - Vector{{0.4, 0}}).squaredNorm()}};
  };
  EXPECT_NEAR(prox_of(model_of(cliff, 2), 10, scattered(cliff, 2, 40))[0], 0.07, 0.03);
}

TEST(ModelProx, LandsOnAnEqualityFromEitherSideHoweverPoorTheModel) {
  for (const double offset : {-0.01, -1e-4, 1e-4, 0.01}) {
    const Surrogate model = model_of(
        [=](const Vector& x) {
          const double value = x[0] + 2 * x.squaredNorm() + 0.01 * std::sin(90 * x[1]) + offset;
          return Vector{{(x - Vector{{0.3, 0.1}}).squaredNorm(), value - 1e-6, -value - 1e-6}};
        },
        2);
    ASSERT_GT(model.errors(Vector::Zero(2))[0], 1e-3);
    EXPECT_NEAR(model.predict(Vector::Zero(2))(1, 0), offset - 1e-6, 1e-9);
    EXPECT_LT(model.predict(prox_of(model, 0.5)).bottomRows(2).maxCoeff(),
              model.errors(Vector::Zero(2))[0] / 100)
        << offset;
  }
}

TEST(ModelProx, FindsTheMeanTheMedianAndTheMidrange) {
  const Function f = [](const Vector& x) -> Vector {
    return 100 * (x[0] - Vector{{0, 0.01, 0.02, 0.03, 0.24}}.array());
  };
  const auto minimum = [&](const Goal& goal) { return prox_of(model_of(goal, f, 1, 4), 3)[0]; };
  EXPECT_NEAR(minimum(fit_under(Loss::squares)), 0.06, 1e-5);
  EXPECT_NEAR(minimum(fit_under(Loss::absolute)), 0.02, 1e-5);
  EXPECT_NEAR(minimum(fit_under(Loss::largest)), 0.12, 1e-5);
  EXPECT_NEAR(minimum(fit_under(Loss::huber)), 0.02, 1e-3);
  EXPECT_NEAR(minimum(formula_of_y("mean(y^2)", 1)), 0.06, 1e-5);
  EXPECT_NEAR(minimum(formula_of_y("sum(abs(y))", 1)), 0.02, 1e-5);
  EXPECT_NEAR(minimum(formula_of_y("log(max(abs(y)))", 1)), 0.12, 1e-5);
}

}  // namespace
}  // namespace hjmad::adaptive
