#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hjmad/problem/number.h"

namespace hjmad::workers {

/// The words of a line of numbers, which blanks, commas or semicolons separate, perhaps in
/// brackets. `expected` settles whether "1,5" is one number or two. Throws InputError.
std::vector<std::string> split_numbers(std::string_view line, DecimalMark mark,
                                       std::optional<std::size_t> expected);

/// The words of all the lines of numbers that the text ends with. Throws InputError.
std::vector<std::string> closing_numbers(std::string_view text, DecimalMark mark,
                                         std::optional<std::size_t> expected);

}  // namespace hjmad::workers
