#include "hjmad/tabular/line_uses.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"
#include "hjmad/tabular/rows.h"

namespace hjmad::tabular {

LineUse use_of_remark(std::string_view line) {
  if (trim(line).empty()) return LineUse::empty;
  return uncommented(line).size() < line.size() ? LineUse::comment : LineUse::rule;
}

LineUse LineUses::at(std::size_t line) const {
  return line > 0 && line <= uses_.size() ? uses_[line - 1] : LineUse::unknown;
}

void LineUses::set(std::size_t line, LineUse use) {
  if (line > uses_.size()) uses_.resize(line, LineUse::unknown);
  uses_.at(line - 1) = use;
}

void LineUses::set(const csv::Reader& record, LineUse use) {
  set(record.line(), use);
  const auto more = static_cast<std::size_t>(std::ranges::count(record.text(), '\n'));
  for (std::size_t i = 1; i <= more; ++i) set(record.line() + i, LineUse::continued);
}

void LineUses::claim(std::size_t line, LineUse use) { set(line, std::min(use, at(line))); }

void LineUses::merge(const LineUses& other) {
  for (std::size_t line = other.uses_.size(); line > 0; --line) claim(line, other.at(line));
}

std::vector<std::size_t> LineUses::lines_of(LineUse use) const {
  std::vector<std::size_t> lines;
  for (std::size_t i = 0; i < uses_.size(); ++i) {
    if (uses_[i] == use) lines.push_back(i + 1);
  }
  return lines;
}

std::vector<std::string> LineUses::describe(std::string_view file) const {
  constexpr std::array<std::string_view, static_cast<std::size_t>(LineUse::unknown)> reasons{
      "used",
      "dropped for a gap",
      "dropped for a weight of 0",
      "dropped, as 'between' leaves that position out",
      "passed over, as the instructions do not read that name",
      "passed over, as no 'where' asks for that row",
      "joined to the line above",
      "taken for the header",
      "passed over as units, or other text below the header",
      "passed over as a footer, or other text that is no row",
      "passed over as part of another table or block",
      "passed over as a row that is commented out",
      "passed over as text above the table",
      "passed over as a comment",
      "passed over as a keyword",
      "passed over as a rule",
      "empty"};
  std::vector<std::string> text{
      fmt::format("{} has {}", file, wording::count(std::ssize(uses_), "line"))};
  for (std::size_t use = 0; use < reasons.size(); ++use) {
    const std::vector<std::size_t> lines = lines_of(static_cast<LineUse>(use));
    if (lines.empty()) continue;
    text.push_back(fmt::format("  {} {}: {}", wording::whole(std::ssize(lines)), reasons.at(use),
                               list_lines(lines)));
  }
  return text;
}

std::string list_lines(const std::vector<std::size_t>& lines) {
  constexpr std::size_t most_ranges = 8;
  std::vector<std::string> ranges;
  std::size_t next = 0;
  while (next < lines.size() && ranges.size() < most_ranges) {
    const std::size_t first = lines[next++];
    while (next < lines.size() && lines[next] == lines[next - 1] + 1) ++next;
    const std::size_t last = lines[next - 1];
    ranges.push_back(first == last ? std::to_string(first) : fmt::format("{}-{}", first, last));
  }
  if (next < lines.size())
    ranges.push_back(wording::whole(static_cast<std::int64_t>(lines.size() - next)) + " more");
  return (lines.size() > 1 ? "lines " : "line ") + wording::list(ranges, most_ranges + 1);
}

}  // namespace hjmad::tabular
