#include "workers/result/place_reader.h"

#include <fmt/format.h>

#include <algorithm>

#include "hjmad/problem/errors.h"
#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"
#include "workers/result/json_path.h"
#include "workers/result/number_list.h"

namespace hjmad::workers {

std::vector<double> to_numbers(const std::vector<std::string>& words, DecimalMark mark,
                               std::string_view what, std::span<const std::string> labels) {
  tabular::NumberReader reader(mark);
  try {
    for (const std::string& word : words) reader.learn(word, 0);
  } catch (const tabular::LineError&) {
    reader = tabular::NumberReader();  // Each word must then speak for itself.
  }
  std::vector<double> numbers;
  numbers.reserve(words.size());
  for (const std::string& word : words) {
    const ParsedNumber number =
        tabular::is_gap(word) ? ParsedNumber{not_a_number} : reader.parse(word);
    if (!number.value) {
      const std::size_t place = numbers.size();
      const std::string_view hint = number.reason.starts_with("is ambiguous") ? decimal_advice
                                    : tabular::is_complex(word)               ? tabular::part_advice
                                                                              : "";
      throw InputError(fmt::format(
          "{} {}\nfound: '{}', as {}{}", what, number.reason, excerpt(word, 200),
          labels.empty() ? fmt::format("number {} of {}", place + 1, words.size()) : labels[place],
          hint.empty() ? "" : "\nhint: " + std::string(hint)));
    }
    numbers.push_back(*number.value);
  }
  return numbers;
}

PlaceReader::PlaceReader(Reading values, std::optional<Reading> at, DecimalMark mark)
    : values_(std::move(values)), at_(std::move(at)), mark_(mark) {
  if (values_.form != Reading::Form::pattern) return;
  matchers_.emplace_back(values_.selector, mark);
  if (at_) matchers_.emplace_back(at_->selector, mark);
}

Words PlaceReader::read(OutputText& output, std::optional<std::size_t> expected) const {
  const auto& [text, source, table] = output;
  if (trim(text).empty()) throw InputError(source + " is empty");
  if (values_.form == Reading::Form::csv) {
    tabular::Columns columns = read_columns(output);
    columns.cells.resize(2);
    return {std::move(columns.cells[0]), std::move(columns.cells[1])};
  }
  if (values_.form == Reading::Form::pattern) {
    return {matchers_[0].every(text, source),
            at_ ? matchers_[1].every(text, source) : tabular::Cells()};
  }
  if (values_.form == Reading::Form::json) {
    return {json_elements(text, values_.selector, source),
            at_ ? json_elements(text, at_->selector, source) : tabular::Cells()};
  }
  return {closing_numbers(text, mark_, expected)};
}

Found PlaceReader::read_one(OutputText& output) const {
  try {
    if (trim(output.text).empty()) throw InputError(output.source + " is empty");
    const tabular::Columns columns = read_columns(output);
    if (!values_.first) check_in_last_table(output, columns);
    const std::size_t taken = values_.first ? 0 : columns.lines.size() - 1;
    const std::vector<std::size_t>& lines = columns.grid->lines;
    const auto row = std::ranges::lower_bound(lines, columns.lines[taken]) - lines.begin();
    return {.text = columns.cells[0][taken],
            .point = values_.part.has_value(),
            .row = static_cast<std::size_t>(row) + 1,
            .rows = lines.size(),
            .choices = columns.lines.size()};
  } catch (const InputError& error) {
    return Found::missing(error.what());
  }
}

std::vector<double> PlaceReader::numbers(const std::vector<std::string>& words,
                                         std::string_view what) const {
  const auto comma = [](const std::string& word) { return word.find(',') != word.npos; };
  const bool own_format = values_.form == Reading::Form::json || values_.part;
  return to_numbers(
      words, own_format && std::ranges::none_of(words, comma) ? DecimalMark::point : mark_, what);
}

tabular::Dialect PlaceReader::dialect() const {
  return {.author = tabular::Author::program, .mark = mark_, .ragged = at_.has_value()};
}

tabular::Columns PlaceReader::read_columns(OutputText& output) const {
  std::vector<tabular::ColumnName> wanted{{values_.selector, values_.column}};
  if (at_) wanted.push_back({at_->selector, at_->column});
  tabular::Columns columns;
  try {
    columns = output.table.read(wanted, values_.where, dialect());
  } catch (const tabular::LineError& error) {
    throw InputError(fmt::format("the table in {} cannot be read\n{}", output.source,
                                 error.in(output.source).what()));
  }
  if (columns.lines.empty()) refuse_missing_row(output, "");
  for (std::size_t i = 0; values_.part && i < columns.lines.size(); ++i) {
    std::string& cell = columns.cells[0][i];
    if (tabular::is_gap(cell)) continue;
    const auto part = tabular::part_of(cell, *values_.part);
    if (!part) {
      throw InputError(fmt::format("a cell of {} is no complex number\nfound: '{}'", output.source,
                                   excerpt(cell, 200)));
    }
    cell = *part;
  }
  return columns;
}

void PlaceReader::refuse_missing_row(OutputText& output, std::string_view table) const {
  constexpr std::size_t most_shown = 12;
  std::string message = fmt::format("{}{} has no row where {}", table, output.source,
                                    tabular::describe(values_.where));
  for (const auto& [heading, wanted] : values_.where) {
    const tabular::Cells cells =
        output.table.read({{values_.selector, values_.column}, {heading, {}, true}}, {}, dialect())
            .cells[1];
    std::vector<std::string> shown;
    for (const std::string& cell : cells) {
      if (shown.empty() || shown.back() != excerpt(cell)) shown.push_back(excerpt(cell));
    }
    message += fmt::format("\nits column '{}' has {}", heading, wording::list(shown, most_shown));
  }
  throw InputError(message);
}

// A header is repeated above the next page of a table, or above a later version of it, which
// begins as the first did. An earlier version never stands in.
void PlaceReader::check_in_last_table(OutputText& output, const tabular::Columns& columns) const {
  const tabular::Grid& grid = *columns.grid;
  if (values_.where.empty()) return;
  for (const std::size_t header : grid.uses.lines_of(tabular::LineUse::header)) {
    const auto below = std::ranges::upper_bound(grid.lines, header);
    if (header < columns.lines.back() || below == grid.lines.end()) continue;
    const auto begins_anew = [&](const tabular::Where::value_type& term) {
      const tabular::Cells& cells =
          grid.cells.at(grid.places_of({term.first}, tabular::Author::program).at(0));
      return cells[static_cast<std::size_t>(below - grid.lines.begin())] == cells[0];
    };
    if (std::ranges::all_of(values_.where, begins_anew))
      refuse_missing_row(output, "the last table in ");
  }
}

}  // namespace hjmad::workers
