#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "hjmad/problem/goal.h"

/// How messages and reports write things for people to read.
namespace hjmad::wording {

/// "1 worker", "12,500 evaluations".
std::string count(std::int64_t number, std::string_view noun);
/// "12,500".
std::string whole(std::int64_t number);
/// Rounded to `digits` significant digits, and followed by the unit if there is one.
std::string quantity(double value, std::string_view unit = "", int digits = 6);
/// A share between 0 and 1. Never rounds to 0% or 100% what is not.
std::string percent(double share);
/// "at most 250", "between 1 and 2", "equal to 1 ± 1e-6".
std::string limits(const Constraint& constraint);
/// "must be at most 250", "must equal 1 ± 1e-6".
std::string demand(const Constraint& constraint);
/// A constraint's value, with as many digits as show whether it keeps the bounds.
std::string constrained(double value, const Constraint& constraint, std::string_view unit = "");
/// "a, b and c". A long list ends in "and 7 more".
std::string list(const std::vector<std::string>& words, std::size_t most = 6);
/// The path as one word of a command that the user can paste.
std::string path_argument(const std::filesystem::path& path);

}  // namespace hjmad::wording
