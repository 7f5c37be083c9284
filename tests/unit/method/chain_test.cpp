// A chain, reheating and the sweep, each without the others.

#include <gtest/gtest.h>

#include <cmath>
#include <set>

#include "hjmad/method/adaptive/reheating.h"
#include "hjmad/method/adaptive/sweep.h"
#include "parts.h"

namespace hjmad::adaptive {
namespace {

/// Evaluates what the chain wants, until it has settled or has had `budget` evaluations.
void run(Chain& chain, const std::shared_ptr<const Setting>& setting, const Function& f,
         Index budget, const std::optional<Evaluated>& record = {}) {
  Random random = seeded_random();
  for (Index draws = 0; draws < budget && !chain.settled(record.value_or(chain.best()));) {
    Plan plan(setting, 1, chain.wanted());
    plan.choose(chain.id(), chain.candidates(), chain.wanted());
    plan.sample(chain.id(), chain.gaussian(), 1);
    for (; chain.wanted() > 0; ++draws) {
      const auto [x, origin] = plan.draw(draws);
      chain.take(evaluate(f, setting->box.from_point(x), draws), {&origin});
    }
    chain.iterate(1, random);
  }
}

Chain chain_from(const std::shared_ptr<const Setting>& setting, Start start) {
  Random random = seeded_random();
  return {setting, 0, std::move(start), random};
}

Vector valley(const Vector& x) {
  return Vector{{1 + std::pow(x[0] + x[1] - 0.3, 2) + 400 * std::pow(x[0] - x[1], 2)}};
}

TEST(Chain, DescendsAValleyLearnsItsShapeAndSettles) {
  const auto setting = unit_setting(2);
  Chain chain = chain_from(setting, Reheating(setting).first());
  run(chain, setting, valley, 300);
  EXPECT_TRUE(chain.settled(chain.best()));
  EXPECT_LT((chain.best().x - Vector{{0.15, 0.15}}).norm(), 1e-5);
  const Matrix covariance = chain.gaussian().factor * chain.gaussian().factor.transpose();
  EXPECT_GT(covariance(0, 1) / covariance(0, 0), 0.9);
  EXPECT_GT(chain.basin(), 0);
}

TEST(Chain, GivesUpSoonerBehindARecord) {
  const auto setting = unit_setting(2);
  Chain leading = chain_from(setting, Reheating(setting).first());
  Chain trailing = leading;
  run(leading, setting, valley, 300);
  run(trailing, setting, valley, 300, Evaluated{Vector::Zero(2), Vector{{-5.0}}});
  EXPECT_LT(trailing.evaluations(), leading.evaluations());
}

TEST(Chain, WidensOnAPlateau) {
  const auto setting = unit_setting(2);
  Start start = Reheating(setting).first();
  start.gaussian.sigma = 0.05;
  Chain chain = chain_from(setting, start);
  run(
      chain, setting, [](const Vector& /*x*/) { return Vector{{7.0}}; }, 30);
  EXPECT_GT(chain.gaussian().sigma, 0.08);
}

Chain settled_at(const std::shared_ptr<const Setting>& setting, const Evaluated& best) {
  return chain_from(setting, Reheating(setting).around(best, setting->no_samples()));
}

TEST(Reheating, TakesEveryKindOfStartAndGrowsTheWidePopulation) {
  const auto setting = unit_setting(2);
  Reheating reheating(setting);
  Archive archive(*setting);
  archive.add(evaluate(valley, Vector{{0.15, 0.15}}));
  Random random = seeded_random();
  std::set<Index> kinds;
  std::vector<Index> wide_populations;
  for (int i = 0; i < 15; ++i) {
    const Start start = reheating.next(archive, random);
    kinds.insert(start.kind);
    EXPECT_EQ(start.gaussian.x, setting->box.clip(start.gaussian.x));
    if (start.population > setting->least_population())
      wide_populations.push_back(start.population);
  }
  EXPECT_EQ(kinds.size(), 3);
  ASSERT_GE(wide_populations.size(), 2);
  EXPECT_GT(wide_populations[1], wide_populations[0]);
}

TEST(Reheating, AnInfeasibleMinimumDoesNotOutrankAFeasibleOne) {
  const auto setting = unit_setting(1, 2);
  Reheating reheating(setting);
  for (const double place : {0.3, -0.2, 0.1}) {
    reheating.retire(settled_at(setting, {Vector{{place}}, Vector{{-place, place}}}));
  }
  State state;
  reheating.serialize(Serializer::saving(state));
  EXPECT_EQ(state.array("minima/x").values, (std::vector{-0.2, 0.1, 0.3}));
  EXPECT_EQ(state.array("record/x").values, std::vector{-0.2});
}

TEST(Reheating, OnlyAFeasibleMinimumTurnsLaterChainsAway) {
  const auto setting = unit_setting(1, 2);
  for (const double excess : {-1e-5, 1e-5}) {
    const Function f = [=](const Vector& x) { return Vector{{x[0], 0.2 - x[0] + excess}}; };
    Reheating reheating(setting);
    reheating.retire(settled_at(setting, evaluate(f, Vector{{0.2}}).at(0)));
    Start start = reheating.around(evaluate(f, Vector{{0.18}}).at(0),
                                   evaluate(f, Matrix{{0.18, 0.16, 0.14, 0.1, 0}}));
    start.kind = 0;
    Chain chain = chain_from(setting, start);
    ASSERT_TRUE(chain.approaches(evaluate(f, Vector{{0.2}}).at(0)));
    EXPECT_EQ(reheating.repeats(chain), excess < 0);
  }
}

/// The least cost that the sweep finds before it stops, and its evaluations.
std::pair<double, Index> sweep_alone(const Function& f) {
  Sweep sweep(unit_setting(3), seeded_random());
  double least = infinity;
  while (sweep.active()) {
    const Evaluated sample = evaluate(f, sweep.candidates().point(0)).at(0);
    least = std::min(least, sample.result[0]);
    sweep.take(sample, sweep.candidates().ticket(0), 1);
  }
  return {least, sweep.evaluations()};
}

TEST(Sweep, SolvesRipplesThatAddUpAndLeavesCoupledOnesAlone) {
  const auto ripples = [](const Vector& x) {
    const Eigen::ArrayXd y = x.array() - Eigen::Array3d(0.31, -0.17, 0.08);
    return (y.square() + 0.02 * (1 - (50 * y).cos())).sum();
  };
  EXPECT_LT(sweep_alone([&](const Vector& x) { return Vector{{ripples(x)}}; }).first, 1e-9);
  const auto coupled = [&](const Vector& x) { return Vector{{ripples(x) + x[0] * x[1]}}; };
  EXPECT_EQ(sweep_alone(coupled).second, 5);
}

}  // namespace
}  // namespace hjmad::adaptive
