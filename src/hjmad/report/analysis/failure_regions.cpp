#include "hjmad/report/analysis/failure_regions.h"

#include <algorithm>
#include <cmath>
#include <optional>

namespace hjmad::analysis {
namespace {

constexpr std::size_t most_regions = 3;
constexpr std::size_t bins_per_axis = 100;

using Histograms = std::vector<std::vector<Tally>>;  // By axis.

std::size_t bin_count(const Space& space, const Axis& axis) {
  const Parameter& p = space.parameters()[axis.parameter];
  if (p.kind == Kind::categorical) return p.choices.size();
  const double levels = axis.upper - axis.lower;
  const bool few =
      axis.kind == Kind::integer && p.scale == Scale::linear && levels <= bins_per_axis;
  return few ? static_cast<std::size_t>(levels) : bins_per_axis;
}

std::size_t bin_at(double place, std::size_t bins) {
  return std::min(static_cast<std::size_t>(place * static_cast<double>(bins)), bins - 1);
}

Histograms count_outside(const std::vector<FailureRegion>& regions, const SampleTable& samples,
                         const Cloud& cloud) {
  Histograms histograms;
  for (const Axis& axis : cloud.space().axes())
    histograms.emplace_back(bin_count(cloud.space(), axis));
  samples.for_each([&](const Sample& sample) {
    if (sample.worker == Sample::imported) return;
    const std::vector<double> place = cloud.place_of(sample.x);
    for (const FailureRegion& region : regions) {
      const std::size_t bin = bin_at(place[region.axis], region.bins.size());
      if (bin >= region.first && bin < region.end) return;
    }
    for (std::size_t i = 0; i < place.size(); ++i) {
      histograms[i][bin_at(place[i], histograms[i].size())] += {1, sample.outcome.ok() ? 0 : 1};
    }
  });
  return histograms;
}

double log_likelihood(const Tally& tally) {
  if (tally.failures == 0 || tally.failures == tally.evaluations) return 0;
  const double rate = tally.rate();
  return static_cast<double>(tally.evaluations) *
         (rate * std::log(rate) + (1 - rate) * std::log1p(-rate));
}

std::optional<FailureRegion> clearest_region(const Histograms& histograms, const Space& space) {
  // The log-likelihood ratio that a region must beat. It grows with the number that are tried.
  double evidence = 8 + std::log(static_cast<double>(histograms.size()));
  std::optional<FailureRegion> clearest;
  for (std::size_t axis = 0; axis < histograms.size(); ++axis) {
    const std::vector<Tally>& bins = histograms[axis];
    Tally all;
    for (const Tally& bin : bins) all += bin;
    const auto consider = [&](std::size_t first, std::size_t end, const Tally& inside,
                              double handicap) {
      const Tally outside = all - inside;
      if (inside.failures == 0 || outside.evaluations == 0) return;
      const double odds = inside.rate() * (1 - outside.rate());
      if (odds < 3 * outside.rate() * (1 - inside.rate())) return;
      const double ratio =
          log_likelihood(inside) + log_likelihood(outside) - log_likelihood(all) - handicap;
      if (ratio <= evidence) return;
      evidence = ratio;
      clearest = {.axis = axis, .first = first, .end = end, .inside = inside, .outside = outside};
    };
    const bool choices = space.axes()[axis].kind == Kind::categorical;
    for (std::size_t first = 0; first < bins.size(); ++first) {
      Tally inside;
      for (std::size_t end = first + 1; end <= (choices ? first + 1 : bins.size()); ++end) {
        inside += bins[end - 1];
        // A region reaches a bound, or begins and ends where there are evaluations to show it.
        const bool open_below = first == 0 && !choices;
        const bool open_above = end == bins.size() && !choices;
        if ((!open_below && bins[first].failures == 0) ||
            (!open_above && bins[end - 1].failures == 0))
          continue;
        consider(first, end, inside, open_below || open_above || choices ? 0 : 4);
      }
    }
  }
  return clearest;
}

}  // namespace

Tally& Tally::operator+=(const Tally& other) {
  evaluations += other.evaluations;
  failures += other.failures;
  return *this;
}

Tally Tally::operator-(const Tally& other) const {
  return {evaluations - other.evaluations, failures - other.failures};
}

std::vector<FailureRegion> find_failure_regions(const SampleTable& samples, const Cloud& cloud) {
  std::vector<FailureRegion> regions;
  if (samples.failures() == 0) return regions;
  const Histograms all = count_outside({}, samples, cloud);
  while (regions.size() < most_regions) {
    auto region = clearest_region(regions.empty() ? all : count_outside(regions, samples, cloud),
                                  cloud.space());
    if (!region) break;
    region->bins = all[region->axis];
    regions.push_back(std::move(*region));
  }
  return regions;
}

}  // namespace hjmad::analysis
