#include <gtest/gtest.h>

#include <cmath>

#include "hjmad/method/adaptive/front/findings.h"
#include "hjmad/method/adaptive/front/gain_model.h"
#include "hjmad/method/adaptive/front/models.h"
#include "hjmad/problem/hypervolume.h"
#include "parts.h"

namespace hjmad::adaptive {
namespace {

/// Each column is the costs of a sample.
Findings findings_of(const Matrix& costs) {
  Findings findings(*unit_setting(1), costs.rows());
  std::vector<Evaluated> samples;
  for (const Vector result : costs.colwise())
    samples.push_back({result.head(1), result, std::ssize(samples)});
  findings.adopt(samples);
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

TEST(Pool, TellsPenaltyValuesFromLargeUnits) {
  const Findings penalised = findings_of(side_by_side(straight_front(9), Vector{{-1, 1e10}}));
  EXPECT_FALSE(penalised.pool().usable(Index{9}));
  EXPECT_EQ(penalised.gaps().front().size(), 9);
  EXPECT_EQ(findings_of(1e12 * straight_front(9)).gaps().front().size(), 9);
}

TEST(GainModel, HasTheDerivativesOfItsAimInsideTheGapAndOutside) {
  const Function f = [](const Vector& x) {
    return Vector{{std::exp(8 * x.sum()), (x.array() - 0.3).matrix().norm()}};
  };
  const Gaussian frame = Gaussian::with_deviations(Vector::Zero(2), Vector::Constant(2, 0.1));
  const Samples samples = evaluate(f, 0.2 * seeded_normals(2, 30)).nearest(frame.x, 30);
  for (const double corner : {0.3, 4.0}) {
    auto parts = Models(unit_setting(2), 2).fit(samples, frame);
    ASSERT_EQ(parts.size(), 2);
    const Aim aim{Vector::Constant(2, corner), Vector::Ones(2), Vector{{1, 2}}};
    const GainModel model(std::move(parts), aim, samples.first(1), 1);
    EXPECT_TRUE(model.results(samples.x.col(0)).isApprox(samples.results.col(0), 1e-9));

    const auto at = [&](const Vector& z) {
      return model.expand(0, z, Expansion::Order::hessian, 0);
    };
    const Vector z{{0.4, 0.2}};
    const Vector h{{1e-3, -2e-3}};
    const double slope = at(z).gradient.dot(h);
    EXPECT_NEAR((at(z + h).value - at(z - h).value) / 2, slope, 1e-3 * std::abs(slope));
    EXPECT_TRUE(
        product(at(z).hessian, 2 * h).isApprox(at(z + h).gradient - at(z - h).gradient, 1e-3));
  }
}

}  // namespace
}  // namespace hjmad::adaptive
