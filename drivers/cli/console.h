#pragma once

#include <exception>
#include <string>
#include <string_view>
#include <vector>

namespace hjmad::cli {

namespace exit_status {
inline constexpr int finished = 0;
inline constexpr int other = 1;
inline constexpr int bad_input = 2;
inline constexpr int objective_failed = 3;
inline constexpr int resumable = 75;
}  // namespace exit_status

/// Writes "hjmad: " and the message to stderr. A log that cannot be written does not stop a run.
void say(std::string_view message);
void say(const std::vector<std::string>& messages);

/// Says what went wrong, and returns the exit status for it.
int report(const std::exception_ptr& error);

/// The width of the terminal that stderr leads to, or 0 if it leads to none.
int terminal_columns();

}  // namespace hjmad::cli
