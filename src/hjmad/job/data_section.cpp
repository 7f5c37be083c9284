// The data and sigma of an [[observation]].

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "hjmad/job/data_positions.h"
#include "hjmad/job/instructions.h"
#include "hjmad/job/noise_keys.h"
#include "hjmad/job/sections.h"
#include "hjmad/problem/angles.h"
#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"

namespace hjmad::sections {
namespace {

bool holds_table(const Table& table, std::string_view key) {
  return table.has(key) && table.node(key)->is_table();
}

tabular::ColumnName column_name(const Table& table, std::string_view key, const toml::node& node) {
  if (const auto number = node.value_exact<std::int64_t>(); number && *number > 0)
    return {.number = static_cast<std::size_t>(*number)};
  const std::string heading = node.is_string() ? table.scalar(key, node) : "";
  if (trim(heading).empty()) table.refuse(key, "expected a column's heading, or its number from 1");
  return {.heading = std::string(trim(heading))};
}

std::optional<tabular::ColumnName> read_column(const Table& table, std::string_view key) {
  if (!table.has(key)) return std::nullopt;
  return column_name(table, key, *table.node(key));
}

// The key that says how much each datum counts.
const char* error_key(const Table& observation) {
  if (!observation.has("weight")) return "sigma";
  observation.forbid({"sigma"}, "a weight is 1 / sigma, so give only one of them");
  return "weight";
}

tabular::GapMarks read_gap_marks(const Table& table) {
  tabular::GapMarks marks;
  for (const std::string& mark : table.list("missing")) {
    const auto number = parse_number(mark, DecimalMark::point).value;
    if (number) marks.numbers.push_back(*number);
    if (!number && !trim(mark).empty()) marks.words.push_back(to_lower(trim(mark)));
  }
  return marks;
}

DataFile read_data_keys(const Table& observation, bool named) {
  constexpr std::size_t most_parts_of_a_date = 7;
  const Table table = observation.table("data");
  table.allow({"file", "sheet", "block", "csv", "part", "at", "name", "where", "decimal", "dates",
               "year", "as", "missing"});
  DataFile data{.file = table.text("file").value_or(""),
                .sheet = table.has("sheet") ? table.scalar("sheet", *table.node("sheet")) : "",
                .values = read_column(table, "csv"),
                .part = read_part(table),
                .names = read_column(table, "name"),
                .where = read_where(table),
                .dialect = {.missing = read_gap_marks(table), .block = table.integer("block", 1)},
                .dates = {.order = read_date_order(table), .year = read_year(table)},
                .interpolated = observation.has("at") && table.has("at")};
  if (data.file.empty()) {
    table.refuse(
        "file",
        R"(missing; name a file and its column, as in { file = "wells.csv", csv = "Head" })");
  }
  if (const toml::array* items = table.has("at") ? table.node("at")->as_array() : nullptr) {
    if (items->size() < 2 || items->size() > most_parts_of_a_date)
      table.refuse("at", R"(expected one column, or the parts of a date, as in ["Date", "Time"])");
    for (const toml::node& item : *items) data.positions.push_back(column_name(table, "at", item));
  } else if (const auto column = read_column(table, "at")) {
    data.positions = {*column};
  } else {
    table.forbid({"dates", "year", "as"}, "this goes with at, the column of the positions");
  }
  if (!observation.has("instructions") && !named)
    table.forbid({"name"}, "this goes with instructions only");
  if (const auto comma = table.choice<bool>("decimal", {".", ","}))
    data.dialect.mark = *comma ? DecimalMark::comma : DecimalMark::point;
  if (const auto epoch = table.text("as"))
    data.epoch = table.at("as", [&] { return parse_epoch(*epoch); });
  data.weighted = observation.has("weight");
  if (holds_table(observation, error_key(observation)) && !has_sigma_model(observation)) {
    const Table sigma = observation.table(error_key(observation));
    sigma.allow(data.weighted ? Table::Words{"csv"} : Table::Words{"csv", "relative", "least"});
    data.sigma = read_column(sigma, "csv");
    if (!data.sigma) sigma.refuse("csv", "missing; name a column of the data's file");
  }
  if (data.where.empty() && !data.weighted && !data.names && !table.has("missing"))
    data.dialect.most_rows = Observations::most;
  return data;
}

// One number, or a list in which nan marks a gap.
std::vector<double> read_numbers(const Table& table, std::string_view key) {
  std::vector<double> numbers;
  const auto add = [&](const toml::node& item) {
    const auto whole = item.value_exact<std::int64_t>();
    numbers.push_back(whole ? static_cast<double>(*whole) : item.value_or(infinity));
  };
  if (const toml::array* items = table.node(key)->as_array()) {
    std::for_each(items->begin(), items->end(), add);
  } else {
    add(*table.node(key));
  }
  if (numbers.empty() || std::ranges::any_of(numbers, [](double x) { return std::isinf(x); })) {
    table.refuse(key, fmt::format("expected a finite number, a list of them, or {}",
                                  key == "data" ? R"({ file = "wells.csv", csv = "Head" })"
                                                : R"({ csv = "Error" })"));
  }
  return numbers;
}

std::vector<double> read_given_sigma(const Table& table) {
  const char* key = error_key(table);
  if (!table.has(key) || has_sigma_model(table)) return {};
  if (holds_table(table, key)) {
    if (holds_table(table, "data")) return {};
    table.refuse(key, "a column needs data from a file; give a number or a list");
  }
  std::vector<double> sigma = read_numbers(table, key);
  const bool weighted = table.has("weight");
  if (weighted) std::ranges::transform(sigma, sigma.begin(), sigma_of_weight);
  const bool gaps = table.has("data") && sigma.size() > 1;
  if (std::ranges::any_of(sigma, [&](double x) { return x <= 0 || (std::isnan(x) && !gaps); }))
    table.refuse(key,
                 weighted ? "a weight must be above 0" : "a standard deviation must be above 0");
  return sigma;
}

// Gives the rows the order of an instruction file's names. A name without a row becomes a gap.
// Returns the names of the rows that are left over.
std::vector<std::string> match_names(const Table& table, const std::vector<std::string>& names,
                                     DataRows& rows) {
  std::map<std::string, std::size_t> places;
  for (std::size_t row = 0; row < rows.names.size(); ++row) {
    if (places.emplace(to_lower(rows.names[row]), row).second) continue;
    table.refuse("data",
                 fmt::format("two rows are named '{}'; remove one", excerpt(rows.names[row])));
  }
  for (std::vector<double>* column : {&rows.values, &rows.sigma, &rows.positions}) {
    if (column->empty()) continue;
    std::vector<double> ordered;
    ordered.reserve(names.size());
    for (const std::string& name : names)
      ordered.push_back(places.contains(name) ? (*column)[places[name]] : not_a_number);
    *column = std::move(ordered);
  }
  std::vector<std::size_t> lines;
  for (std::size_t i = 0; i < names.size() && !rows.lines.empty(); ++i)
    lines.push_back(places.contains(names[i]) ? rows.lines[places[names[i]]] : 0);
  rows.lines = std::move(lines);
  for (const std::string& name : names) places.erase(name);
  std::vector<std::string> unread;
  unread.reserve(places.size());
  for (const auto& [name, row] : places) unread.push_back(excerpt(name));
  return unread;
}

// Returns the name of each row.
std::vector<std::string> fit_to_instructions(const Table& table, const Job& job,
                                             const std::string& own_name, DataRows& rows,
                                             std::vector<std::string>& notes) {
  const std::string file = table.text("instructions").value_or("");
  const std::vector<std::string> names = table.at(
      "instructions", [&] { return Instructions::read(job.file.parent_path() / file).names(); });
  if (names.empty()) table.refuse("instructions", file + " reads no observation, such as !h1!");
  if (rows.names.empty() && rows.values.size() == 1 &&
      std::ranges::count(names, to_lower(own_name)) > 0) {
    rows.names = {own_name};
  }
  const std::vector<std::string> unread =
      rows.names.empty() ? std::vector<std::string>() : match_names(table, names, rows);
  if (!unread.empty())
    notes.push_back("the instructions do not read the data of " + wording::list(unread));
  const std::size_t given = rows.values.empty() ? rows.sigma.size() : rows.values.size();
  if (given > 0 && given != names.size()) {
    table.refuse(rows.values.empty() ? error_key(table) : "data",
                 fmt::format("{} reads {}, and there {} {}; give one for each, in its order, or "
                             "match a file's rows by name, with name = \"COLUMN\" in data",
                             file, wording::count(std::ssize(names), "observation"),
                             given == 1 ? "is" : "are",
                             wording::count(static_cast<std::int64_t>(given), "number")));
  }
  return names;
}

// The names by which the objective's instructions give the rows.
std::vector<std::string> names_of_rows(const Table& table, const std::string& own_name,
                                       const DataRows& rows) {
  if (rows.names.empty() && std::max(rows.values.size(), rows.sigma.size()) > 1) {
    table.refuse("data",
                 "the instructions give numbers by name; give one number, or a file with "
                 "name = \"COLUMN\"");
  }
  return rows.names.empty() ? std::vector{own_name} : rows.names;
}

void keep_complete_rows(const DataRows& rows, const std::vector<std::string>& labels,
                        Quantity& quantity) {
  for (std::size_t i = 0; i < rows.values.size(); ++i) {
    const auto lacks = [&](const std::vector<double>& column) {
      return !column.empty() && std::isnan(column[i]);
    };
    if (lacks(rows.values) || lacks(rows.sigma) || lacks(rows.positions)) {
      quantity.gaps.push_back(i);
      continue;
    }
    quantity.data.push_back(rows.values[i]);
    if (!rows.sigma.empty()) quantity.sigma.push_back(rows.sigma[i]);
    if (!rows.positions.empty()) quantity.positions.push_back(rows.positions[i]);
    if (!labels.empty()) quantity.labels.push_back(labels[i]);
  }
  quantity.position_name = rows.position_name;
  quantity.dated = rows.dated;
  quantity.timed = rows.timed;
}

// Once the quantity has its data.
void settle_lines(const DataFile& data, const DataRows& rows, const Quantity& quantity,
                  DataFiles& data_files) {
  std::vector<std::size_t> used;
  std::vector<std::size_t> dropped;
  for (std::size_t i = 0; i < rows.lines.size(); ++i)
    (std::ranges::binary_search(quantity.gaps, i) ? dropped : used).push_back(rows.lines[i]);
  data_files.settle(data, used, tabular::LineUse::used);
  data_files.settle(data, dropped, tabular::LineUse::gap);
  const auto wrap =
      quantity.period == 0 && !quantity.positions.empty() ? find_wrap(quantity.data) : std::nullopt;
  if (wrap) data_files.doubt(data, {used.at(wrap->after), "the data " + wrap->describe()});
}

}  // namespace

tabular::Where read_where(const Table& table) {
  const Table cells = table.table("where");
  tabular::Where where;
  for (const std::string& heading : cells.keys()) {
    const toml::node& cell = *cells.node(heading);
    where[heading] = {cells.scalar(heading, cell), cell.is_number()};
  }
  return where;
}

std::optional<tabular::Part> read_part(const Table& table) {
  return table.choice<tabular::Part>("part", {"real", "imaginary", "magnitude", "dB", "phase"});
}

std::optional<int> read_year(const Table& table) {
  const auto year = table.integer("year", 1000, 9000);
  return year ? std::optional(static_cast<int>(*year)) : std::nullopt;
}

std::optional<tabular::DateOrder> read_date_order(const Table& table) {
  return table.choice<tabular::DateOrder>("dates", {"dmy", "mdy", "ymd"});
}

std::vector<std::string> read_data(const Table& table, const Job& job, Files files, bool named,
                                   Quantity& quantity, DataFiles& data_files) {
  const std::vector<double> sigma = read_given_sigma(table);
  DataRows rows;
  std::optional<DataFile> data;
  if (holds_table(table, "data")) {
    data = read_data_keys(table, named);
    if (files == Files::leave) return {};
    rows = table.at("data", [&] { return data_files.read(*data); });
  } else if (table.has("data")) {
    rows.values = read_numbers(table, "data");
  }
  if (sigma.size() == 1) quantity.sigma = sigma;
  if (sigma.size() > 1) rows.sigma = sigma;
  if (sigma.size() > 1 && table.has("data") && sigma.size() != rows.values.size()) {
    table.refuse(error_key(table),
                 fmt::format("it has {} numbers, and the data have {}; give one number, or "
                             "one for each row, gaps included",
                             sigma.size(), wording::count(std::ssize(rows.values), "row")));
  }
  std::vector<std::string> labels;
  std::vector<std::string> notes;
  if (table.has("instructions") && files == Files::read)
    labels = fit_to_instructions(table, job, quantity.name, rows, notes);
  if (named) labels = names_of_rows(table, quantity.name, rows);
  if (const auto window = read_data_window(table, data ? &*data : nullptr, rows)) {
    std::vector<std::size_t> outside;
    for (std::size_t i = 0; i < rows.positions.size(); ++i) {
      if (!(rows.positions[i] < window->first || rows.positions[i] > window->second)) continue;
      rows.values[i] = not_a_number;
      outside.push_back(rows.lines[i]);
    }
    data_files.settle(*data, outside, tabular::LineUse::outside);
  }
  if (!table.has("data")) {
    quantity.sigma = sigma;
    quantity.labels = std::move(labels);
    return {};
  }
  keep_complete_rows(rows, labels, quantity);
  if (data) settle_lines(*data, rows, quantity, data_files);
  if (named) quantity.gaps.clear();  // The simulator is not asked for them.
  if (quantity.data.empty()) {
    table.refuse("data", fmt::format("every row has a gap{}, so there is nothing to fit",
                                     table.has("weight") ? " or a weight of 0" : ""));
  }
  return notes;
}

}  // namespace hjmad::sections
