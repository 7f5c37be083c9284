#pragma once

#include <string>

namespace hjmad {

inline constexpr double seconds_per_day = 86400;

/// "2024-03-09 14:05:00", from seconds since 1970, UTC. A fraction of a second follows to the
/// millisecond, if there is one.
std::string date_and_time(double seconds);

}  // namespace hjmad
