#include "hjmad/convert/long_tables.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <span>

#include "hjmad/job/table_file.h"
#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"
#include "hjmad/tabular/cells.h"
#include "hjmad/tabular/csv.h"

namespace hjmad::convert {
namespace {

// More tables than these no longer fit on two screens.
constexpr std::ptrdiff_t most_tables_in_job = 12;

bool is_text(const Value& value) { return value.toml().find_first_of("\"'") == 0; }

// Whether each value comes back from a cell as it went in.
bool fits_a_row(const Section& section) {
  return std::ranges::all_of(section.keys, [](const Section::Key& key) {
    const std::optional<std::string>& cell = key.value.cell();
    if (!cell || cell->empty() || excerpt(*cell, cell->size()) != *cell) return false;
    const bool text = is_text(key.value);
    const bool number = parse_number(*cell).value || tabular::looks_numeric(*cell);
    return holds_text(key.name) ? text : text != number;
  });
}

std::string rows_text(std::span<const Section> sections) {
  std::vector<std::string> headings{"name"};
  bool commented = false;
  for (const Section& section : sections) {
    commented = commented || !section.comment.empty();
    for (const Section::Key& key : section.keys) {
      if (std::ranges::count(headings, key.name) == 0) headings.push_back(key.name);
      commented = commented || !key.comment.empty();
    }
  }
  std::string text = fmt::format("{}{}\n", fmt::join(headings, ","), commented ? ",comment" : "");
  for (const Section& section : sections) {
    std::vector<std::string> cells;
    for (const std::string& heading : headings) {
      const Value* value = section.find(heading);
      const std::string cell = value != nullptr ? value->cell().value_or("") : "";
      cells.push_back(value != nullptr && is_text(*value) ? first_cell(cell) : cell);
    }
    std::string comment = section.comment;
    for (const Section::Key& key : section.keys)
      comment += (comment.empty() || key.comment.empty() ? "" : "; ") + key.comment;
    if (commented) cells.push_back(csv::text_cell(excerpt(comment, comment.size())));
    text += fmt::format("{}\n", fmt::join(cells, ","));
  }
  return text;
}

void move_runs(std::vector<Section>& sections, const std::string& noun, Study& study) {
  std::vector<Section> kept;
  int files = 0;
  for (auto begin = sections.begin(); begin != sections.end();) {
    const auto end = std::find_if_not(begin, sections.end(), fits_a_row);
    if (end - begin <= most_tables_in_job) {
      kept.push_back(std::move(*begin++));
      continue;
    }
    const std::string ending =
        ++files == 1 ? noun + "s.csv" : fmt::format("{}s-{}.csv", noun, files);
    kept.emplace_back().set("table", study.add_side_file(ending, rows_text({begin, end})),
                            wording::count(end - begin, noun) + ", one to a row");
    begin = end;
  }
  sections = std::move(kept);
}

}  // namespace

void move_long_tables(Study& study) {
  move_runs(study.parameters, "parameter", study);
  move_runs(study.constraints, "constraint", study);
  const bool priors =
      !study.observations.empty() && study.observations.back().find("expression") != nullptr;
  move_runs(study.observations, priors ? "prior" : "observation", study);
}

std::string first_cell(std::string_view text) {
  const std::string cell = csv::text_cell(text);
  return cell.find_first_of("#%") == 0 ? '"' + cell + '"' : cell;
}

}  // namespace hjmad::convert
