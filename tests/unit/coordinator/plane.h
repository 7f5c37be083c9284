#pragma once

#include <cmath>
#include <vector>

#include "hjmad/coordinator/coordinator.h"
#include "tests/simulated_workers.h"

namespace hjmad {

/// From 1 to 10 seconds, in no order.
inline Result uneven(const Trial& trial) {
  return {trial.id, Outcome::of(std::hypot(trial.x[0] - 1, trial.x[1] + 2)),
          1.0 + static_cast<double>(trial.id * 7 % 10)};
}

inline Search plane_search(Schedule schedule = Schedule::batch, std::size_t batch = 8,
                           SearchRecord record = {}) {
  return {Space({{"x", -5, 5}, {"y", -5, 5}}),
          {},
          {.batch = batch, .schedule = schedule},
          8,
          std::move(record)};
}

inline Coordinator::Ending coordinate(Search& search, Workers&& workers,
                                      Coordinator::Options options, Supervisor&& supervisor = {}) {
  options.learn_in_background = false;
  return Coordinator(search, workers, supervisor, options).run();
}

inline std::vector<Point> points_of(const Search& search) {
  std::vector<Point> points;
  search.samples().for_each([&](const Sample& sample) { points.push_back(sample.x); });
  return points;
}

}  // namespace hjmad
