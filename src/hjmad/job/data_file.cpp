#include "hjmad/job/data_file.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "hjmad/job/job_limits.h"
#include "hjmad/problem/parameter.h"
#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"
#include "hjmad/tabular/cells.h"
#include "hjmad/tabular/sheet.h"

namespace hjmad {
namespace {

using tabular::LineError;

std::vector<tabular::ColumnName> columns_named_by(const DataFile& data) {
  std::vector<tabular::ColumnName> wanted{data.values.value_or(tabular::ColumnName{.number = 1})};
  wanted.insert(wanted.end(), data.positions.begin(), data.positions.end());
  if (data.sigma) wanted.push_back(*data.sigma);
  if (data.names) wanted.push_back({data.names->heading, data.names->number, true});
  for (const auto& [heading, cell] : data.where)
    wanted.push_back({.heading = heading, .names = true});
  return wanted;
}

// Whether a cell is the wanted text in any case, or the same number.
bool cell_matches(std::string_view cell, const std::string& wanted) {
  if (to_lower(csv::unguarded(cell)) == to_lower(wanted)) return true;
  const auto number = parse_number(wanted, DecimalMark::point).value;
  return number && number == parse_number(cell).value;
}

class DataReader {
 public:
  DataReader(const DataFile& data, std::string_view text)
      : data_(data),
        columns_(tabular::read_columns(text, columns_named_by(data), tabular::Author::person,
                                       data.decimal)),
        numbers_(data.decimal, columns_.delimiter == ';') {}

  DataRows read() && {
    if (!data_.values && columns_.width > 1)
      throw LineError(0, "it has several columns; name that of the values with csv");
    DataRows rows;
    select_rows(rows.left_out);
    const std::size_t sigma = 1 + data_.positions.size();
    const auto moments = data_.positions.empty() ? std::nullopt : read_moments();
    const bool numeric_positions = !data_.positions.empty() && !moments;
    learn_mark(0);
    if (numeric_positions) learn_mark(1);
    if (data_.sigma) learn_mark(sigma);
    // Semicolons separate where commas mark decimals.
    if (numbers_.mark() == DecimalMark::either && columns_.delimiter == ';')
      numbers_ = tabular::NumberReader(DecimalMark::comma);

    rows.values = numbers_in(0);
    if (data_.sigma) rows.sigma = read_sigma(sigma, rows.values);
    for (std::size_t i = 0; data_.names && i < rows.values.size(); ++i)
      rows.names.emplace_back(csv::unguarded(columns_.cells.back()[i]));
    if (!data_.positions.empty()) rows.position_name = columns_.headings[1];
    if (numeric_positions) rows.positions = numbers_in(1);
    if (moments) place(*moments, rows);
    if (data_.epoch && !moments) throw LineError(0, "it has no dates or times for the key 'as'");
    note_lines_passed_over(rows);
    return rows;
  }

 private:
  bool has_weight(std::size_t row) const {
    if (!data_.weighted || !data_.sigma) return false;
    const std::string& cell = columns_.cells[1 + data_.positions.size()][row];
    return cell.substr(0, cell.find_first_of("eEdD")).find_first_of("123456789") != cell.npos;
  }

  // Keeps the rows that `where` asks for, and drops the columns that it names.
  void select_rows(std::vector<std::size_t>& left_out) {
    if (data_.where.empty()) return;
    const std::size_t width = columns_.cells.size() - data_.where.size();
    std::vector<tabular::Cells> cells(width);
    std::vector<std::size_t> lines;
    for (std::size_t row = 0; row < columns_.lines.size(); ++row) {
      std::size_t column = width;
      const auto matches = [&](const auto& wanted) {
        return cell_matches(columns_.cells[column++][row], wanted.second);
      };
      if (!std::all_of(data_.where.begin(), data_.where.end(), matches)) {
        if (has_weight(row)) left_out.push_back(columns_.lines[row]);
        continue;
      }
      for (column = 0; column < width; ++column)
        cells[column].push_back(std::move(columns_.cells[column][row]));
      lines.push_back(columns_.lines[row]);
    }
    if (lines.empty()) throw LineError(0, "no row has the cells that 'where' asks for");
    columns_.cells = std::move(cells);
    columns_.lines = std::move(lines);
  }

  std::optional<tabular::Moments> read_moments() {
    tabular::Cells& cells = columns_.cells[1];
    for (std::size_t i = 0; data_.positions.size() == 2 && i < cells.size(); ++i) {
      const std::string& time = columns_.cells[2][i];
      cells[i] = tabular::is_gap(cells[i]) || tabular::is_gap(time) ? "" : cells[i] + ' ' + time;
    }
    return tabular::read_moments(cells, columns_.lines, data_.dates);
  }

  void place(const tabular::Moments& moments, DataRows& rows) const {
    rows.positions = moments.seconds;
    if (!data_.epoch) {
      rows.dated = moments.dated;
      rows.timed = !moments.dated;
      return;
    }
    if (data_.epoch->dated != moments.dated) {
      throw LineError(0, moments.dated ? R"(it has dates, so write as = "days since 2020-01-01")"
                                       : R"(it has times without dates, so write as = "hours")");
    }
    for (double& position : rows.positions)
      position = (position - data_.epoch->start) / data_.epoch->unit;
    rows.position_name = data_.epoch->text;
  }

  void learn_mark(std::size_t column) {
    for (std::size_t i = 0; i < columns_.lines.size(); ++i)
      numbers_.learn(columns_.cells[column][i], columns_.lines[i]);
  }

  std::vector<double> numbers_in(std::size_t column) const {
    std::vector<double> numbers;
    for (std::size_t i = 0; i < columns_.lines.size(); ++i) {
      const std::string& cell = columns_.cells[column][i];
      const ParsedNumber number =
          tabular::is_gap(cell) ? ParsedNumber{not_a_number} : numbers_.parse(cell);
      if (!number.value || std::isinf(*number.value)) refuse_cell(column, i, number);
      numbers.push_back(number.value == data_.missing ? not_a_number : *number.value);
    }
    return numbers;
  }

  [[noreturn]] void refuse_cell(std::size_t column, std::size_t row,
                                const ParsedNumber& number) const {
    const std::string& heading = columns_.headings[column];
    throw LineError(
        columns_.lines[row],
        fmt::format("{}{}; {}", heading.empty() ? "" : "in column '" + excerpt(heading) + "', ",
                    number.value ? "the number is infinite" : number.problem,
                    number.reason.starts_with("is ambiguous")
                        ? R"(set decimal = "." or decimal = "," in data)"
                        : "write a plain number, or NA for a gap"));
  }

  std::vector<double> read_sigma(std::size_t column, const std::vector<double>& values) const {
    std::vector<double> sigma = numbers_in(column);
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

  void note_lines_passed_over(DataRows& rows) const {
    std::vector<std::string> lines;
    lines.reserve(columns_.passed_over.size());
    for (const std::size_t line : columns_.passed_over) lines.push_back(std::to_string(line));
    if (lines.empty()) return;
    rows.notes.push_back(fmt::format("took line{} {} of {} for text, and no data",
                                     lines.size() > 1 ? "s" : "", wording::list(lines),
                                     data_.file.string()));
  }

  const DataFile& data_;
  tabular::Columns columns_;
  tabular::NumberReader numbers_;
};

}  // namespace

DataRows read_data_file(const DataFile& data, const std::filesystem::path& folder) {
  const tabular::Sheet sheet = tabular::read_sheet(folder / data.file, limits::data_bytes);
  try {
    return DataReader(data, sheet.text).read();
  } catch (const LineError& error) {
    throw error.in(data.file.string(),
                   sheet.was_utf ? "" : ". The file is not in UTF-8, and was read as Windows-1252");
  }
}

double sigma_of_weight(double weight) {
  return weight == 0 || std::isinf(1 / weight) ? not_a_number : 1 / weight;
}

DataFile::Epoch parse_epoch(const std::string& text) {
  static const std::map<std::string, double> units{
      {"seconds", 1}, {"minutes", 60}, {"hours", 3600}, {"days", 86400}, {"years", 365.25 * 86400}};
  constexpr std::string_view since = " since ";
  const std::size_t at = text.find(since);
  const auto unit = units.find(text.substr(0, at));
  const std::array start{at == text.npos ? "0:00" : text.substr(at + since.size())};
  const auto moment = tabular::read_moments(start, std::array{std::size_t{0}}, std::nullopt);
  if (unit == units.end() || !moment) {
    throw InputError(
        R"(expected seconds, minutes, hours, days or years and a start, such as "days since 2020-01-01")");
  }
  return {unit->second, moment->seconds[0], moment->dated, text};
}

}  // namespace hjmad
