#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "hjmad/problem/space.h"

namespace hjmad {

/// The points that were asked for, with their ids. Keeps a 128-bit hash in place of each point.
class PointIndex {
 public:
  void reserve(std::size_t count);
  /// The first id of a point is kept.
  void add(const Point& x, std::int64_t id);
  std::optional<std::int64_t> find(const Point& x) const;
  std::size_t size() const { return size_; }

 private:
  using Key = std::pair<std::uint64_t, std::uint64_t>;
  struct Slot {
    Key key{};
    std::int64_t id = -1;  ///< Negative in an empty slot.
  };

  static Key key_of(const Point& x);
  /// The slot that has the key, or the empty one where it belongs.
  std::size_t place_of(const Key& key) const;

  // Open addressing: a million nodes of std::unordered_map would take a third of a resume's time.
  std::vector<Slot> slots_ = std::vector<Slot>(16);
  std::size_t size_ = 0;
};

}  // namespace hjmad
