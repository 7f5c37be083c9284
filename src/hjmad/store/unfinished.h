#pragma once

#include <cstdint>
#include <map>

#include "hjmad/problem/sample.h"

namespace hjmad {

/// A successful simulation of one case of an evaluation.
struct FinishedCase {
  std::int64_t id = 0;
  Point x{};
  CaseRun run{};
  Outcome outcome{};  ///< With the numbers of that case alone.
};

/// What has been simulated of the evaluations that still lack some case: by id, and then by case.
using Unfinished = std::map<std::int64_t, std::map<std::int32_t, FinishedCase>>;

/// Adds the case. It replaces any of another point that had the same id.
void put_case(Unfinished& unfinished, FinishedCase finished);

}  // namespace hjmad
