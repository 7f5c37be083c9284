#include <gtest/gtest.h>

#include <cmath>

#include "hjmad/method/adaptive/front/findings.h"
#include "hjmad/problem/hypervolume.h"
#include "parts.h"

namespace hjmad::adaptive {
namespace {

/// Each column is the costs of a sample.
Findings findings_of(const Matrix& costs) {
  Findings findings(*unit_setting(1, 0, costs.rows()));
  findings.adopt({costs.topRows(1), costs, Vector::LinSpaced(costs.cols(), 1, real(costs.cols()))});
  return findings;
}

/// Points of the line f₁ + f₂ = 1.
Matrix straight_front(Index count) {
  Matrix costs(2, count);
  costs.row(0) = Vector::LinSpaced(count, 0, 1);
  costs.row(1) = 1 - costs.row(0).array();
  return costs;
}

TEST(Gaps, GiveTheGainInHypervolumeAlsoAmongTies) {
  for (const Index m : {2, 3, 4}) {
    const auto criteria = static_cast<std::size_t>(m);
    const Matrix costs =
        (6 * seeded_normals(m, 90).cwiseAbs().colwise().normalized()).array().round();
    const Findings findings = findings_of(costs.leftCols(30));
    const Scales& scales = findings.gaps().scales();
    const auto volume = [&](const Matrix& columns) {
      std::vector<CostVector> points;
      for (const Vector column : columns.colwise()) {
        const Vector scaled = (column - scales.reference).cwiseQuotient(scales.range);
        points.push_back(to_cost_vector({scaled.data(), criteria}));
      }
      return hypervolume(points, criteria, 0);
    };
    int gains = 0;
    for (Index i = 30; i < costs.cols(); ++i) {
      const Vector point = (costs.col(i) - Vector::Unit(m, i % m)).cwiseMin(scales.nadir);
      const double gain =
          volume(side_by_side(costs.leftCols(30), point)) - volume(costs.leftCols(30));
      EXPECT_NEAR(findings.gaps().gain(point), gain, 1e-12) << m << " criteria, point " << i;
      gains += gain > 1e-9 ? 1 : 0;
    }
    EXPECT_GT(gains, 10);
  }
}

TEST(Gaps, TheWidestPromisesMost) {
  Findings findings = findings_of(Matrix{{0, 0.1, 0.7, 1}, {1, 0.9, 0.3, 0}});
  EXPECT_EQ(findings.gaps().most_promising().bounds(), (Indices{2, 1}));
}

TEST(Scales, LeaveOutAPointThatGainsAlmostNothingForAHugeLoss) {
  const Findings findings = findings_of(side_by_side(straight_front(20), Vector{{-1e-4, 1e3}}));
  EXPECT_EQ(findings.gaps().front().size(), 21);
  EXPECT_LT(findings.gaps().scales().range[1], 5);
}

TEST(Scales, AreNotMisledByPointsThatDifferOnlyByRounding) {
  Matrix costs = Matrix::Ones(3, 42);
  costs.topLeftCorner(2, 40) = 1e-16 * straight_front(40);
  costs.rightCols(2) = Matrix::Identity(3, 2);
  EXPECT_TRUE(findings_of(costs).gaps().scales().range.isApprox(Vector::Ones(3)));
}

TEST(Findings, ADiscardedPenaltyLeavesTheFront) {
  Findings findings = findings_of(side_by_side(straight_front(9), Vector{{-1, 1e10}}));
  ASSERT_EQ(findings.gaps().front().size(), 10);
  findings.discard([](const Vector& result) { return result[1] == 1e10; });
  EXPECT_FALSE(findings.pool().usable(9));
  EXPECT_EQ(findings.gaps().front().size(), 9);
}

}  // namespace
}  // namespace hjmad::adaptive
