#include "hjmad/report/analysis/limits.h"

#include <gmock/gmock.h>

#include "hjmad/report/analysis/multipliers.h"
#include "hjmad/report/analysis/nonnegative.h"

namespace hjmad::analysis {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;
using testing::IsEmpty;
using testing::Pointwise;

// The output g of case A has the places 1 to 5, and that of case B 6 to 10.
std::vector<Demand> demands_of(const std::string& objective, const Constraint& constraint) {
  Goal goal{.constraints = {constraint},
            .outputs = {{.name = "g", .shape = Shape::series}},
            .cases = {{.name = "A"}, {.name = "B"}},
            .expression = objective};
  goal.compile(std::vector<Parameter>{{.name = "x"}});
  const PointOutputs outputs(goal, {2},
                             Observations({{1, 4, 3.999, 2, 3.9999}, {1, 2, 3, 2, 0.5}}));
  return find_demands(goal, outputs);
}

void expect_level(const Boundary& boundary, bool upper, double level) {
  EXPECT_EQ(boundary.upper, upper);
  EXPECT_EQ(boundary.values.size(), 10U);
  for (const auto& [place, value] : boundary.values) EXPECT_NEAR(value, level, 1e-6) << place;
}

TEST(Demands, NameEachPeakThatTiesWithTheWorst) {
  const auto demands =
      demands_of("x + 10 * max(g)", {.name = "c", .lower = 0.5, .upper = 9, .expression = "g"});
  ASSERT_EQ(demands.size(), 3U);
  EXPECT_THAT(demands[0].deciding, ElementsAre(2, 5));
  expect_level(demands[0].boundaries.at(0), true, 4);
  expect_level(demands[1].boundaries.at(0), true, 9);
  EXPECT_THAT(demands[2].deciding, ElementsAre(10));
  expect_level(demands[2].boundaries.at(0), false, 0.5);
}

TEST(Demands, CarryALimitBackThroughItsFormula) {
  const auto demands =
      demands_of("mean(g)", {.name = "c", .upper = 3, .expression = "max(abs(g - x))"});
  EXPECT_THAT(demands[0].deciding, IsEmpty());
  EXPECT_THAT(demands[0].boundaries, IsEmpty());
  ASSERT_EQ(demands[1].boundaries.size(), 2U);
  expect_level(demands[1].boundaries[0], true, 5);
  expect_level(demands[1].boundaries[1], false, -1);
  expect_level(demands_of("sum(g)", {.name = "c", .upper = 20, .expression = "20 * log10(g)"})
                   .at(1)
                   .boundaries.at(0),
               true, 10);
}

TEST(NonnegativeLeastSquares, DropsAColumnThatWouldCountAgainst) {
  const std::vector<std::vector<double>> columns{{1, 1, 0}, {1, 0, 0}, {0, 0, 1}, {0, 0, 0}};
  EXPECT_THAT(nonnegative_least_squares(columns, {3, 1, -2}),
              Pointwise(DoubleNear(1e-12), {1, 2, 0, 0}));
  EXPECT_THAT(nonnegative_least_squares(columns, {1, 3, 2}),
              Pointwise(DoubleNear(1e-12), {2, 0, 2, 0}));
}

PiecewiseLinear plane(std::vector<double> row) {
  return {.width = row.size(), .smooth = std::move(row), .first_kink = {0, 0}};
}

TEST(Multipliers, BalanceTheCostOrAreNotGiven) {
  // The cost is max(2 u + v, -v), and the limit is -u ≤ 0. The directions are u, v and u - v.
  const PiecewiseLinear cost{4, {7, 0, 0, 0}, {0, 2, 1, 1, 0, 0, -1, 1}, {0, 1}, {0, 2}};
  const auto found = fit_multipliers(cost, {plane({0, -1, 0, -1}), plane({-5, 0, 1, -1})});
  ASSERT_EQ(found.size(), 2U);
  EXPECT_NEAR(found[0].value().value, 1, 1e-6);
  EXPECT_EQ(found[1].value().value, 0);
  EXPECT_THAT(fit_multipliers(plane({7, 2, 1, 1}), {plane({0, -1, 0, -1})}), IsEmpty());
}

}  // namespace
}  // namespace hjmad::analysis
