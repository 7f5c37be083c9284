#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "hjmad/problem/number.h"

namespace hjmad {

/// A PEST instruction file, which says where the observations stand in a simulator's output.
class Instructions {
 public:
  struct Item {
    enum class Kind : std::uint8_t {
      lines,       ///< l3
      marker,      ///< ~text~
      whitespace,  ///< w
      tab,         ///< t20
      free,        ///< !name!
      fixed,       ///< [name]1:8
      semi_fixed,  ///< (name)1:8
    };

    Kind kind = Kind::lines;
    std::string text{};     ///< A marker's text, or an observation's name in lower case.
    std::size_t first = 0;  ///< The number of lines, or a column from 1.
    std::size_t last = 0;
    std::size_t line = 0;  ///< In the instruction file.
  };

  /// Throws an InputError that begins with `name` and the line.
  Instructions(std::string_view text, std::string name);
  static Instructions read(const std::filesystem::path& file);

  /// Of the observations, in the order read and in lower case, without "dum".
  const std::vector<std::string>& names() const { return names_; }
  /// The line of each.
  const std::vector<std::size_t>& lines() const { return lines_; }

  /// The text that stands in `output` for each of names(). Throws an InputError that names the
  /// instruction and the output's line. `separators` count as blanks.
  std::vector<std::string> apply(std::string_view output, DecimalMark mark,
                                 std::string_view separators = "") const;

 private:
  std::string name_;
  std::vector<std::vector<Item>> steps_;  ///< Each begins with a move down, or a primary marker.
  std::vector<std::string> names_;
  std::vector<std::size_t> lines_;
};

}  // namespace hjmad
