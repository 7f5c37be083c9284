#pragma once

#include <cstdint>
#include <string>
#include <variant>
#include <vector>

#include "hjmad/report/run_view.h"

namespace hjmad {

/// A field that another layer adds to the status.
struct StatusField {
  std::string pointer;  ///< Where it goes, such as "/slurm/state".
  std::variant<std::nullptr_t, std::string, std::int64_t> value;
};

/// What `hjmad status --json` prints. docs/results.md lists the fields.
std::string status_json(const RunView& view, const std::vector<StatusField>& more = {});

/// What the status shows under "front", and all its points.
std::string front_json(const RunView& view);

/// What the status shows under "best" and, for a fit, the covariance too. There must be a best.
std::string best_point_json(const RunView& view);

}  // namespace hjmad
