#pragma once

#include <cstddef>
#include <optional>
#include <string>

namespace hjmad {

/// The job's [objective] table.
struct ObjectiveSpec {
  /// When set, each worker is a group of this many ranks, and the plugin gets their communicator.
  std::optional<std::size_t> ranks_per_worker{};
  std::string unit{};  ///< Of the value. Only for display.
};

}  // namespace hjmad
