#include "hjmad/report/analysis/ranking.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace hjmad::analysis {
namespace {

using RankedIds = std::vector<std::pair<Rank, std::int64_t>>;

std::vector<Sample> best_apart(const RankedIds& order, const SampleTable& samples,
                               const Cloud& cloud, double spacing) {
  const std::vector<Axis>& axes = cloud.space().axes();
  std::vector<Sample> chosen;
  std::vector<std::vector<double>> places;
  for (std::size_t i = 0; i < order.size() && chosen.size() < Ranking::length; ++i) {
    Sample sample = samples.at(order[i].second);
    std::vector<double> place = cloud.place_of(sample.x);
    const auto alike = [&](const std::vector<double>& other) {
      for (std::size_t a = 0; a < axes.size(); ++a) {
        if (std::abs(place[a] - other[a]) > (axes[a].kind == Kind::categorical ? 0 : spacing))
          return false;
      }
      return true;
    };
    if (std::ranges::any_of(places, alike)) continue;
    places.push_back(std::move(place));
    chosen.push_back(std::move(sample));
  }
  return chosen;
}

}  // namespace

Ranking rank_designs(const RunView& view, const Cloud& cloud) {
  const SampleTable& samples = view.run.search.samples;
  RankedIds order;
  samples.for_each([&](const Sample& sample) {
    const Outcome& outcome = sample.outcome;
    if (outcome.ok())
      order.emplace_back(view.job.goal.rank(outcome.value, outcome.constraints), sample.id);
  });
  std::ranges::sort(order);
  if (!order.empty() && order[0].first.feasible())
    std::erase_if(order, [](const auto& one) { return !one.first.feasible(); });
  Ranking ranking;
  ranking.best = best_apart(order, samples, cloud, 0);
  ranking.distinct = best_apart(order, samples, cloud, Ranking::clear_difference);
  for (const double spacing : {Ranking::clear_difference, 1e-3, 1e-4, 0.0}) {
    ranking.spacing = spacing;
    ranking.spaced = best_apart(order, samples, cloud, spacing);
    if (ranking.spaced.size() == ranking.best.size()) break;
  }
  return ranking;
}

}  // namespace hjmad::analysis
