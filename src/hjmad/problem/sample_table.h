#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

#include "hjmad/problem/sample.h"

namespace hjmad {

/// The evaluations of a run by id, stored compactly. Ids still in flight leave gaps.
///
/// Copies share blocks until one of them changes, so a snapshot of a million samples is cheap.
/// Another thread may read a copy, provided the thread that changes the original destroys it.
class SampleTable {
 public:
  /// Adds the sample, or replaces the one with its id.
  void put(const Sample& sample);

  bool contains(std::int64_t id) const;
  /// Whether the table has that sample, and its status is ok.
  bool succeeded(std::int64_t id) const;
  Sample at(std::int64_t id) const;

  /// Visits the samples in id order. The reference is valid only during the call.
  void for_each(const std::function<void(const Sample&)>& visit) const;

  std::int64_t size() const { return size_; }
  /// One more than the highest id.
  std::int64_t end_id() const { return end_id_; }
  std::int64_t imported() const { return imported_; }
  /// The evaluations that this run made itself. They count against its budget.
  std::int64_t evaluations() const { return size_ - imported_; }
  /// Those of evaluations() that failed or timed out.
  std::int64_t failures() const { return failures_; }

 private:
  struct Block;

  std::vector<std::shared_ptr<Block>> blocks_;
  std::int64_t size_ = 0;
  std::int64_t end_id_ = 0;
  std::int64_t imported_ = 0;
  std::int64_t failures_ = 0;
};

}  // namespace hjmad
