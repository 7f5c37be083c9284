#include "hjmad/problem/hypervolume.h"

#include <algorithm>
#include <cassert>
#include <iterator>
#include <map>

namespace hjmad {
namespace {

/// The area that points dominate in their first two costs.
class Staircase {
 public:
  explicit Staircase(double reference) : steps_{{-infinity, reference}, {reference, -infinity}} {}

  void add(double x, double y) {
    if (std::prev(steps_.upper_bound(x))->second <= y) return;
    auto step = steps_.lower_bound(x);
    double left = x;
    double top = std::prev(step)->second;
    for (; step->second >= y; step = steps_.erase(step)) {
      area_ += (step->first - left) * (top - y);
      left = step->first;
      top = step->second;
    }
    area_ += (step->first - left) * (top - y);
    steps_.emplace_hint(step, x, y);
  }

  double area() const { return area_; }

 private:
  std::map<double, double> steps_;
  double area_ = 0;
};

/// What `point` adds to the volume in three costs of `others`, which ascend in the third.
double added_volume(const CostVector& point, const std::vector<CostVector>& others,
                    double reference) {
  const double whole = (reference - point[0]) * (reference - point[1]);
  Staircase taken(reference);
  double volume = 0;
  double level = point[2];
  for (const CostVector& other : others) {
    if (other[2] > level) {
      volume += (whole - taken.area()) * (other[2] - level);
      level = other[2];
    }
    if (other[0] <= point[0] && other[1] <= point[1]) return volume;
    taken.add(std::max(other[0], point[0]), std::max(other[1], point[1]));
  }
  return volume + (whole - taken.area()) * (reference - level);
}

}  // namespace

// A sweep along the last cost: what each point adds to the section lasts up to the reference.
double hypervolume(std::vector<CostVector> points, std::size_t criteria, double reference) {
  assert(criteria >= 2 && criteria <= most_criteria);
  std::erase_if(points, [&](const CostVector& point) {
    return !std::ranges::all_of(std::span(point).first(criteria),
                                [&](double cost) { return cost < reference; });
  });
  const auto third = [](const CostVector& point) { return point[2]; };
  std::ranges::sort(points, {}, [&](const CostVector& point) { return point[criteria - 1]; });
  Staircase section(reference);
  std::vector<CostVector> passed;
  double volume = 0;
  for (const CostVector& point : points) {
    if (criteria == 4) {
      const double added = added_volume(point, passed, reference);
      volume += added * (reference - point[3]);
      if (added > 0) passed.insert(std::ranges::upper_bound(passed, point[2], {}, third), point);
    } else {
      const double before = section.area();
      section.add(point[0], point[1]);
      volume += (section.area() - before) * (criteria == 3 ? reference - point[2] : 1);
    }
  }
  return volume;
}

}  // namespace hjmad
