#include "workers/result/found.h"

#include <fmt/format.h>

#include <cmath>

#include "hjmad/problem/criteria.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/text.h"

namespace hjmad::workers {

double to_number(const Found& found, DecimalMark mark, std::string_view what) {
  if (!found.problem.empty())
    throw InputError(fmt::format("{} is missing: {}", what, found.problem));
  const ParsedNumber number = parse_number(found.text, found.point ? DecimalMark::point : mark);
  if (!number.value) {
    const std::string_view hint = number.reason.starts_with("is ambiguous") ? decimal_advice
                                  : tabular::is_complex(found.text) && found.rows > 0
                                      ? tabular::part_advice
                                      : found.advice;
    throw InputError(fmt::format("{} {}\nfound: '{}'{}{}", what, number.reason,
                                 excerpt(trim(found.text), 200),
                                 hint.empty() ? "" : "\nhint: ", hint));
  }
  return *number.value;
}

namespace {

double finite_number(const Found& found, DecimalMark mark, std::string_view what) {
  const double number = to_number(found, mark, what);
  if (std::isfinite(number)) return number;
  throw InputError(fmt::format("{} is {}", what, std::isnan(number) ? "NaN" : "infinite"));
}

}  // namespace

void Remarks::note_row(std::string_view what, const Reading& place, const Found& found) {
  constexpr std::size_t most_lengths = 16;
  if (found.rows == 0) return;
  const bool table = place.form == Reading::Form::csv;
  const std::string source = place.file.empty() ? "stdout" : place.file;
  const std::size_t choices = place.where.empty() ? found.rows : found.choices;
  if (found.rows > 1 || table) {
    std::string note = fmt::format("{} is {} {} of {} in {}", what, table ? "row" : "match",
                                   found.row, found.rows, source);
    if (choices > 1) note += place.first ? ", the first" : ", the last";
    if (choices > 1 && !place.where.empty()) note += fmt::format(" of {}", choices);
    if (!place.where.empty()) note += " where " + tabular::describe(place.where);
    notes.push_back(std::move(note));
  }
  if (lengths.size() >= most_lengths || (choices == 1 && !place.where.empty())) return;
  lengths[fmt::format("the {} of {} in {}", table ? "table" : "list of matches", what, source)] =
      choices;
}

void Remarks::show(std::ostream& out) const {
  for (const std::string& note : notes) out << "note: " << note << '\n';
  for (const auto& [subject, text] : warnings) out << "warning: " << text << '\n';
}

std::vector<double> to_constraints(const Goal& goal, std::span<const Found> found,
                                   DecimalMark mark) {
  const std::vector<std::string> names = constraint_names(goal);
  std::vector<double> numbers;
  numbers.reserve(found.size());
  for (std::size_t i = 0; i < found.size(); ++i) {
    numbers.push_back(finite_number(found[i], mark, "constraint '" + names.at(i) + "'"));
  }
  return numbers;
}

Outcome to_outcome(const Goal& goal, std::span<const double> point, const std::vector<Found>& found,
                   DecimalMark mark, Observations outputs) {
  const std::vector<std::string> names = objective_names(goal);
  if (const std::size_t expected = names.size() + constraint_names(goal).size();
      found.size() != expected)
    return Outcome::failure(
        fmt::format("it gave {} numbers, and the job expects {}", found.size(), expected));
  try {
    std::vector<double> simulated;
    simulated.reserve(names.size());
    for (std::size_t i = 0; i < names.size(); ++i) {
      simulated.push_back(finite_number(
          found[i], mark, goal.criteria.empty() ? "the result" : "criterion '" + names[i] + "'"));
    }
    return goal.judge(
        point, {.objectives = std::move(simulated),
                .constraints = to_constraints(goal, std::span(found).subspan(names.size()), mark),
                .outputs = std::move(outputs)});
  } catch (const InputError& error) {
    return Outcome::failure(error.what());
  }
}

}  // namespace hjmad::workers
