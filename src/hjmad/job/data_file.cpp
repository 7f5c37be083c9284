#include "hjmad/job/data_file.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "hjmad/job/data_positions.h"
#include "hjmad/job/job_limits.h"
#include "hjmad/problem/parameter.h"
#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"
#include "hjmad/tabular/workbook.h"

namespace hjmad {
namespace {

using tabular::LineError;
using tabular::LineUse;

std::string shown_name(const DataFile& data) {
  const std::string name = data.file.lexically_normal();
  return data.sheet.empty() ? name : fmt::format("{}[{}]", name, excerpt(data.sheet));
}

std::vector<tabular::ColumnName> columns_named_by(const DataFile& data) {
  std::vector<tabular::ColumnName> wanted{data.values.value_or(tabular::ColumnName{.number = 1})};
  wanted.insert(wanted.end(), data.positions.begin(), data.positions.end());
  if (data.sigma) wanted.push_back(*data.sigma);
  if (data.names) wanted.push_back({data.names->heading, data.names->number, true});
  return wanted;
}

bool is_weight_above_0(const std::string& cell) {
  return cell.substr(0, cell.find_first_of("eEdD")).find_first_of("123456789") != cell.npos;
}

// Turns the cells of one observation's rows into numbers.
class DataReader {
 public:
  DataReader(const DataFile& data, tabular::Columns& columns)
      : data_(data),
        columns_(columns),
        sigma_(1 + data.positions.size()),
        numbers_(data.dialect.mark, columns.grid->delimiter == ';') {}

  DataRows read(tabular::TableText& table) && {
    if (!data_.values && columns_.grid->width > 1)
      throw LineError(0, "it has several columns; name that of the values with csv");
    if (columns_.lines.empty()) {
      throw LineError(0, "no row has the cells that 'where' asks for: " +
                             excerpt(tabular::describe(data_.where), 200));
    }
    empty_marked_gaps();
    take_parts();
    DataRows rows{.lines = columns_.lines};
    const bool placed = !data_.positions.empty();
    if (placed) rows.position_name = columns_.headings[1];
    const bool moments = placed && read_moments_of_data(data_, columns_, rows, columns_.doubts);
    if (data_.epoch && !moments) throw LineError(0, "it has no dates or times for the key 'as'");
    if (!parted_) learn_mark(0);
    if (placed && !moments) learn_mark(1);
    if (data_.sigma) learn_mark(sigma_);
    // Semicolons separate where commas mark decimals.
    if (numbers_.mark() == DecimalMark::either && columns_.grid->delimiter == ';')
      numbers_ = tabular::NumberReader(DecimalMark::comma);

    rows.values = numbers_in(0);
    if (data_.sigma) rows.sigma = read_sigma(rows.values);
    for (std::size_t i = 0; data_.names && i < rows.values.size(); ++i)
      rows.names.emplace_back(csv::unguarded(columns_.cells.back()[i]));
    if (placed && !moments) rows.positions = numbers_in(1);
    if (data_.interpolated) doubt_positions(data_, table, columns_, rows, moments, columns_.doubts);
    return rows;
  }

 private:
  // A number among the marks is found here only if it is plain, as it is among dates.
  void empty_marked_gaps() {
    const tabular::GapMarks& missing = data_.dialect.missing;
    for (std::size_t column = 0; column < sigma_ + (data_.sigma ? 1 : 0); ++column) {
      const bool dates = column > 0 && column < sigma_ && !missing.numbers.empty();
      for (std::string& cell : columns_.cells[column]) {
        const double number =
            dates ? parse_number(cell).value.value_or(not_a_number) : not_a_number;
        if (missing.has_word(cell) || (!std::isnan(number) && missing.has_number(number)))
          cell.clear();
      }
    }
  }

  void take_parts() {
    tabular::Cells& cells = columns_.cells[0];
    const auto first = std::ranges::find_if_not(cells, tabular::is_gap);
    if (first == cells.end()) return;
    const auto part = data_.part ? data_.part : tabular::leading_polar_part(*first);
    if (!part) return;
    if (!data_.part) {
      columns_.doubts.push_back(
          {columns_.lines[static_cast<std::size_t>(first - cells.begin())],
           fmt::format("of '{}' and the rest, only the first part is taken; in data, {}",
                       excerpt(*first), tabular::part_advice)});
    }
    for (std::size_t i = 0; i < cells.size(); ++i) {
      if (tabular::is_gap(cells[i])) continue;
      const auto number = tabular::part_of(cells[i], *part);
      if (!number) {
        throw LineError(columns_.lines[i],
                        fmt::format("'{}' is no complex number, such as (-3dB,45deg), 1,-2 or 1-2j",
                                    excerpt(cells[i])));
      }
      cells[i] = *number;
    }
    parted_ = true;
  }

  void learn_mark(std::size_t column) {
    for (std::size_t i = 0; i < columns_.lines.size(); ++i)
      numbers_.learn(columns_.cells[column][i], columns_.lines[i]);
  }

  std::vector<double> numbers_in(std::size_t column) const {
    const tabular::NumberReader plain(DecimalMark::point);
    const tabular::NumberReader& reader = parted_ && column == 0 ? plain : numbers_;
    std::vector<double> numbers;
    for (std::size_t i = 0; i < columns_.lines.size(); ++i) {
      const std::string& cell = columns_.cells[column][i];
      const ParsedNumber number =
          tabular::is_gap(cell) ? ParsedNumber{not_a_number} : reader.parse(cell);
      const bool gap = number.value && data_.dialect.missing.has_number(*number.value);
      if (!gap && (!number.value || std::isinf(*number.value))) refuse_cell(column, i, number);
      numbers.push_back(gap ? not_a_number : *number.value);
    }
    return numbers;
  }

  [[noreturn]] void refuse_cell(std::size_t column, std::size_t row,
                                const ParsedNumber& number) const {
    const std::string& heading = columns_.headings[column];
    const std::string& cell = columns_.cells[column][row];
    std::string problem = number.value ? "the number is infinite" : number.problem;
    std::string cure = fmt::format(
        R"(write a plain number, or if it marks a gap, add missing = "{}" to data)", excerpt(cell));
    if (number.reason.starts_with("is ambiguous")) {
      cure = R"(set decimal = "." or decimal = "," in data)";
    } else if (column == 0 && tabular::is_complex(cell)) {
      cure = fmt::format("in data, {}", tabular::part_advice);
    } else if (column > 0 && column < sigma_ && cell.find(':') != cell.npos) {
      cure = "write a time as 1:05:30.5, with its hours, and a date as 2024-03-31 14:30";
    } else if (cell == tabular::unworked_formula) {
      problem = "a formula was saved without its value";
      cure = "open the workbook in a spreadsheet, and save it again";
    }
    throw LineError(
        columns_.lines[row],
        fmt::format("{}{}; {}", heading.empty() ? "" : "in column '" + excerpt(heading) + "', ",
                    problem, cure));
  }

  std::vector<double> read_sigma(const std::vector<double>& values) const {
    std::vector<double> sigma = numbers_in(sigma_);
    for (std::size_t i = 0; i < sigma.size(); ++i) {
      if (data_.weighted && sigma[i] < 0)
        throw LineError(columns_.lines[i], fmt::format("the weight {} is below 0", sigma[i]));
      if (data_.weighted) sigma[i] = sigma_of_weight(sigma[i]);
      if (std::isnan(values[i]) || !(sigma[i] <= 0)) continue;
      throw LineError(
          columns_.lines[i],
          fmt::format("sigma is {}, and must be above 0; write NA to drop the row", sigma[i]));
    }
    return sigma;
  }

  const DataFile& data_;
  tabular::Columns& columns_;
  std::size_t sigma_;  // The place of its column among those.
  tabular::NumberReader numbers_;
  bool parted_ = false;  // The values were complex numbers.
};

// A complete row stays unread until it is settled.
LineUse use_of_row(const DataFile& data, const tabular::Columns& columns, const DataRows& rows,
                   std::size_t i) {
  const auto lacks = [&](const std::vector<double>& column) {
    return !column.empty() && std::isnan(column[i]);
  };
  if (lacks(rows.values) || lacks(rows.positions)) return LineUse::gap;
  if (!lacks(rows.sigma)) return LineUse::unread;
  const std::string& cell = columns.cells[1 + data.positions.size()][i];
  const bool zero = data.weighted && !tabular::is_gap(cell) && !is_weight_above_0(cell);
  return zero ? LineUse::unweighted : LineUse::gap;
}

}  // namespace

DataFiles::File& DataFiles::open(const DataFile& data) {
  const std::string name = shown_name(data);
  if (const auto known = files_.find(name); known != files_.end()) return known->second;
  return files_
      .try_emplace(name, tabular::read_sheet(folder_ / data.file, limits::data_bytes, data.sheet))
      .first->second;
}

DataRows DataFiles::read(const DataFile& data) {
  File& file = open(data);
  try {
    tabular::Columns columns = file.table.read(columns_named_by(data), data.where, data.dialect);
    DataRows rows = DataReader(data, columns).read(file.table);
    note_table(data, columns, file);
    for (std::size_t i = 0; i < rows.lines.size(); ++i)
      file.uses.claim(rows.lines[i], use_of_row(data, columns, rows, i));
    for (const tabular::Doubt& one : columns.doubts) doubt(data, one);
    return rows;
  } catch (const LineError& error) {
    throw error.in(
        shown_name(data),
        file.sheet.was_utf ? "" : ". The file is not in UTF-8, and was read as Windows-1252");
  }
}

void DataFiles::note_table(const DataFile& data, const tabular::Columns& columns, File& file) {
  const tabular::Grid& grid = *columns.grid;
  const tabular::Cells* weights =
      data.weighted && data.sigma
          ? &grid.cells.at(grid.places_of(*data.sigma, tabular::Author::person).at(0))
          : nullptr;
  const auto [known, first] = file.weights.try_emplace(&grid, weights);
  if (known->second != weights) known->second = nullptr;
  if (first) {
    file.uses.merge(grid.uses);
    for (const tabular::Doubt& one : grid.doubts) doubt(data, one);
  }
  if (data.where.empty()) return;
  const tabular::Where* own = &wheres_.emplace_back(data.where);
  auto& takers = file.takers[columns.headings[0]];
  for (const std::size_t line : columns.lines) {
    const tabular::Where& taker = *takers.try_emplace(line, own).first->second;
    if (taker == *own) continue;
    return doubt(data, {line, fmt::format("this row counts twice: where {} takes it, and so does "
                                          "where {}",
                                          tabular::describe(taker), tabular::describe(*own))});
  }
}

void DataFiles::settle(const DataFile& data, const std::vector<std::size_t>& lines, LineUse use) {
  tabular::LineUses& uses = open(data).uses;
  for (const std::size_t line : lines) {
    if (line > 0 && (use == LineUse::used || uses.at(line) == LineUse::unread))
      uses.claim(line, use);
  }
}

void DataFiles::doubt(const DataFile& data, const tabular::Doubt& doubt) {
  open(data).doubts.emplace(doubt.line, doubt.message);
}

std::vector<std::string> DataFiles::account() const {
  std::vector<std::string> lines;
  for (const auto& [name, file] : files_)
    std::ranges::move(file.uses.describe(name), std::back_inserter(lines));
  return lines;
}

std::vector<std::string> DataFiles::warnings() const {
  constexpr std::ptrdiff_t most_of_a_file = 10;
  std::vector<std::string> warnings;
  for (const auto& [name, file] : files_) {
    std::ptrdiff_t shown = 0;
    for (const auto& [line, message] : file.doubts) {
      if (shown++ < most_of_a_file) warnings.push_back(tabular::Doubt{line, message}.in(name));
    }
    if (shown > most_of_a_file)
      warnings.push_back(fmt::format("warning: {} has {} more such", name, shown - most_of_a_file));
    // A mistyped group, or a new one, would otherwise not count and not show.
    std::set<std::size_t> left_out;
    for (const auto& [grid, weights] : file.weights) {
      for (std::size_t row = 0; weights != nullptr && row < weights->size(); ++row) {
        if (file.uses.at(grid->lines[row]) == LineUse::row && is_weight_above_0((*weights)[row]))
          left_out.insert(grid->lines[row]);
      }
    }
    if (left_out.empty()) continue;
    warnings.push_back(
        fmt::format("warning: no observation takes {} of {} with a weight, the first on line {}",
                    wording::count(std::ssize(left_out), "row"), name, *left_out.begin()));
  }
  return warnings;
}

double sigma_of_weight(double weight) {
  return weight == 0 || std::isinf(1 / weight) ? not_a_number : 1 / weight;
}

}  // namespace hjmad
