#include "hjmad/method/point_index.h"

#include <bit>
#include <vector>

namespace hjmad {
namespace {

/// The finaliser of SplitMix64.
std::uint64_t scramble(std::uint64_t z) {
  z = (z ^ (z >> 30U)) * 0xbf58476d1ce4e5b9U;
  z = (z ^ (z >> 27U)) * 0x94d049bb133111ebU;
  return z ^ (z >> 31U);
}

}  // namespace

PointIndex::Key PointIndex::key_of(const Point& x) {
  Key key{1, 2};
  for (const double value : x) {
    const auto bits = std::bit_cast<std::uint64_t>(value + 0.0);
    key = {scramble(key.first ^ bits), scramble(key.second + std::rotl(bits, 32))};
  }
  return key;
}

std::size_t PointIndex::place_of(const Key& key) const {
  const std::size_t mask = slots_.size() - 1;
  std::size_t place = key.first & mask;
  while (slots_[place].id >= 0 && slots_[place].key != key) place = (place + 1) & mask;
  return place;
}

void PointIndex::reserve(std::size_t count) {
  const std::size_t needed = count + count / 3 + 1;
  if (needed <= slots_.size()) return;
  for (const Slot& slot : std::exchange(slots_, std::vector<Slot>(std::bit_ceil(needed)))) {
    if (slot.id >= 0) slots_[place_of(slot.key)] = slot;
  }
}

void PointIndex::add(const Point& x, std::int64_t id) {
  reserve(size_ + 1);
  const Key key = key_of(x);
  Slot& slot = slots_[place_of(key)];
  if (slot.id >= 0) return;
  slot = {key, id};
  ++size_;
}

std::optional<std::int64_t> PointIndex::find(const Point& x) const {
  const std::int64_t id = slots_[place_of(key_of(x))].id;
  return id < 0 ? std::nullopt : std::optional(id);
}

}  // namespace hjmad
