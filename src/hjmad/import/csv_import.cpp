#include "hjmad/import/csv_import.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numeric>
#include <set>

#include "hjmad/import/evaluation_sheet.h"
#include "hjmad/import/intake.h"
#include "hjmad/job/output_columns.h"
#include "hjmad/problem/criteria.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"

namespace hjmad {
namespace {

using tabular::LineError;

// Numbers with fewer digits than this were short before they were saved.
constexpr int fewest_saved_digits = 4;
constexpr std::size_t largest_sheet = std::size_t{4} << 30U;
constexpr std::array<const char*, 8> own_columns{"id",     "value",   "status",  "iteration",
                                                 "worker", "started", "seconds", "message"};

int significant_digits(std::string_view cell) {
  cell = cell.substr(0, cell.find_first_of("eE"));
  cell.remove_prefix(std::min(cell.find_first_of("123456789"), cell.size()));
  return static_cast<int>(std::ranges::count_if(cell, [](char c) { return c >= '0' && c <= '9'; }));
}

/// Excel shows a number that it read with an exponent as 1.23E-05, and saves what it shows.
bool is_short_scientific(std::string_view cell) {
  return cell.find('E') != cell.npos && significant_digits(cell) == 3;
}

/// The fixed value, bound or start that a spreadsheet has rounded to `cell`, or else `value`.
double unrounded(const Parameter& p, double start, double value, std::string_view cell) {
  const int digits = significant_digits(cell);
  if (digits > 15 || (digits < 6 && !is_short_scientific(cell))) return value;
  const double last_place = std::pow(10.0, std::floor(std::log10(std::abs(value))) + 1 - digits);
  const std::array known{start, p.lower, p.upper};
  const double nearest = std::ranges::min(known, {}, [&](double x) { return std::abs(x - value); });
  // Some programs cut digits off where others round.
  const bool close = std::abs(nearest - value) < last_place;
  return close && (digits >= 9 || !p.admits(value)) ? nearest : value;
}

std::vector<std::string> expected_columns(const Job& job) {
  std::vector<std::string> names(own_columns.begin(), own_columns.end());
  for (const Parameter& p : job.space.parameters()) names.push_back(p.name);
  for (const Constraint& c : job.goal.constraints) names.push_back(c.name);
  for (const KnownConstraint& c : job.space.constraints()) names.push_back(c.bounds.name);
  for (const Criterion& c : job.goal.criteria) names.push_back(c.name);
  const OutputColumns columns(job);
  for (const Slot& slot : job.goal.slots()) {
    if (slot.kind != Slot::Kind::positions) names.push_back(columns.name(slot, {}));
  }
  return names;
}

class CsvImport {
 public:
  CsvImport(const tabular::Sheet& sheet, const Job& job)
      : job_(job), is_utf_(sheet.was_utf), sheet_(sheet, expected_columns(job)), intake_(job) {
    find_columns();
    sheet_.find_decimal_mark(numeric_);
    check_other_columns();
  }

  Imported run(const std::string& source) && {
    std::vector<Sample> samples;
    sheet_.for_each([&](const Row& row) {
      if (auto sample = read_row(row)) samples.push_back(std::move(*sample));
    });
    // Sorting the sheet changes nothing.
    std::ranges::stable_sort(samples, {}, &Sample::id);
    for (Sample& sample : samples) intake_.offer(std::move(sample));
    note_doubts();
    return std::move(intake_).finish(source);
  }

 private:
  using Row = EvaluationSheet::Row;
  using Column = std::optional<std::size_t>;

  Column claim(const std::string& name, bool numeric) {
    const Column column = sheet_.column(name);
    if (!column) return column;
    claimed_.insert(*column);
    if (numeric) numeric_.push_back(*column);
    if (name != "message") least_cells_ = std::max(least_cells_, *column + 1);
    return column;
  }

  std::size_t require(const std::string& name, bool numeric, std::string_view role) {
    if (const Column column = claim(name, numeric)) return *column;
    throw LineError(sheet_.header_line(),
                    fmt::format("there is no column '{}' for {}; {}. {}", name, role,
                                tabular::list_columns(sheet_.header()),
                                is_utf_ ? "Add or rename one"
                                        : "Add or rename one, or save the file as UTF-8"));
  }

  void find_columns() {
    for (const Parameter& p : job_.space.parameters()) {
      const bool numeric = p.kind != Kind::categorical;
      parameters_.push_back(p.searched() ? require(p.name, numeric, "that parameter")
                                         : claim(p.name, numeric));
      if (p.fixed && !parameters_.back()) {
        intake_.notice(fmt::format("{} has no column, and is taken to have been {}", p.name,
                                   p.format(*p.fixed)));
      }
    }
    for (const Constraint& c : job_.goal.constraints) {
      if (c.expression.empty() && !job_.goal.several_cases()) {
        constraints_.push_back(require(c.name, true, "that constraint"));
      } else {
        claim(c.name, false);
      }
    }
    find_outputs();
    // The job's own formulas give these.
    for (const KnownConstraint& c : job_.space.constraints()) claim(c.bounds.name, false);
    find_objectives();
    id_ = claim("id", false);
    status_ = claim("status", false);
    seconds_ = claim("seconds", true);
    message_ = claim("message", false);
    for (const char* unread : {"iteration", "worker", "started"}) claim(unread, true);
  }

  /// A table has no positions, so those are left unknown.
  void find_outputs() {
    const OutputColumns columns(job_);
    std::map<std::pair<std::size_t, std::size_t>, std::size_t> lengths;
    for (const Slot& slot : job_.goal.slots()) {
      std::size_t& length = lengths[{slot.index, slot.case_index}];
      if (slot.kind == Slot::Kind::positions) {
        output_lengths_.push_back(length);
        continue;
      }
      std::size_t members = 0;
      const bool number =
          !is_series(job_.goal, slot, 1) &&
          (sheet_.has_column(columns.name(slot, {})) || !sheet_.has_column(columns.name(slot, 0)));
      do {
        outputs_.push_back(
            require(columns.name(slot, number ? std::nullopt : std::optional(members)), true,
                    "the " + job_.goal.describe(slot)));
        ++members;
      } while (!number && sheet_.has_column(columns.name(slot, members)));
      if (slot.kind == Slot::Kind::output) length = members;
      output_lengths_.push_back(members);
    }
  }

  void find_objectives() {
    if (!job_.goal.expression.empty()) {
      first_result_ = claim("value", false).value_or(first_result_);
    } else if (job_.goal.criteria.empty()) {
      objectives_.push_back(require(value_heading(), true, "the objective's value"));
      first_result_ = objectives_[0];
    }
    for (const Criterion& c : job_.goal.criteria) {
      if (!c.formula && c.expression.empty())
        objectives_.push_back(require(c.name, true, "that criterion"));
      // The column of an expression is not read: the job's own formula gives the value.
      if (const Column column = claim(c.name, false))
        first_result_ = std::min(first_result_, *column);
    }
  }

  /// In Dakota's tabular file, the objective has its descriptor, and follows the variables.
  std::string value_heading() {
    const tabular::Cells& names = sheet_.header();
    if (sheet_.column("value") || !names[0].ends_with("eval_id")) return "value";
    claimed_.insert(0);
    claim("interface", false);
    std::size_t next = 0;
    for (const Column column : parameters_) next = std::max(next, column.value_or(0) + 1);
    const auto usual = std::ranges::find_if(
        names, [](const std::string& name) { return name == "obj_fn" || name == "response_fn_1"; });
    if (usual != names.end()) {
      next = static_cast<std::size_t>(usual - names.begin());
    } else if (claimed_.size() + 1 != names.size() || next == names.size() ||
               claimed_.contains(next)) {
      return "value";
    }
    intake_.notice(fmt::format("took the column '{}' for the value", excerpt(names[next])));
    from_dakota_ = true;
    return names[next];
  }

  /// An export has its parameters between `id` and `value`. Values that depend on one that the job
  /// lacks are not values of the job's objective.
  void check_other_columns() {
    std::vector<std::string> ignored;
    for (std::size_t column = 0; column < sheet_.header().size(); ++column) {
      const std::string name = excerpt(sheet_.header()[column]);
      if (claimed_.contains(column) || name.empty()) continue;
      const bool exported =
          id_ && *id_ < column && status_ > first_result_ &&
          *status_ <= first_result_ + std::max<std::size_t>(job_.goal.criteria.size(), 1);
      if ((exported || from_dakota_) && column < first_result_ && varies(column)) {
        throw LineError(
            sheet_.header_line(),
            fmt::format(
                "the column '{}' stands among the parameters and varies, but the job has no such "
                "parameter; add it to the job, or remove the column if the values do not depend on "
                "it",
                name));
      }
      ignored.push_back("'" + name + "'");
    }
    if (!ignored.empty())
      intake_.notice("ignored the columns that the job does not name: " + wording::list(ignored));
  }

  bool varies(std::size_t column) const {
    std::set<std::string> seen;
    sheet_.for_each([&](const Row& row) {
      const std::string_view text = cell(row, column);
      if (seen.size() < 2 || text.empty()) seen.emplace(text);
    });
    return seen.size() > 1 && !seen.contains("");
  }

  static std::string_view cell(const Row& row, Column column) {
    return column && *column < row.cells.size() ? trim(row.cells[*column]) : "";
  }

  std::nullopt_t leave_out(const Row& row, const std::string& reason, std::string_view detail) {
    intake_.leave_out(reason,
                      fmt::format("line {}{}{}", row.line, detail.empty() ? "" : ": ", detail));
    return std::nullopt;
  }

  /// A row without the number is left out. One with two readings casts doubt on the whole file.
  std::optional<double> number(const Row& row, std::size_t column) {
    const std::string& name = sheet_.header()[column];
    const ParsedNumber parsed = sheet_.parse(row.cells[column]);
    if (parsed.value) return parsed.value;
    if (parsed.reason.starts_with("is ambiguous")) {
      throw LineError(
          row.line,
          fmt::format("in column '{}', {}; write plain numbers, without thousands separators", name,
                      parsed.problem));
    }
    const std::string what =
        job_.goal.criteria.empty() && objectives_ == std::vector{column} ? "the value" : name;
    if (cell(row, column).empty()) return leave_out(row, what + " is empty", "");
    return leave_out(row, what + " is not a number", parsed.problem);
  }

  std::optional<Sample> read_row(const Row& row) {
    if (row.cells.size() < least_cells_ || tabular::filled(row.cells) > sheet_.header().size()) {
      return leave_out(
          row, "the row does not match the header",
          fmt::format("the row has {} and the header {}",
                      wording::count(std::ssize(row.cells), "cell"), sheet_.header().size()));
    }
    Sample sample{.x = job_.space.start()};
    int digits = fewest_saved_digits;
    for (std::size_t i = 0; i < parameters_.size(); ++i) {
      const Column column = parameters_[i];
      const Parameter& p = job_.space.parameters()[i];
      if (p.derived) sample.x[i] = not_a_number;
      if (!column || (p.derived && cell(row, column).empty())) continue;
      const auto value = read_parameter(row, i, *column);
      if (!value) return std::nullopt;
      sample.x[i] = *value;
      if (p.searched() && !p.discrete())
        digits = std::max(digits, significant_digits(cell(row, column)));
    }
    if (!intake_.complete(sample.x, std::pow(10.0, 1 - digits))) return std::nullopt;
    auto outcome = read_outcome(row, sample.x);
    if (!outcome) return std::nullopt;
    sample.outcome = std::move(*outcome);
    const auto amount = [&](Column column) {
      const double value = sheet_.parse(cell(row, column)).value.value_or(0);
      return value > 0 && value < 1e15 ? value : 0;
    };
    sample.id = static_cast<std::int64_t>(amount(id_));
    sample.seconds = amount(seconds_);
    return sample;
  }

  std::optional<double> read_parameter(const Row& row, std::size_t index, std::size_t column) {
    const Parameter& p = job_.space.parameters()[index];
    const std::string& text = row.cells[column];
    if (p.kind == Kind::categorical) {
      const auto [known, added] = choices_.try_emplace({index, text});
      if (added) known->second = find_choice(p, csv::unguarded(text));
      const auto beyond_ascii = [](unsigned char c) { return c >= 0x80; };
      if (!known->second && !is_utf_ && std::ranges::any_of(text, beyond_ascii)) {
        throw LineError(row.line, fmt::format("'{}' is no choice of {}; save the file as UTF-8",
                                              excerpt(text), p.name));
      }
      if (!known->second) intake_.leave_out_choice(p, text);
      return known->second;
    }
    const auto value = number(row, column);
    if (!value || p.discrete() || p.derived) return value;
    if (is_short_scientific(text)) shortened_ = text;
    if (!p.fixed) most_digits_ = std::max(most_digits_, significant_digits(text));
    return unrounded(p, job_.space.start()[index], *value, text);
  }

  /// A spreadsheet rewrites true as TRUE, and 0.50 as 0.5 or 0,5.
  std::optional<double> find_choice(const Parameter& p, std::string_view text) {
    const std::optional<double> amount = sheet_.parse(text).value;
    std::vector<std::string> alike;
    for (const std::string& choice : p.choices) {
      if (to_lower(trim(choice)) == to_lower(trim(text)) ||
          (amount && amount == parse_number(choice, DecimalMark::point).value)) {
        alike.push_back(choice);
      }
    }
    if (alike.size() == 1) text = alike[0];
    const auto found = std::ranges::find(p.choices, text);
    if (found == p.choices.end()) return std::nullopt;
    if (alike.size() > 1 && amount && text == alike[0]) {
      intake_.notice(fmt::format(
          "a spreadsheet cannot tell the choices {} of {} apart; if one has saved this file, "
          "start from the run's folder instead",
          wording::list(alike), p.name));
    }
    return static_cast<double>(found - p.choices.begin());
  }

  std::optional<Outcome> read_outcome(const Row& row, const Point& x) {
    const std::string status = to_lower(cell(row, status_));
    for (const Status failure : {Status::failed, Status::timeout}) {
      if (status == to_string(failure))
        return Outcome::failure(safe_text(csv::unguarded(cell(row, message_))), failure);
    }
    if (!status.empty() && status != "ok") {
      return leave_out(row, "the status is not ok, failed or timeout",
                       fmt::format("the status is '{}'", excerpt(cell(row, status_))));
    }
    for (const std::size_t column : objectives_) {
      if (is_short_scientific(cell(row, column))) shortened_ = cell(row, column);
    }
    auto simulated = numbers(row, objectives_);
    auto constraints = simulated ? numbers(row, constraints_) : std::nullopt;
    auto outputs = constraints ? numbers(row, outputs_) : std::nullopt;
    if (!simulated || !constraints || !outputs) return std::nullopt;
    outputs->resize(std::reduce(output_lengths_.begin(), output_lengths_.end()), not_a_number);
    return job_.goal.judge(x, {.objectives = std::move(*simulated),
                               .constraints = std::move(*constraints),
                               .outputs = Observations::of(output_lengths_, std::move(*outputs))});
  }

  std::optional<std::vector<double>> numbers(const Row& row,
                                             const std::vector<std::size_t>& columns) {
    std::vector<double> values;
    for (const std::size_t column : columns) {
      const auto value = number(row, column);
      if (!value) return std::nullopt;
      values.push_back(*value);
    }
    return values;
  }

  void note_doubts() {
    if (!is_utf_) intake_.notice("the file is not in UTF-8, and was read as Windows-1252");
    if (shortened_.empty() && (most_digits_ == 0 || most_digits_ >= 9)) return;
    intake_.notice(fmt::format(
        "the numbers look rounded ({}), and are taken as they stand; the run's folder has every "
        "digit",
        shortened_.empty()
            ? fmt::format("no parameter has more than {}", wording::count(most_digits_, "digit"))
            : "such as " + excerpt(shortened_)));
  }

  const Job& job_;
  bool is_utf_;
  EvaluationSheet sheet_;
  Intake intake_;

  std::vector<Column> parameters_;
  std::vector<std::size_t> constraints_;
  std::vector<std::size_t> outputs_;
  std::vector<std::size_t> output_lengths_;            // Of each slot.
  std::vector<std::size_t> objectives_;                // One for each of objective_names().
  std::size_t first_result_ = sheet_.header().size();  // The leftmost of the value or the criteria.
  Column id_, status_, seconds_, message_;
  std::set<std::size_t> claimed_;
  std::vector<std::size_t> numeric_;
  std::size_t least_cells_ = 0;
  bool from_dakota_ = false;

  std::map<std::pair<std::size_t, std::string>, std::optional<double>>
      choices_;  // By parameter and cell.
  int most_digits_ = 0;
  std::string shortened_;
};

}  // namespace

Imported import_csv(const std::filesystem::path& file, const Job& job) {
  if (!job.goal.fit.empty()) {
    throw InputError(fmt::format(
        "a fit needs the observations of each evaluation, and {} has none; start from the "
        "directory of the earlier run",
        file.string()));
  }
  const tabular::Sheet sheet = tabular::read_sheet(file, largest_sheet);
  try {
    return CsvImport(sheet, job).run(file.string());
  } catch (const LineError& error) {
    throw error.in(file.string());
  }
}

}  // namespace hjmad
