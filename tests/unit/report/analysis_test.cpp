#include <cmath>
#include <functional>
#include <numbers>
#include <random>

#include "hjmad/report/analysis/basins.h"
#include "hjmad/report/analysis/failure_regions.h"
#include "hjmad/report/analysis/progress.h"
#include "hjmad/report/analysis/sensitivity.h"
#include "runs.h"

namespace hjmad::analysis {
namespace {

using Function = std::function<double(const Point&)>;

/// At random points of the unit box. NaN makes a failure.
std::vector<Sample> scattered(int dimension, int count, const Function& f) {
  std::mt19937_64 random(7);
  std::vector<Sample> samples;
  for (int i = 0; i < count; ++i) {
    Point x(dimension);
    for (double& entry : x) entry = std::uniform_real_distribution<double>()(random);
    samples.push_back(success(x, f(x)));
  }
  return samples;
}

Cloud cloud_of(const std::vector<Sample>& samples) {
  return {table_of(samples), job_of(box_job(static_cast<int>(samples[0].x.size())))};
}

Best best_of(const std::vector<Sample>& samples) {
  return find_best(table_of(samples), {}).value_or(Best{});
}

Sensitivity sensitivity_of(const std::vector<Sample>& samples) {
  return estimate_sensitivity(cloud_of(samples), best_of(samples).x);
}

double share_of(const Sensitivity& sensitivity, std::size_t axis) {
  return std::ranges::find(sensitivity.influences, axis, &Influence::axis)->share;
}

TEST(Sensitivity, AgreesWithTheExactTotalEffectsOfTheIshigamiFunction) {
  const Sensitivity sensitivity = sensitivity_of(scattered(4, 240, [](Point x) {
    for (double& entry : x) entry = std::numbers::pi * (2 * entry - 1);
    return std::sin(x[0]) * (1 + 0.1 * std::pow(x[2], 4)) + 7 * std::pow(std::sin(x[1]), 2);
  }));
  ASSERT_EQ(sensitivity.verdict, Sensitivity::Verdict::good);
  // The total indices are 0.558, 0.442 and 0.244. The third acts only together with the first.
  EXPECT_NEAR(share_of(sensitivity, 0), 0.558 / 1.244, 0.06);
  EXPECT_NEAR(share_of(sensitivity, 1), 0.442 / 1.244, 0.06);
  EXPECT_NEAR(share_of(sensitivity, 2), 0.244 / 1.244, 0.06);
  EXPECT_LT(share_of(sensitivity, 3), 0.005);
}

TEST(Sensitivity, IsNotMisledByAHeapOfSamplesOrByAPenalty) {
  const Function f = [](const Point& x) { return std::pow(x[1] - 0.3, 2); };
  std::vector<Sample> samples = scattered(3, 600, f);
  for (std::size_t i = 40; i < samples.size(); ++i) {
    for (double& entry : samples[i].x) entry = 0.3 + (entry - 0.5) * std::pow(0.9, i - 40);
    samples[i].outcome.value = f(samples[i].x);
  }
  samples[5].outcome.value = 1e300;
  const Sensitivity sensitivity = sensitivity_of(samples);
  EXPECT_TRUE(sensitivity.trusted());
  EXPECT_GT(share_of(sensitivity, 1), 0.8);
}

TEST(Sensitivity, TurnsToTheBestPointsNeighbourhoodWhereTheRestIsRugged) {
  const Sensitivity sensitivity = sensitivity_of(scattered(2, 400, [](const Point& x) {
    const bool smooth = std::hypot(x[0] - 0.5, x[1] - 0.5) < 0.3;
    return smooth ? std::pow(x[0] - 0.5, 2) + 0.1 * std::pow(x[1] - 0.5, 2)
                  : 0.01 + 99 * std::pow(std::sin(1e6 * x[1]), 4);
  }));
  EXPECT_TRUE(sensitivity.local && sensitivity.trusted());
  EXPECT_GT(share_of(sensitivity, 0), 0.9);
}

TEST(Sensitivity, AdmitsWhenItCannotTell) {
  const auto verdict = [](int count, const Function& f) {
    return sensitivity_of(scattered(3, count, f)).verdict;
  };
  EXPECT_EQ(verdict(100, [](const Point& x) { return std::sin(1e6 * (x[0] + x[1])); }),
            Sensitivity::Verdict::poor);
  EXPECT_EQ(verdict(100, [](const Point&) { return 3; }), Sensitivity::Verdict::flat);
  EXPECT_EQ(verdict(9, [](const Point& x) { return x[0]; }), Sensitivity::Verdict::too_few_points);
}

std::vector<Point> floors_of(const Function& f, double noise = 0) {
  std::vector<Sample> samples = scattered(2, 1500, f);
  Best best = best_of(samples);
  best.standard_error = noise;
  std::mt19937_64 random(1);
  for (Sample& sample : samples)
    sample.outcome.value += noise * std::normal_distribution<double>()(random);
  std::vector<Point> floors;
  for (const Dot& dot : other_basins(cloud_of(samples), {.noisy = noise > 0}, best, 5))
    floors.push_back(dot.x);
  return floors;
}

TEST(Basins, FindsTheSecondOfTwoAndNoneInOne) {
  const Function bowl = [](const Point& x) { return std::hypot(x[0] - 0.2, x[1] - 0.3); };
  EXPECT_THAT(floors_of(bowl), testing::IsEmpty());
  EXPECT_THAT(floors_of(bowl, 0.3), testing::IsEmpty());
  EXPECT_THAT(floors_of([](const Point& x) { return std::floor(3 * x[0]); }), testing::IsEmpty());
  const auto floors = floors_of(
      [&](const Point& x) { return std::min(bowl(x), 0.1 + std::hypot(x[0] - 0.8, x[1] - 0.7)); });
  ASSERT_EQ(floors.size(), 1);
  EXPECT_LT(std::hypot(floors[0][0] - 0.8, floors[0][1] - 0.7), 0.04);
}

std::vector<FailureRegion> regions_of(const std::function<bool(const Point&)>& fails) {
  const auto samples =
      scattered(5, 2000, [&](const Point& x) { return fails(x) ? not_a_number : 1; });
  return find_failure_regions(table_of(samples), cloud_of(samples));
}

TEST(FailureRegions, NamesTheRangesThatFailAndInventsNone) {
  const auto regions =
      regions_of([](const Point& x) { return x[3] > 0.7 || (x[1] > 0.2 && x[1] < 0.3); });
  ASSERT_EQ(regions.size(), 2);
  EXPECT_EQ(std::tuple(regions[0].axis, regions[0].first, regions[0].end), std::tuple(3, 70, 100));
  EXPECT_EQ(std::tuple(regions[1].axis, regions[1].first, regions[1].end), std::tuple(1, 20, 30));
  EXPECT_EQ(regions[1].outside.failures, 0);
  EXPECT_THAT(regions_of([](const Point& x) { return std::sin(1e7 * x[0]) > 0.8; }),
              testing::IsEmpty());
}

TEST(Progress, MeasuresTheLastQuarterOfTheRunsOwnEvaluations) {
  std::vector<Sample> samples;
  for (int id = 0; id < 121; ++id) {
    samples.push_back(success({id / 1000.0}, id == 110 ? not_a_number : 1000.0 - id));
    if (id < 21) samples.back().worker = Sample::imported;
  }
  const Progress progress = trace_progress({"run", run_of(box_job(1), samples)});
  EXPECT_EQ(progress.recent, 25);
  EXPECT_EQ(progress.recent_failures, 1);
  EXPECT_DOUBLE_EQ(progress.recent_share, 25.0 / 120);
}

TEST(Cloud, StaysSmallAndKeepsTheBestAndARareFailure) {
  std::vector<Sample> samples = scattered(2, 50'000, [](const Point& x) { return x[0]; });
  samples[31'234].outcome.value = -1;
  samples[41'234].outcome = Outcome::failure("once");
  const Cloud cloud = cloud_of(samples);
  EXPECT_LT(cloud.dots().size(), 5000);
  for (const int id : {0, 31'234, 41'234})
    EXPECT_EQ(std::ranges::count(cloud.dots(), id, &Dot::id), 1);
}

}  // namespace
}  // namespace hjmad::analysis
