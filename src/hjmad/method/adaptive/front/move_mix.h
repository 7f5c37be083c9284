#pragma once

#include <cstdint>

#include "hjmad/method/adaptive/serializer.h"

namespace hjmad::adaptive {

/// The ways to a new point in a gap.
enum class Move : std::uint8_t {
  descend,  ///< Algorithm 1, from one of the gap's samples.
  bridge,   ///< Algorithm 1, from between them.
  blend,    ///< That point between them itself, which takes no time for a model.
  vary,     ///< One parameter changes.
  explore,  ///< Anywhere, far from the samples.
};

/// Shares the steps among the moves by what each has gained of late. None is ever given up.
class MoveMix {
 public:
  explicit MoveMix(Index dimension);

  /// `luck` is uniform on (0, 1). `lateness`, from 0 to 1, favours the moves that explore, and many
  /// `samples` the one that takes no time.
  Move choose(double luck, double lateness, Index samples, bool can_bridge) const;
  /// Takes note of a step that has gained this multiple of its gap's promise.
  void reward(Move move, double gained);

  void serialize(const Serializer& io) { io("rewards", rewards_); }

 private:
  Index dimension_;
  Vector rewards_;  ///< A moving average for each move.
};

}  // namespace hjmad::adaptive
