#include <gtest/gtest.h>

#include <array>
#include <vector>

#include "hjmad/problem/best.h"
#include "parts.h"

namespace hjmad::adaptive {
namespace {

const Goal three_limits{.sense = Sense::maximize,
                        .constraints = {{.name = "a", .upper = 0},
                                        {.name = "b", .lower = 1e-3},
                                        {.name = "c", .lower = -1, .upper = 100}}};

/// Few distinct numbers, so that there are ties, feasible results and failures.
std::vector<Outcome> random_outcomes(int count) {
  Random random = seeded_random();
  const auto number = [&] {
    constexpr std::array numbers{-1e300, -2.0, 0.0, 1e-3, 0.5, 1.0, 3.0, 200.0, 1e300};
    return numbers[random.bits() % numbers.size()];
  };
  std::vector<Outcome> outcomes(count, Outcome::failure("crashed"));
  for (Outcome& outcome : outcomes) {
    if (random.uniform() > 0.1) outcome = Outcome::of(number(), {number(), number(), number()});
  }
  return outcomes;
}

Evaluated as_the_method_sees(const Outcome& outcome, Index id) {
  Evaluated sample{Vector::Zero(1), Vector::Constant(5, not_a_number), id};
  if (!outcome.ok()) return sample;
  sample.result << three_limits.cost(outcome.value),
      Vector::Map(three_limits.relative_excesses(outcome.constraints).data(), 4);
  return sample;
}

TEST(Ranking, IsAStrictWeakOrder) {
  std::vector<Rank> ranks;
  for (const Outcome& outcome : random_outcomes(70)) {
    ranks.push_back(as_the_method_sees(outcome, 0).rank());
  }
  const auto tied = [](const Rank& a, const Rank& b) { return !(a < b) && !(b < a); };
  int breaches = 0;
  for (const Rank& a : ranks) {
    for (const Rank& b : ranks) {
      breaches += a < b && b < a;
      for (const Rank& c : ranks) {
        breaches += a < b && b < c && !(a < c);
        breaches += tied(a, b) && tied(b, c) && !tied(a, c);
      }
    }
  }
  EXPECT_EQ(breaches, 0);
}

TEST(Ranking, PutsFeasibleBeforeInfeasibleBeforeFailed) {
  const Rank poor = three_limits.rank(-1e300, std::array{0.0, 1.0, 0.0});
  const Rank nearly = three_limits.rank(1e300, std::array{1e-300, 1.0, 0.0});
  const Rank far = three_limits.rank(1e300, std::array{1e308, -1e308, 0.0});
  EXPECT_TRUE(poor.feasible() && poor < nearly && nearly < far && far < Rank{});
}

TEST(Ranking, TheMethodAndTheReportedBestAgree) {
  Samples samples = Samples::like(as_the_method_sees({}, 0));
  BestTracker tracker(three_limits);
  for (const Outcome& outcome : random_outcomes(200)) {
    tracker.add({.id = samples.size(), .outcome = outcome});
    samples.add(as_the_method_sees(outcome, samples.size()));
    EXPECT_EQ(samples.best().id, tracker.best().value_or(Best{}).id);
  }
}

}  // namespace
}  // namespace hjmad::adaptive
