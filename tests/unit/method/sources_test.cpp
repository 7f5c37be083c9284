// A chain, the restarts, the coordinate search and a lane, each without the others.

#include <gtest/gtest.h>

#include <cmath>
#include <set>

#include "hjmad/method/adaptive/global/coordinate_search.h"
#include "hjmad/method/adaptive/global/restarts.h"
#include "hjmad/method/adaptive/proposals.h"
#include "parts.h"

namespace hjmad::adaptive {
namespace {

/// Evaluates what the source wants, until it ends or has had `budget` evaluations. Returns the
/// least cost.
double run(
    Source& source, const std::shared_ptr<const Setting>& setting, const Function& f, Index budget,
    const std::function<void()>& after_each_round = [] {}) {
  Random random = seeded_random();
  Lane lane(*setting, 0);
  Index ticket = 0;
  double least = infinity;
  for (Index draws = 0; draws < budget; after_each_round()) {
    lane.advance(source, 1, ticket, random);
    if (!source.running()) break;
    SharedProposals proposals(setting, 1, 1);
    proposals.add(lane, source.gaussian(), 1);
    for (; lane.missing() > 0; ++draws) {
      const auto [x, origin] = proposals.draw(draws);
      const Samples result = evaluate(f, setting->box.from_point(x), draws);
      least = std::min(least, result.results(0, 0));
      lane.take(result, std::vector<Evaluation>{{.x = x, .origin = origin}}, 1);
    }
  }
  return least;
}

Chain first_chain(const std::shared_ptr<const Setting>& setting, double sigma = 0.25) {
  Random random = seeded_random();
  Start start = Restarts(setting).first();
  start.points = opening_points(*setting, random);
  start.gaussian.sigma = sigma;
  return {setting, start};
}

Vector valley(const Vector& x) {
  return Vector{{1 + std::pow(x[0] + x[1] - 0.3, 2) + 400 * std::pow(x[0] - x[1], 2)}};
}

TEST(Chain, DescendsAValleyLearnsItsShapeAndConverges) {
  const auto setting = unit_setting(2);
  Chain chain = first_chain(setting);
  run(chain, setting, valley, 300);
  EXPECT_EQ(chain.termination(), Termination::converged);
  EXPECT_LT((chain.best().x - Vector{{0.15, 0.15}}).norm(), 1e-5);
  const Matrix covariance = chain.gaussian()->factor * chain.gaussian()->factor.transpose();
  EXPECT_GT(covariance(0, 1) / covariance(0, 0), 0.8);
}

TEST(Chain, EndsBehindARecordWhateverTheOffsetButNotWhereItWouldWin) {
  const auto setting = unit_setting(2);
  for (const double offset : {0.0, 1e6}) {
    const auto end_against = [&](double record) {
      Chain chain = first_chain(setting);
      run(
          chain, setting, [&](const Vector& x) -> Vector { return valley(x).array() + offset; },
          300, [&] { chain.compare(record + offset, setting->nothing()); });
      return chain.termination();
    };
    EXPECT_EQ(end_against(-5), Termination::dominated);
    EXPECT_EQ(end_against(1.5), Termination::converged);
  }
}

TEST(Chain, OnlyAFeasibleMinimumTurnsItAway) {
  const auto setting = unit_setting(2, 1);
  const Function f = [](const Vector& x) { return Vector{{valley(x)[0], -1}}; };
  for (const double excess : {-1e-5, 1e-5}) {
    Chain chain = first_chain(setting);
    const Evaluated minimum{Vector{{0.15, 0.15}}, Vector{{0.999, excess}}};
    run(chain, setting, f, 300, [&] { chain.compare(infinity, minimum); });
    EXPECT_EQ(chain.termination(), excess < 0 ? Termination::repeated : Termination::converged);
  }
}

TEST(Chain, WidensOnAPlateauAndEndsIfNothingSucceeds) {
  const auto setting = unit_setting(2);
  Chain level = first_chain(setting, 0.05);
  double widest = 0;
  run(
      level, setting, [](const Vector& /*x*/) { return Vector{{7.0}}; }, 60,
      [&] { widest = std::max(widest, level.gaussian()->sigma); });
  EXPECT_GT(widest, 1.5 * 0.05);

  Chain failing = first_chain(setting);
  run(
      failing, setting, [](const Vector& /*x*/) { return Vector{{not_a_number}}; }, 300);
  EXPECT_EQ(failing.termination(), Termination::failed);
}

TEST(Restarts, TakeEveryKindOfStartAndGrowTheWidePopulation) {
  const auto setting = unit_setting(2);
  Restarts restarts(setting);
  Archive archive(*setting);
  archive.add(evaluate(valley, Vector{{0.15, 0.15}}));
  Random random = seeded_random();
  std::set<Restarts::Kind> kinds;
  std::vector<Index> wide_populations;
  for (int i = 0; i < 30; ++i) {
    const Restarts::Kind kind = restarts.choose(archive.best());
    const Start start = restarts.start(kind, archive, random);
    kinds.insert(kind);
    EXPECT_EQ(start.gaussian.x, setting->box.clip(start.gaussian.x));
    if (kind == Restarts::Kind::wide) wide_populations.push_back(start.population);
  }
  EXPECT_EQ(kinds.size(), 3);
  ASSERT_GE(wide_populations.size(), 2);
  EXPECT_GT(wide_populations[1], wide_populations[0]);
}

TEST(Restarts, AnInfeasibleMinimumDoesNotOutrankAFeasibleOne) {
  const auto setting = unit_setting(1, 1);
  Restarts restarts(setting);
  for (const double place : {0.3, -0.2, 0.1}) {
    const Evaluated found{Vector{{place}}, Vector{{-place, place}}};
    restarts.retire({setting, restarts.around(found, setting->no_samples())}, Restarts::Kind::first,
                    0);
  }
  EXPECT_EQ(restarts.estimate()[0], -0.2);
}

TEST(CoordinateSearch, SolvesRipplesThatAddUpAndLeavesCoupledOnesAlone) {
  const auto setting = unit_setting(3);
  const auto ripples = [](const Vector& x) {
    const Eigen::ArrayXd y = x.array() - Eigen::Array3d(0.31, -0.17, 0.08);
    return (y.square() + 0.02 * (1 - (50 * y).cos())).sum();
  };
  for (const double coupling : {0.0, 1.0}) {
    const Function f = [&](const Vector& x) {
      return Vector{{ripples(x) + coupling * x[0] * x[1]}};
    };
    Random random = seeded_random();
    CoordinateSearch search(setting);
    search.begin_if_additive(evaluate(f, opening_points(*setting, random)));
    ASSERT_EQ(search.running(), coupling == 0);
    if (coupling > 0) continue;
    EXPECT_LT(run(search, setting, f, 2000), 1e-9);
    EXPECT_EQ(search.termination(), Termination::stalled);
  }
}

TEST(Lane, DoesNotWaitForEverForALostResult) {
  const auto setting = unit_setting(2);
  Chain chain = first_chain(setting);
  Lane lane(*setting, 0);
  Index ticket = 0;
  Random random = seeded_random();
  lane.advance(chain, 1, ticket, random);
  Index others = 0;
  for (; lane.missing() > 0 && others < 1000; ++others)
    lane.take(evaluate(valley, Vector::Zero(2)),
              std::vector<Evaluation>{{.x = {0, 0}, .origin = {.source = 1}}}, 0.5);
  EXPECT_GT(others, 10);
  EXPECT_LT(others, 100);
}

}  // namespace
}  // namespace hjmad::adaptive
