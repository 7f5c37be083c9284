#include "hjmad/report/analysis/cloud.h"

#include <algorithm>
#include <cmath>
#include <random>
#include <set>
#include <utility>

namespace hjmad::analysis {
namespace {

// Closer than this, in units of the ranges, a dot tells nothing new about the space at large.
constexpr double least_spacing = 0.01;

}  // namespace

Cloud::Cloud(const SampleTable& samples, const Job& job) : space_(job.space), axes_(space_.axes()) {
  choose(samples, job.goal);
  close_open_axes();
  for (Dot& dot : dots_) dot.place = place_of(dot.x);
}

void Cloud::choose(const SampleTable& samples, const Goal& goal) {
  const std::int64_t stretches =
      std::clamp<std::int64_t>(200'000 / std::ssize(space_.parameters()), 50, 2000);
  const std::int64_t head = stretches / 4;
  const std::int64_t length = 1 + samples.size() / stretches;
  std::set<std::int64_t> ids;
  std::minstd_rand random;
  std::int64_t seen = 0;
  std::int64_t drawn = 0;
  bool any_failure = false;
  std::optional<std::pair<Rank, std::int64_t>> best;
  samples.for_each([&](const Sample& sample) {
    if (seen % length == 0) {
      drawn = static_cast<std::int64_t>(random()) % length;
      any_failure = false;
    }
    const Outcome& outcome = sample.outcome;
    if (outcome.ok()) {
      const std::pair rank(goal.rank(outcome.value, outcome.constraints), sample.id);
      best = std::min(best.value_or(rank), rank);
    }
    const bool first_failure = !outcome.ok() && !std::exchange(any_failure, true);
    if (seen < head || seen % length == drawn || first_failure) ids.insert(sample.id);
    if ((++seen % length == 0 || seen == samples.size()) && best) {
      ids.insert(best->second);
      best.reset();
    }
  });
  for (const std::int64_t id : ids) {
    Sample sample = samples.at(id);
    Dot& dot =
        dots_.emplace_back(Dot{.id = id, .x = std::move(sample.x), .value = sample.outcome.value});
    if (!sample.outcome.ok()) continue;
    dot.result = goal.violation(sample.outcome.constraints) == 0 ? Dot::Result::feasible
                                                                 : Dot::Result::infeasible;
  }
}

void Cloud::close_open_axes() {
  for (Axis& axis : axes_) {
    if (std::isinf(axis.lower)) axis.lower = axis.start - axis.spread.value_or(0);
    if (std::isinf(axis.upper)) axis.upper = axis.start + axis.spread.value_or(0);
  }
  for (const Dot& dot : dots_) {
    const std::vector<double> coordinates = space_.to_coordinates(dot.x);
    for (std::size_t i = 0; i < axes_.size(); ++i) {
      axes_[i].lower = std::min(axes_[i].lower, coordinates[i]);
      axes_[i].upper = std::max(axes_[i].upper, coordinates[i]);
    }
  }
}

std::vector<double> Cloud::place_of(const Point& x) const {
  std::vector<double> place = space_.to_coordinates(x);
  for (std::size_t i = 0; i < axes_.size(); ++i) {
    const double range = axes_[i].upper - axes_[i].lower;
    place[i] = range > 0 ? std::clamp((place[i] - axes_[i].lower) / range, 0.0, 1.0) : 0;
  }
  return place;
}

double Cloud::value_at(std::size_t axis, double place) const {
  return space_.value_at(axis, std::lerp(axes_[axis].lower, axes_[axis].upper, place));
}

double Cloud::distance(const Dot& a, const Dot& b) const {
  double squares = 0;
  for (std::size_t i = 0; i < axes_.size(); ++i) squares += gap(a, b, i) * gap(a, b, i);
  return std::sqrt(squares);
}

std::vector<const Dot*> Cloud::spread_out(std::size_t count) const {
  std::vector<double> room;  // From each dot to the nearest chosen one.
  room.reserve(dots_.size());
  for (const Dot& dot : dots_) room.push_back(dot.result == Dot::Result::failed ? -1 : infinity);
  std::vector<const Dot*> chosen;
  double spacing = 0;
  while (chosen.size() < count && !room.empty()) {
    const auto farthest = std::ranges::max_element(room);
    // Measured against the sampled region, which may be a small part of the box.
    if (chosen.size() == 1) spacing = least_spacing * std::min(*farthest, 1.0);
    if (*farthest <= std::max(spacing, 0.0)) break;
    chosen.push_back(&dots_[farthest - room.begin()]);
    for (std::size_t i = 0; i < dots_.size(); ++i) {
      if (room[i] > spacing) room[i] = std::min(room[i], distance(dots_[i], *chosen.back()));
    }
  }
  return chosen;
}

Cloud Cloud::without(const std::vector<std::size_t>& axes) const {
  Cloud flat = *this;
  for (const std::size_t axis : axes) flat.axes_[axis].upper = axes_[axis].lower;
  for (Dot& dot : flat.dots_) dot.place = flat.place_of(dot.x);
  return flat;
}

Cloud Cloud::around(const Dot& centre, double radius) const {
  Cloud near = *this;
  std::erase_if(near.dots_, [&](const Dot& dot) { return distance(dot, centre) > radius; });
  return near;
}

double quantile(std::vector<double> values, double share) {
  const auto nth = values.begin() + std::lround(share * static_cast<double>(values.size() - 1));
  std::ranges::nth_element(values, nth);
  return *nth;
}

}  // namespace hjmad::analysis
