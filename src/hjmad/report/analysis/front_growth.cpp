#include "hjmad/report/analysis/front_growth.h"

#include <algorithm>
#include <set>
#include <utility>

#include "hjmad/problem/hypervolume.h"

namespace hjmad::analysis {
namespace {

std::vector<CostVector> normalised_costs(const Front& front, const Front& scale) {
  std::vector<CostVector> costs;
  costs.reserve(front.size());
  for (const Best& point : front.points()) costs.push_back(scale.normalised(point.objectives));
  return costs;
}

double largest_shift(const std::vector<CostVector>& before, const std::vector<CostVector>& now) {
  double largest = 0;
  for (const CostVector& point : now) {
    double least = infinity;
    for (auto old = before.begin(); old != before.end() && least > largest; ++old) {
      double gap = 0;
      for (std::size_t k = 0; k < most_criteria; ++k) gap = std::max(gap, (*old)[k] - point[k]);
      least = std::min(least, gap);
    }
    largest = std::max(largest, least);
  }
  return largest;
}

}  // namespace

FrontGrowth trace_front(const RunView& view, std::int64_t recent) {
  const SampleTable& samples = view.run.search.samples;
  const std::size_t criteria = view.job.goal.criteria.size();
  const auto volume_of = [&](const Front& front) {
    return hypervolume(normalised_costs(front, view.front), criteria, FrontGrowth::reference);
  };
  // A volume in four criteria takes time in proportion to the square of the front's size.
  const std::int64_t count = criteria == most_criteria && view.front.size() > 2000 ? 4 : 60;
  std::set<std::int64_t> stops{samples.end_id() - recent};
  for (std::int64_t k = 1; k < count; ++k) stops.insert(samples.end_id() * k / count);

  const double final_volume = volume_of(view.front);
  FrontGrowth growth;
  FrontTracker tracker(view.job.goal);
  std::int64_t id = 0;
  for (const std::int64_t stop : stops) {
    for (; id < stop; ++id) {
      if (samples.contains(id)) tracker.add(samples.at(id));
    }
    Front front = tracker.front();
    growth.stages.push_back({stop, volume_of(front) / final_volume});
    if (stop != samples.end_id() - recent) continue;
    growth.recent_share = std::max(0.0, 1 - growth.stages.back().volume);
    growth.earlier = std::move(front);
  }
  growth.stages.push_back({samples.end_id(), 1});
  growth.recent_shift = largest_shift(normalised_costs(growth.earlier, view.front),
                                      normalised_costs(view.front, view.front));
  return growth;
}

}  // namespace hjmad::analysis
