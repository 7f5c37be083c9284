#pragma once

#include <cstdint>

#include "hjmad/problem/goal.h"

namespace hjmad::workers {

/// Counts the cases of all evaluations, from 0.
inline std::int64_t simulation_number(const Goal& goal, const Task& task) {
  return task.id * static_cast<std::int64_t>(goal.case_count()) +
         static_cast<std::int64_t>(task.case_index);
}

/// The value of {{seed}}: from 1 to 2^31 - 1, which any simulator's generator takes, and different
/// for each simulation of a run. Resumed runs rely on it staying as it is.
inline std::int64_t evaluation_seed(std::uint64_t run_seed, std::int64_t id) {
  constexpr std::uint64_t mask = 0x7FFFFFFF;
  const std::uint64_t offset = ((run_seed + 1) * 0x9E3779B97F4A7C15) >> 33U;
  std::uint64_t x = (offset + static_cast<std::uint64_t>(id)) % mask + 1;
  // Each step permutes the 31-bit numbers, and leaves 0 in its place.
  for (const std::uint64_t odd : {0x2C1B3C6DU, 0x297A2D39U, 0x5BD1E995U}) {
    x = (x * odd) & mask;
    x ^= x >> 15U;
  }
  return static_cast<std::int64_t>(x);
}

}  // namespace hjmad::workers
