#pragma once

#include <cstdint>
#include <string>

namespace hjmad {

/// Something that befell a run, and is no result of an evaluation.
struct Incident {
  /// The numbers are those stored in run.h5.
  enum class Kind : std::uint8_t {
    lost_worker = 0,  ///< A worker died or fell silent.
    outage = 1,       ///< The simulator failed for a while, whatever the point.
  };

  Kind kind = Kind::lost_worker;
  double time = 0;           ///< When it began, in seconds of run time.
  double seconds = 0;        ///< How long it lasted, if it was no instant.
  std::int32_t worker = -1;  ///< As Sample::worker. −1 if it concerns no single one.
  std::string host{};
  std::int64_t evaluation = -1;  ///< The id of the one that it interrupted, or −1.
  std::string cause{};
  std::int32_t case_index = 0;  ///< Of that evaluation.

  bool operator==(const Incident&) const = default;
};

}  // namespace hjmad
