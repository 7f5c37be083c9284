#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <unordered_map>
#include <utility>

#include "hjmad/method/random.h"
#include "hjmad/problem/space.h"

namespace hjmad {

/// The points that were asked for, with their ids. Keeps a 128-bit hash in place of each point.
class PointIndex {
 public:
  void reserve(std::size_t count) { ids_.reserve(count); }
  /// The first id of a point is kept.
  void add(const Point& x, std::int64_t id) { ids_.try_emplace(key_of(x), id); }
  std::optional<std::int64_t> find(const Point& x) const;
  std::size_t size() const { return ids_.size(); }

  /// A random point that is not in the index. Empty if the space has none left.
  std::optional<Point> unvisited(const Space& space, Random random) const;

 private:
  using Key = std::pair<std::uint64_t, std::uint64_t>;
  struct KeyHash {
    std::size_t operator()(const Key& key) const noexcept { return key.first; }
  };

  static Key key_of(const Point& x);

  std::unordered_map<Key, std::int64_t, KeyHash> ids_;
};

}  // namespace hjmad
