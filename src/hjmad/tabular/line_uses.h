#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "hjmad/tabular/csv.h"

namespace hjmad::tabular {

/// What became of a line. Where several readers share a file, the earliest of these stands.
enum class LineUse : std::uint8_t {
  used,
  gap,
  unweighted,
  outside,  ///< The window of positions.
  unread,   ///< By the instructions.
  row,      ///< One that nobody has taken.
  continued,
  header,
  units,
  text,
  other_table,
  commented_row,
  title,
  comment,
  keyword,
  rule,
  empty,
  unknown,
};

inline constexpr std::string_view commented_row_doubt =
    "this row begins with #, and is passed over as a comment. If the # belongs to a name, put "
    "that in quotes; if not, add a space after the #";

/// For a line that is empty, a comment or a rule.
LineUse use_of_remark(std::string_view line);

/// The use of each line of a file, from 1.
class LineUses {
 public:
  LineUse at(std::size_t line) const;
  void set(std::size_t line, LineUse use);
  /// For all the lines of a record.
  void set(const csv::Reader& record, LineUse use);
  /// Sets it, unless the line has a use that comes earlier.
  void claim(std::size_t line, LineUse use);
  void merge(const LineUses& other);

  std::vector<std::size_t> lines_of(LineUse use) const;
  /// A line that names the file, then one for each use, such as "  2 comments: lines 1-2".
  std::vector<std::string> describe(std::string_view file) const;

 private:
  std::vector<LineUse> uses_;
};

/// "line 4", "lines 4-8 and 11".
std::string list_lines(const std::vector<std::size_t>& lines);

}  // namespace hjmad::tabular
