#pragma once

#include <cstddef>
#include <optional>
#include <set>
#include <string>

#include "hjmad/job/job.h"

namespace hjmad {

/// Names the columns of outputs in a table of evaluations: drag, or drag_cruise with several cases,
/// and gain_1, gain_2 for a series. A name that another column has gets "outputs." in front.
class OutputColumns {
 public:
  /// The job must outlive this.
  explicit OutputColumns(const Job& job);

  /// For a slot that holds no positions. `member` counts from 0, and is none for a single number.
  std::string name(const Slot& slot, std::optional<std::size_t> member) const;

 private:
  const Goal& goal_;
  std::set<std::string> taken_;
};

/// Whether a slot with so many values is shown as a list.
bool is_series(const Goal& goal, const Slot& slot, std::size_t length);

}  // namespace hjmad
