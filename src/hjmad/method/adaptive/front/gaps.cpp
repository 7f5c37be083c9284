#include "hjmad/method/adaptive/front/gaps.h"

#include <algorithm>
#include <cmath>
#include <functional>

#include "hjmad/method/adaptive/front/records.h"
#include "hjmad/problem/hypervolume.h"

namespace hjmad::adaptive {
namespace {

// Every number here is empirical.

// Beyond an end, the criterion is expected to fall by this share of its range.
constexpr double end_depth = 0.2;
// The scales are found again when the front has grown by one in so many.
constexpr Index rescaling_period = 100;
// When even the most promising gap is trusted less than this, all get another chance.
constexpr double least_trust = 1e-9;
// Each step that is under way divides a gap's promise by this power of their number.
constexpr double crowding = 1.5;

bool lies_in(const Gap& gap, const Vector& costs) {
  for (Index k = 0; k < costs.size(); ++k) {
    if (!(costs[k] < gap.corner[k])) return false;
  }
  return true;
}

}  // namespace

Indices Gap::bounds() const {
  Indices samples;
  std::ranges::copy_if(points, std::back_inserter(samples), [](Index i) { return i >= 0; });
  std::ranges::sort(samples, std::greater());
  return samples;
}

double Gap::promise() const {
  const double alone = std::max(trust * volume, surplus);
  return pending == 0 ? alone : alone / std::pow(real(1 + pending), crowding);
}

Gaps::Gaps(const Pool& pool, double radius, Index first_id)
    : gaps_{{.volume = 1, .id = first_id, .radius = radius}},
      scales_(pool.criteria()),
      next_id_(first_id + 1) {
  split_by_all(pool);
  rescale(pool);
}

Indices Gaps::front() const {
  std::vector<bool> bounds;
  for (const Gap& gap : gaps_) {
    for (const Index point : gap.points) {
      if (point >= std::ssize(bounds)) bounds.resize(2 * point + 1);
      if (point >= 0) bounds[point] = true;
    }
  }
  Indices samples;
  for (Index i = 0; i < std::ssize(bounds); ++i) {
    if (bounds[i]) samples.push_back(i);
  }
  return samples;
}

double Gaps::remainder() const {
  double sum = 0;
  for (const Gap& gap : gaps_) sum += gap.promise();
  return sum;
}

double Gaps::width(const Gap& gap, const Pool& pool, Index criterion) const {
  double sum = 0;
  double count = 0;
  for (const Index point : gap.points) {
    if (point < 0) continue;
    sum += std::min(pool.cost(point, criterion), scales_.nadir[criterion]);
    ++count;
  }
  if (count == 0) return scales_.range[criterion];
  if (count == 1 && gap.points[criterion] >= 0) return end_depth * scales_.range[criterion];
  return std::max(0.0, std::min(gap.corner[criterion], scales_.reference[criterion]) - sum / count);
}

Vector Gaps::widths(const Gap& gap, const Pool& pool) const {
  Vector widths(pool.criteria());
  for (Index k = 0; k < widths.size(); ++k) widths[k] = width(gap, pool, k);
  return widths;
}

void Gaps::measure(Gap& gap, const Pool& pool) const {
  gap.volume = 1;
  for (Index k = 0; k < pool.criteria(); ++k) gap.volume *= width(gap, pool, k) / scales_.range[k];
}

void Gaps::rescale(const Pool& pool) {
  unscaled_ = 0;
  const Vector before = scales_.range;
  if (const Indices samples = front(); !samples.empty()) scales_ = Scales(pool, samples);
  // What was an advance on a short front may be none on a longer one.
  const double shrinkage = std::min(before.cwiseQuotient(scales_.range).prod(), 1.0);
  for (Gap& gap : gaps_) {
    gap.surplus *= shrinkage;
    measure(gap, pool);
  }
}

/// The union of the boxes from `costs` up to the corners is a hypervolume, seen from the other
/// side.
double Gaps::volume_between(const Vector& costs, const std::vector<Gap>& gaps) const {
  std::vector<CostVector> mirrored;
  for (const Gap& gap : gaps) {
    if (!lies_in(gap, costs)) continue;
    CostVector& corner = mirrored.emplace_back();
    for (Index k = 0; k < costs.size(); ++k) {
      // A point beyond the nadir takes the reference point with it.
      const double reference = scales_.reference[k] + std::max(0.0, costs[k] - scales_.nadir[k]);
      corner[k] = (costs[k] - std::min(gap.corner[k], reference)) / scales_.range[k];
    }
  }
  return std::min(hypervolume(std::move(mirrored), static_cast<std::size_t>(costs.size()), 0), 1.0);
}

double Gaps::gain(const Vector& costs) const { return volume_between(costs, gaps_); }

Gap& Gaps::most_promising() {
  Gap* best = &gaps_.front();
  double most = 0;
  for (Gap& gap : gaps_) {
    const double promise = gap.promise();
    if (promise <= most) continue;
    best = &gap;
    most = promise;
  }
  if (best->trust < least_trust) {
    for (Gap& gap : gaps_) gap.trust = std::sqrt(gap.trust);
  }
  return *best;
}

Gap& Gaps::by_volume(double luck) {
  double left = 0;
  for (const Gap& gap : gaps_) left += luck * gap.volume;
  for (Gap& gap : gaps_) {
    left -= gap.volume;
    if (left < 0) return gap;
  }
  return gaps_.back();
}

Gap* Gaps::find(Index id) {
  const auto found = std::ranges::lower_bound(gaps_, id, {}, &Gap::id);
  return found != gaps_.end() && found->id == id ? &*found : nullptr;
}

// Of two equal costs, the later counts as the lower.
std::vector<Gap> Gaps::split(const Pool& pool, Index sample) {
  const Vector costs = pool.costs_at(sample);
  if (std::ranges::none_of(gaps_, [&](const Gap& gap) { return lies_in(gap, costs); })) return {};
  std::vector<Gap> filled;
  std::erase_if(gaps_, [&](const Gap& gap) {
    const bool below =
        std::equal(costs.begin(), costs.end(), gap.corner.begin(), std::less_equal());
    if (below) filled.push_back(gap);
    return below;
  });
  for (const Gap& gap : filled) add_parts(gap, pool, sample);
  return filled;
}

void Gaps::add_parts(const Gap& gap, const Pool& pool, Index sample) {
  for (Index k = 0; k < pool.criteria(); ++k) {
    const double cost = pool.cost(sample, k);
    const auto still_bounds = [&](Index point) {
      return point < 0 || point == gap.points[k] || pool.cost(point, k) < cost;
    };
    if (!std::ranges::all_of(gap.points, still_bounds)) continue;
    Gap& part = gaps_.emplace_back(Gap{.points = gap.points,
                                       .corner = gap.corner,
                                       .id = next_id_++,
                                       .trust = gap.trust,
                                       .radius = gap.radius});
    part.points[k] = sample;
    part.corner[k] = cost;
  }
}

// Filled gaps keep their places until the end, and the tree holds the places of the others.
void Gaps::split_by_all(const Pool& pool) {
  const auto criteria = static_cast<std::size_t>(pool.criteria());
  CostTree open(criteria);
  open.insert({gaps_[0].corner, 0});
  std::vector<std::int64_t> filled;
  for (Index i = 0; i < pool.size(); ++i) {
    if (pool.violation(i) != 0) continue;
    const Vector costs = pool.costs_at(i);
    const auto costs_are = [&](auto relation) {
      return [&costs, relation](const CostVector& corner) {
        return std::equal(costs.data(), costs.data() + costs.size(), corner.begin(), relation);
      };
    };
    if (!open.any_above(costs_are(std::less()))) continue;
    filled.clear();
    open.remove_above(costs_are(std::less_equal()), filled);
    std::ranges::sort(filled);
    const auto first_new = std::ssize(gaps_);
    for (const std::int64_t place : filled) add_parts(Gap(gaps_[place]), pool, i);
    for (auto place = first_new; place < std::ssize(gaps_); ++place)
      open.insert({gaps_[place].corner, place});
  }
  std::vector<CostTree::Member> left = open.members();
  std::ranges::sort(left, {}, &CostTree::Member::id);
  std::vector<Gap> kept;
  kept.reserve(left.size());
  for (const CostTree::Member& member : left) kept.push_back(gaps_[member.id]);
  gaps_ = std::move(kept);
}

double Gaps::add(const Pool& pool, Index sample, double radius) {
  const Index first_new = next_id_;
  const std::vector<Gap> filled = split(pool, sample);
  if (filled.empty()) return 0;
  if (++unscaled_ * rescaling_period >= std::ssize(gaps_)) rescale(pool);
  const double gain = volume_between(pool.costs_at(sample), filled);
  const double expected = std::ranges::max(filled, {}, &Gap::volume).volume;
  for (auto gap = gaps_.rbegin(); gap != gaps_.rend() && gap->id >= first_new; ++gap) {
    measure(*gap, pool);
    // A gap that is hardly smaller than before is as doubtful as before.
    gap->trust = std::clamp(gain / (gap->volume + tiny), gap->trust, 1.0);
    gap->surplus = std::max(0.0, gain - expected);
    if (radius > 0) gap->radius = radius;
  }
  return gain;
}

void Gaps::serialize(const Serializer& io, const Pool& pool) {
  serialize_records(io, "gaps", gaps_);
  scales_.serialize(io);
  io("next_gap", next_id_);
  io("unscaled", unscaled_);
  const auto in_pool = [&](const Gap& gap) {
    return std::max(std::ranges::max(gap.points), gap.nearly) < pool.size();
  };
  io.require(!gaps_.empty() && std::ranges::all_of(gaps_, in_pool), "gaps");
}

}  // namespace hjmad::adaptive
