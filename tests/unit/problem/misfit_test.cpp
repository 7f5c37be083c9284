#include "hjmad/problem/misfit.h"

#include <gtest/gtest.h>

#include <cmath>
#include <vector>

#include "hjmad/problem/rounding.h"
#include "hjmad/problem/skill.h"

namespace hjmad {
namespace {

const std::vector<double> six_data{1, 2, 4, 3, 6, 5};
const std::vector<double> six_residuals{0.1, 0.3, 0.2, -0.1, -0.2, 0.1};

double misfit_of(const Quantity& quantity, Loss loss, const std::vector<double>& residuals) {
  const Fit fit{{quantity}, loss};
  return Misfit(fit, {residuals.size()}).value(residuals);
}

TEST(Misfit, IsTheSumOfSquaresUnderOneEstimatedLevel) {
  EXPECT_NEAR(misfit_of({.data = six_data, .noise = {.level = 0}}, Loss::squares, six_residuals),
              0.2, 1e-12);
}

TEST(Misfit, TakesTheLogarithmOfEachLevelAndLeavesValidationOut) {
  const Fit fit{{{.data = {1, 2, 3}, .noise = {.level = 0}},
                 {.data = {1, 2}, .sigma = {1}},
                 {.data = {7}, .validation = true}}};
  const Misfit misfit(fit, {3, 2, 1});
  EXPECT_NEAR(misfit.value(six_residuals), 3 * std::log(0.14 / 3) + 0.05, 1e-9);
  EXPECT_NEAR(misfit.deviance(six_residuals), misfit.value(six_residuals), 1e-12);
}

TEST(Misfit, DecorrelatesNeighbours) {
  // For two errors, the inverse of their correlation matrix is known.
  EXPECT_NEAR(misfit_of({.noise = {.correlation = 0.6}}, Loss::squares, {1, 2}),
              (1 - 2 * 0.6 * 2 + 4) / (1 - 0.36), 1e-12);
}

TEST(Misfit, ScalesHubersThresholdWithTheResiduals) {
  const Quantity quantity{.data = six_data, .noise = {.level = 0}};
  std::vector<double> metres = six_residuals;
  metres[2] = 50;
  std::vector<double> millimetres = metres;
  for (double& residual : millimetres) residual *= 1000;
  EXPECT_NEAR(misfit_of(quantity, Loss::huber, millimetres) / 1e6,
              misfit_of(quantity, Loss::huber, metres), 1e-6);
  const Fit fit{{quantity}, Loss::huber};
  EXPECT_LT(Misfit(fit, {6}).weigh(metres).series[0].level, 0.5);
}

TEST(Misfit, HasTheSlopesOfTheKlingGuptaEfficiency) {
  const Fit fit{{{.data = six_data}}, Loss::kge};
  const Misfit misfit(fit, {6});
  EXPECT_NEAR(misfit.value(six_data), std::sqrt(2.0), 1e-12);  // Twice the data.
  const std::vector<double> gradient = misfit.kge_gradient(six_residuals);
  for (std::size_t k = 0; k < gradient.size(); ++k) {
    std::vector<double> moved = six_residuals;
    moved[k] += 1e-7;
    EXPECT_NEAR((misfit.value(moved) - misfit.value(six_residuals)) / 1e-7, gradient[k], 1e-5);
  }
}

TEST(Transform, GoesOnBelowZeroAndCanBeUndone) {
  for (const Transform transform : {Transform::log, Transform::sqrt}) {
    const Fit fit{{{.data = {4, 4, 4}, .sigma = {0.5}, .noise = {.transform = transform}}}};
    const std::vector<double> simulated{9, 0, -1};
    const std::vector<double> residuals = fit.residuals(Observations({simulated}));
    EXPECT_DOUBLE_EQ(residuals[0], transform == Transform::log ? 2 * std::log(2.25) : 2);
    EXPECT_LT(residuals[2], residuals[1]);
    for (std::size_t k = 0; k < 3; ++k)
      EXPECT_NEAR(fit.quantities[0].simulated(k, residuals[k]), simulated[k], 1e-9);
  }
}

TEST(Skill, IsInTheDataUnits) {
  const Skill skill = skill_of({.data = {1, 2, 3}, .sigma = {9}}, std::vector{2.0, 3.0, 4.0});
  EXPECT_DOUBLE_EQ(skill.rmse, 1);
  EXPECT_DOUBLE_EQ(skill.bias, 1);
  EXPECT_DOUBLE_EQ(skill.nse.value_or(9), -0.5);
  EXPECT_NEAR(skill.kge.value_or(9), 0.5, 1e-12);
}

TEST(Rounding, TellsDigitsFromDecimals) {
  Rounding digits;
  digits.learn(std::vector{123.0, 0.0456, 7.8});
  EXPECT_DOUBLE_EQ(digits.step(500), 1);
  EXPECT_DOUBLE_EQ(digits.step(0.5), 1e-3);
  Rounding decimals;
  decimals.learn(std::vector{123.45, 0.05, 7.8});
  EXPECT_DOUBLE_EQ(decimals.step(0.5), 0.01);
}

}  // namespace
}  // namespace hjmad
