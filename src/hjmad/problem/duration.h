#pragma once

#include <string>
#include <string_view>

namespace hjmad {

/// Seconds, from "90", "0.5s", "250ms", "10m", "1h30m", "2 days", "12:00:00", "2-00:00:00" or
/// "2-12". Throws InputError, also for "1:30", which may be hours or minutes.
double parse_duration(std::string_view text);

/// A rounded duration that parse_duration reads, such as "250ms", "4.2s", "3m20s" or "2d4h".
std::string format_duration(double seconds);

}  // namespace hjmad
