#include "workers/result/series_reader.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "hjmad/problem/errors.h"
#include "hjmad/problem/text.h"
#include "hjmad/tabular/cells.h"
#include "hjmad/tabular/columns.h"
#include "hjmad/tabular/dates.h"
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
      throw InputError(fmt::format(
          "{} {}\nfound: '{}', as {}{}", what, number.reason, excerpt(word, 200),
          labels.empty() ? fmt::format("number {} of {}", place + 1, words.size()) : labels[place],
          number.reason.starts_with("is ambiguous") ? "\nhint: " + std::string(decimal_advice)
                                                    : ""));
    }
    numbers.push_back(*number.value);
  }
  return numbers;
}

SeriesReader::SeriesReader(const Job& job, std::size_t observation, DecimalMark mark)
    : quantity_(job.goal.fit.quantities[observation]),
      spec_(job.objective.observations[observation]),
      place_(spec_.values.value_or(Reading())),
      mark_(mark) {
  if (place_.form == Reading::Form::instructions)
    instructions_ = Instructions::read(job.file.parent_path() / place_.selector);
  if (place_.form != Reading::Form::pattern) return;
  matchers_.emplace_back(place_.selector, mark);
  if (spec_.at) matchers_.emplace_back(spec_.at->selector, mark);
}

Series SeriesReader::read(std::string_view text, const std::string& source) const {
  Words words;
  try {
    words = find(text, source);
  } catch (const InputError& error) {
    throw InputError(fmt::format("observation '{}' is missing: {}", quantity_.name, error.what()));
  }
  if (spec_.single && !words.values.empty())
    words.values = {place_.first ? words.values.front() : words.values.back()};
  const auto mark_of = [&](const std::vector<std::string>& list) {
    const auto comma = [](const std::string& word) { return word.find(',') != word.npos; };
    const bool json = place_.form == Reading::Form::json && std::ranges::none_of(list, comma);
    return json ? DecimalMark::point : mark_;
  };
  return {
      to_numbers(words.values, mark_of(words.values),
                 fmt::format("a value of '{}'", quantity_.name),
                 instructions_ ? instructions_->names() : std::span<const std::string>()),
      spec_.at ? to_positions(words.positions, mark_of(words.positions)) : std::vector<double>()};
}

SeriesReader::Words SeriesReader::find(std::string_view text, const std::string& source) const {
  if (trim(text).empty()) throw InputError(source + " is empty");
  if (place_.form == Reading::Form::csv) return find_columns(text, source);
  if (place_.form == Reading::Form::pattern) {
    return {matchers_[0].every(text, source),
            spec_.at ? matchers_[1].every(text, source) : tabular::Cells()};
  }
  if (place_.form == Reading::Form::json) {
    return {json_elements(text, place_.selector, source),
            spec_.at ? json_elements(text, spec_.at->selector, source) : tabular::Cells()};
  }
  if (!instructions_) return {closing_numbers(text, mark_, expected_length(quantity_))};
  try {
    return {instructions_->apply(text, mark_)};
  } catch (const InputError& error) {
    throw InputError(fmt::format("{} does not match its instructions\n{}", source, error.what()));
  }
}

SeriesReader::Words SeriesReader::find_columns(std::string_view text,
                                               const std::string& source) const {
  std::vector<tabular::ColumnName> wanted{{place_.selector, place_.column}};
  if (spec_.at) wanted.push_back({spec_.at->selector, spec_.at->column});
  try {
    tabular::Columns columns = tabular::read_columns(text, wanted, tabular::Author::program, mark_);
    columns.cells.resize(2);
    return {std::move(columns.cells[0]), std::move(columns.cells[1])};
  } catch (const tabular::LineError& error) {
    throw InputError(
        fmt::format("the table in {} cannot be read\n{}", source, error.in(source).what()));
  }
}

std::vector<double> SeriesReader::to_positions(const std::vector<std::string>& words,
                                               DecimalMark mark) const {
  std::vector<std::size_t> places(words.size());
  std::iota(places.begin(), places.end(), 1);
  std::optional<tabular::Moments> moments;
  try {
    moments = tabular::read_moments(words, places, spec_.dates);
  } catch (const tabular::LineError& error) {
    throw InputError(fmt::format("a position of '{}' cannot be read\nat number {} of {}, {}",
                                 quantity_.name, error.line(), words.size(), error.what()));
  }
  // A plain number may count the seconds of the data's times, but no other mixture is safe.
  const bool alike =
      moments ? (moments->dated ? quantity_.dated : quantity_.timed) : !quantity_.dated;
  if (!alike) {
    throw InputError(fmt::format(
        "the positions of '{}' are {}, and those of its data are {}\nfound: '{}'{}", quantity_.name,
        !moments         ? "no dates"
        : moments->dated ? "dates"
                         : "times",
        quantity_.dated   ? "dates"
        : quantity_.timed ? "times"
                          : "numbers",
        excerpt(words.at(0)),
        moments ? ""
                : "\nhint: to count the data's dates as the simulator does, add as = \"days since "
                  "2020-01-01\" to data"));
  }
  if (moments) return std::move(moments->seconds);
  return to_numbers(words, mark, fmt::format("a position of '{}'", quantity_.name));
}

}  // namespace hjmad::workers
