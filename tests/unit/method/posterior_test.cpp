#include "hjmad/method/posterior.h"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "hjmad/method/adaptive/posterior/deviance.h"
#include "hjmad/method/adaptive/posterior/walkers.h"
#include "search_driver.h"

namespace hjmad::adaptive {
namespace {

TEST(Walkers, DrawFromABentDensityThatABoundCuts) {
  // x is half normal, and y lies about x².
  const Target target{Vector{{0, -1}}, Vector{{1, 1}}, [](const Matrix& points) -> Vector {
                        const Eigen::ArrayXd x = points.row(0);
                        const Eigen::ArrayXd y = points.row(1);
                        return (x / 0.2).square() + ((y - x.square()) / 0.02).square();
                      }};
  Random random(1, Random::Stream::adaptive, 0);
  Walkers walkers(target, 0.01 * normal_matrix(2, 400, random).cwiseAbs());
  std::vector<Matrix> trail;
  for (int sweep = 0; sweep < 30; ++sweep) {
    walkers.sweep(random);
    if (sweep >= 10) trail.push_back(walkers.points());
  }
  const Matrix draws = side_by_side(trail);
  EXPECT_NEAR(draws.row(0).mean(), 0.2 * std::sqrt(2 / std::numbers::pi), 0.007);
  EXPECT_NEAR(draws.row(1).mean(), 0.2 * 0.2, 0.004);
  EXPECT_NEAR(log_mass(target, draws, random), std::log(std::numbers::pi * 0.2 * 0.02), 0.05);
}

TEST(Deviance, IsTheSameOfFewerNumbersUnderEveryNoiseModel) {
  const std::vector<double> data(20, 1.0);
  const Fit fit{{{.name = "known", .data = data, .sigma = {2}},
                 {.name = "known too", .data = data, .sigma = {3}},
                 {.name = "without sigma", .data = data},
                 {.name = "own level", .data = data, .noise = {.level = 0}},
                 {.name = "correlated", .data = data, .sigma = {1}, .noise = {.correlation = 0.7}},
                 {.name = "both estimated", .data = data, .noise = {.level = 1, .correlation = {}}},
                 {.name = "held back", .data = data, .validation = true}}};
  const Deviance whole(fit, Observations(std::vector(7, data)));
  Random random(1, Random::Stream::adaptive, 0);
  Matrix basis = normal_matrix(140, 4, random);
  const Matrix weights = normal_matrix(4, 5, random);
  const Vector expected = whole(product(basis, weights));
  const Deviance reduced = whole.reduced(basis);
  EXPECT_LT(basis.rows(), 40);
  EXPECT_LT((reduced(product(basis, weights)) - expected).norm(), 1e-6);
}

TEST(Posterior, OfAMeanUnderCorrelatedNoiseIsExactAndSurvivesStops) {
  constexpr double rho = 0.8;
  constexpr std::size_t count = 40;
  Goal goal;
  goal.fit.quantities = {
      {.name = "y", .data = std::vector(count, 1.0), .sigma = {1}, .noise = {.correlation = rho}}};
  const testing::PointFunction level = [&](const Point& x) {
    return goal.judge({.observations = Observations({std::vector(count, x[0])})});
  };
  const Space space = testing::cube(1, -5, 6);
  const MethodOptions options{.posterior = true};
  Search search(space, goal, options, 2);
  testing::drive(search, level, 100);
  const Posterior whole = posterior_in(space, goal, search.record());
  ASSERT_TRUE(whole.settled);
  const double reach = 1.96 / std::sqrt(1 + (count - 1) * (1 - rho) / (1 + rho));
  EXPECT_NEAR(whole.intervals[0][0], 1 - reach, 0.08);
  EXPECT_NEAR(whole.intervals[0][2], 1 + reach, 0.08);

  const SearchRecord stopped = testing::drive_with_stops(space, goal, options, level, 2, 100);
  EXPECT_EQ(posterior_in(space, goal, stopped).draws, whole.draws);
}

}  // namespace
}  // namespace hjmad::adaptive
