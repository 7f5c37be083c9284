#pragma once

#include <string>

#include "hjmad/problem/sample.h"

namespace hjmad {

/// What a failure looks like, whatever the point: the words of its cause and of the simulator's
/// last line, without numbers and paths.
struct Symptom {
  explicit Symptom(const Outcome& failure);

  /// Whether both begin alike, as two exit statuses do, or two time-outs.
  bool resembles(const Symptom& other) const;

  std::string headline;  ///< The cause and that line as they stand, to show.
  std::string words;
  bool names_a_service = false;  ///< It speaks of a licence, a server or a connection.
};

}  // namespace hjmad
