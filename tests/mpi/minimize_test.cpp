#include "hjmad/minimize.h"

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

#include "hjmad/transport/communicator.h"

namespace hjmad {
namespace {

const std::vector<Parameter> plane{{"x", -4, 6}, {"y", -5, 5}};

double bowl(const Point& p) { return std::pow(p[0] - 2, 2) + 5 * std::pow(p[1] + 1, 2); }

TEST(Minimize, GivesEveryRankWhatOneRankWouldFind) {
  const Options options{.stop = {.max_evaluations = 300}, .method = {.batch = 6}};
  int calls = 0;
  const auto counted = [&](const Point& p) {
    ++calls;
    return bowl(p);
  };
  const Summary together = minimize(MPI_COMM_WORLD, counted, plane, options);
  MPI_Allreduce(MPI_IN_PLACE, &calls, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
  EXPECT_EQ(calls, 300);
  EXPECT_EQ(together.evaluations, 300);
  EXPECT_LT(together.best.value, 1e-3);
  EXPECT_EQ(together.best.x, minimize(MPI_COMM_SELF, bowl, plane, options).best.x);
}

TEST(Minimize, RunsSideBySideOnPartsOfACommunicator) {
  const Communicator world = Communicator::duplicate(MPI_COMM_WORLD);
  const int half = world.rank() % 2;
  const auto f = [&](const Point& p) { return bowl({p[0] + half, p[1]}); };
  const Summary found =
      minimize(world.split(half)->get(), f, plane,
               {.stop = {.target = 1e-4}, .method = {.schedule = Schedule::async}});
  EXPECT_EQ(found.stop_reason, StopReason::target);
  EXPECT_NEAR(found.best.x[0], 2 - half, 0.011);
}

TEST(Minimize, KeepsToConstraintsAndOutlivesExceptions) {
  const auto f = [](const Point& p) {
    if (p[1] > 0.5) throw std::runtime_error("diverged");
    return Outcome::of(bowl(p), {p[0]});
  };
  const Summary found =
      minimize(MPI_COMM_WORLD, f, plane, {.goal = {.constraints = {{.name = "c", .upper = 1}}}});
  EXPECT_GT(found.failures, 0);
  EXPECT_TRUE(found.best.feasible);
  EXPECT_THAT(found.best.constraints, testing::ElementsAre(found.best.x[0]));
  EXPECT_NEAR(found.best.value, 1, 0.1);
}

TEST(Minimize, NeverBreaksAKnownConstraint) {
  const Formula sum{.value = [](std::span<const double> p) { return p[0] + p[1]; }};
  const auto f = [](const Point& p) {
    EXPECT_NEAR(p[0] + p[1], 7, 1e-9);
    return bowl(p);
  };
  Options options{.stop = {.max_evaluations = 60}, .known_constraints = {{{"sum", 7, 7}, sum}}};
  const Summary found = minimize(MPI_COMM_WORLD, f, plane, options);
  EXPECT_TRUE(found.start_moved);
  EXPECT_NEAR(found.best.x[0], 6, 0.01);
  options.known_constraints.push_back({{.name = "less", .upper = 6}, sum});
  EXPECT_THROW(minimize(MPI_COMM_WORLD, f, plane, options), InputError);
}

// The line nearest to t² in the worst case is t - 1/8.
OutputValues chord(const Point& p) {
  OutputValues outputs{{"slope", {p[1]}}, {"spare", {7}}};
  for (const double t : {0.0, 0.25, 0.5, 0.75, 1.0})
    outputs["error"].push_back(p[0] + p[1] * t - t * t);
  return outputs;
}

TEST(Minimize, TakesFormulasOfNamedOutputs) {
  Options options{.stop = {.max_evaluations = 200}, .goal = {.expression = "max(abs(error))"}};
  const Summary free = minimize(MPI_COMM_WORLD, chord, plane, options);
  EXPECT_NEAR(free.best.value, 0.125, 0.01);
  EXPECT_EQ(free.outputs, (OutputValues{{"error", chord(free.best.x).at("error")}}));

  options.goal.outputs = {{"spare"}};
  options.goal.constraints = {{.name = "error", .lower = 0},
                              {.name = "flat", .upper = 0, .expression = "slope - x"}};
  const Summary held = minimize(MPI_COMM_WORLD, chord, plane, options);
  EXPECT_NEAR(held.best.value, 0.5625, 0.03);
  EXPECT_EQ(held.outputs, chord(held.best.x));
  EXPECT_THAT(held.best.constraints,
              testing::ElementsAre(std::ranges::min(held.outputs.at("error")),
                                   held.best.x[1] - held.best.x[0]));
}

TEST(Pareto, TakesFormulasOfNamedOutputs) {
  const Goal goal{
      .criteria = {{.name = "miss", .expression = "max(abs(error))"}, {"slope", Sense::maximize}}};
  const FrontSummary found =
      pareto(MPI_COMM_WORLD, chord, plane, {.stop = {.max_evaluations = 40}, .goal = goal});
  ASSERT_GT(found.front.size(), 2);
  for (std::size_t i = 0; i < found.front.size(); ++i) {
    EXPECT_EQ(found.front[i].objectives[1], found.front[i].x[1]);
    EXPECT_EQ(found.front_outputs.at(i).at("error"), chord(found.front[i].x).at("error"));
  }
}

TEST(Minimize, NamesWhatIsWrongWithAFormula) {
  const auto with = [](auto f, const char* expression) {
    return [=] { minimize(MPI_COMM_WORLD, f, plane, {.goal = {.expression = expression}}); };
  };
  using testing::HasSubstr, testing::ThrowsMessage;
  EXPECT_THAT(with(chord, ""), ThrowsMessage<InputError>(HasSubstr("options.goal.expression")));
  EXPECT_THAT(with(chord, "max(error"), ThrowsMessage<InputError>(HasSubstr("expected a )")));
  EXPECT_THAT(with(bowl, "max(error)"), ThrowsMessage<InputError>(HasSubstr("OutputValues")));
  EXPECT_THAT(with(chord, "max(eror)"),
              ThrowsMessage<ObjectiveError>(HasSubstr("did you mean 'error'")));
  EXPECT_THAT(with(chord, "error"),
              ThrowsMessage<ObjectiveError>(HasSubstr("stands for 5 numbers")));
}

TEST(Minimize, StopsOnceItHasConverged) {
  Options options{.stop = {.max_evaluations = 2000, .converged = Convergence::local},
                  .method = {.batch = 4, .tolerance = 1e-6}};
  const Summary local = minimize(MPI_COMM_WORLD, bowl, plane, options);
  EXPECT_EQ(local.stop_reason, StopReason::converged);
  EXPECT_EQ(local.verdict.first_local, local.evaluations);
  EXPECT_EQ(local.verdict.tolerance, 1e-6);
  EXPECT_LT(local.best.value, 1e-5);

  options.stop.converged = Convergence::global;
  const Summary global = minimize(MPI_COMM_WORLD, bowl, plane, options);
  EXPECT_EQ(global.stop_reason, StopReason::converged);
  EXPECT_EQ(global.verdict.level, Convergence::global);
  EXPECT_GT(global.evaluations, local.evaluations);

  options.stop.max_evaluations = 4;
  EXPECT_EQ(minimize(MPI_COMM_WORLD, bowl, plane, options).stop_reason,
            StopReason::max_evaluations);
}

TEST(Minimize, RefusesConvergenceThatCannotBeTold) {
  for (const Options& options :
       {Options{.stop = {.converged = Convergence::searching}}, Options{.method = {.tolerance = 0}},
        Options{{.converged = Convergence::local}, {MethodName::paper}}})
    EXPECT_THROW(minimize(MPI_COMM_WORLD, bowl, plane, options), InputError);
}

TEST(Minimize, ThrowsOnEveryRank) {
  const auto broken = [](const Point&) -> double { throw std::runtime_error("no licence"); };
  EXPECT_THAT([&] { minimize(MPI_COMM_WORLD, broken, plane); },
              testing::ThrowsMessage<ObjectiveError>(testing::HasSubstr("no licence")));
  EXPECT_THROW(minimize(MPI_COMM_WORLD, bowl, {{"x", 1, 0}}), InputError);
}

TEST(Pareto, GivesEveryRankTheFront) {
  Options options{.stop = {.max_evaluations = 30}};
  options.goal.criteria = {{"near"}, {"far", Sense::maximize}};
  options.goal.constraints = {{.name = "c", .upper = 1}};
  const auto f = [](const Point& p) { return std::vector{p[0] * p[0], p[0] - p[1] * p[1], p[1]}; };
  const FrontSummary found = pareto(MPI_COMM_WORLD, f, plane, options);
  ASSERT_GT(found.front.size(), 1);
  EXPECT_EQ(std::ranges::count(found.front, found.best.id, &Best::id), 1);
  double reached = -infinity;
  for (const Best& point : found.front) {
    EXPECT_THAT(f(point.x),
                testing::ElementsAre(point.objectives[0], point.objectives[1], testing::Le(1)));
    EXPECT_GE(point.objectives[1], reached);
    reached = point.objectives[1];
  }
  EXPECT_THROW(minimize(MPI_COMM_WORLD, bowl, plane, options), InputError);
  EXPECT_THROW(pareto(MPI_COMM_WORLD, f, plane, {}), InputError);
}

std::vector<double> line(const Point& p) { return {p[0] - p[1], p[0], p[0] + p[1]}; }

TEST(LeastSquares, GivesEveryRankTheFitAndItsErrors) {
  const auto residuals = [](const Point& p) {
    return std::vector{line(p)[0] - 1, line(p)[1] - 2, line(p)[2] - 6};
  };
  const FitSummary found =
      least_squares(MPI_COMM_WORLD, residuals, plane, {.stop = {.max_evaluations = 80}});
  EXPECT_THAT(found.best.x, testing::Pointwise(testing::DoubleNear(1e-4), {3.0, 2.5}));
  EXPECT_EQ(found.residuals, residuals(found.best.x));
  // The residual variance is 1.5, and JᵀJ is diag(3, 2).
  const Uncertainty& uncertainty = found.uncertainty.value();
  EXPECT_NEAR(uncertainty.errors[0].value(), std::sqrt(0.5), 0.01);
  EXPECT_NEAR(uncertainty.covariance[1][1], 0.75, 0.01);
}

TEST(LeastSquares, TakesDataAndConstraints) {
  Options options{.stop = {.max_evaluations = 120}};
  options.goal.fit.quantities = {{"a", {1}}, {"b", {2, 6}, {0.5}}};
  const FitSummary free = least_squares(MPI_COMM_WORLD, line, plane, options);
  EXPECT_THAT(free.best.x, testing::Pointwise(testing::DoubleNear(1e-3), {8.0 / 3, 3.0}));

  options.goal.constraints = {{.name = "c", .upper = 1}};
  const auto respond = [](const Point& p) {
    const std::vector<double> y = line(p);
    return Response{.constraints = {p[1]}, .observations = Observations({{y[0]}, {y[1], y[2]}})};
  };
  const FitSummary held = least_squares(MPI_COMM_WORLD, respond, plane, options);
  EXPECT_THAT(held.best.x, testing::Pointwise(testing::DoubleNear(0.02), {10.0 / 3, 1.0}));
}

TEST(LeastSquares, GivesEveryRankThePosteriorAndItsForecasts) {
  Options options{.method = {.posterior = true}};
  options.goal.fit.quantities = {{"y", {-1, 0, 1}, {0.2}}};
  options.goal.outputs = {{.name = "sum"}};
  const auto respond = [](const Point& p) {
    return Response{.observations = Observations({line(p)}),
                    .outputs = Observations::of({1}, {p[0] + p[1]})};
  };
  const FitSummary found = least_squares(MPI_COMM_WORLD, respond, plane, options);
  const Posterior& posterior = found.posterior.value();
  EXPECT_EQ(found.stop_reason, StopReason::converged);
  ASSERT_TRUE(posterior.settled);
  EXPECT_FALSE(posterior.remarks.empty());
  const Posterior::Forecast& sum = posterior.forecasts.at(0);
  EXPECT_NEAR(sum.draws.at(7).at(0), posterior.draws.at(7)[0] + posterior.draws[7][1], 1e-3);
  const double reach = 1.96 * 0.2 * std::sqrt(1.0 / 3 + 1.0 / 2);
  EXPECT_THAT(sum.intervals.at(0),
              testing::Pointwise(testing::DoubleNear(0.04), {1 - reach, 1.0, 1 + reach}));
}

TEST(LeastSquares, NamesWhatDoesNotMatch) {
  Options options;
  options.goal.fit.quantities = {{"a", {1, 2}}};
  EXPECT_THAT([&] { least_squares(MPI_COMM_WORLD, line, plane, options); },
              testing::ThrowsMessage<ObjectiveError>(testing::HasSubstr("'a' has 3 values")));
  EXPECT_THROW(minimize(MPI_COMM_WORLD, bowl, plane, options), InputError);
  options.goal.fit.quantities = {{"a", {1, 2, 3}, {1, 2}}};
  EXPECT_THROW(least_squares(MPI_COMM_WORLD, line, plane, options), InputError);
}

}  // namespace
}  // namespace hjmad
