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

  std::string last_line;  ///< As it stands. Empty if there is none, or the cause already has it.
  std::string headline;   ///< The cause and that line, to show.
  std::string words;
  bool names_a_service = false;  ///< It speaks of a licence, a server or a connection.
};

/// The failure of an evaluation, from that of one of its cases. A symptom leaves the case out.
Outcome in_case(Outcome failure, const std::string& name);

}  // namespace hjmad
