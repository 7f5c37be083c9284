#include "workers/result/series_reader.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "hjmad/problem/errors.h"
#include "hjmad/problem/text.h"
#include "hjmad/tabular/dates.h"

namespace hjmad::workers {
namespace {

// A table may hold series of several rates, such as hourly and daily, and leave the cells between
// empty. Such a row is dropped, unless a datum would have to be interpolated across it.
void drop_idle_rows(Series& series, const std::vector<std::string>& cells,
                    std::vector<double> wanted) {
  if (cells.size() != series.positions.size() || std::ranges::count(cells, "") == 0) return;
  std::ranges::sort(wanted);
  Series kept;
  for (std::size_t row = 0, begin = 0; row < cells.size(); ++row) {
    if (cells[row].empty()) continue;
    const double position = series.positions[row];
    const double before = kept.positions.empty() ? position : kept.positions.back();
    const auto next = std::ranges::upper_bound(wanted, std::min(before, position));
    if (next == wanted.end() || *next >= std::max(before, position)) begin = row;
    for (; begin <= row; ++begin) {
      kept.values.push_back(series.values[begin]);
      kept.positions.push_back(series.positions[begin]);
    }
  }
  series = std::move(kept);
}

}  // namespace

SeriesReader::SeriesReader(const Job& job, std::size_t observation, DecimalMark mark)
    : quantity_(job.goal.fit.quantities[observation]),
      spec_(job.objective.observations[observation]),
      place_(spec_.values.value_or(Reading())),
      mark_(mark),
      reader_(place_, spec_.at, mark) {
  if (place_.form == Reading::Form::instructions)
    instructions_ = Instructions::read(job.file.parent_path() / place_.selector);
}

Series SeriesReader::read(OutputText& output, Remarks& remarks) const {
  Words words;
  try {
    words = find(output);
  } catch (const InputError& error) {
    throw InputError(fmt::format("observation '{}' is missing: {}", quantity_.name, error.what()));
  }
  if (const std::size_t rows = words.values.size(); spec_.single && rows > 0) {
    const std::size_t row = place_.first ? 1 : rows;
    remarks.note_row("observation '" + quantity_.name + "'", place_,
                     {.row = row, .rows = rows, .choices = rows});
    words.values = {words.values[row - 1]};
  }
  const std::string what = fmt::format("a value of '{}'", quantity_.name);
  if (instructions_) return {to_numbers(words.values, mark_, what, instructions_->names())};
  Series series{reader_.numbers(words.values, what)};
  if (!spec_.at) return series;
  series.positions = to_positions(words.positions);
  if (place_.form == Reading::Form::csv) drop_idle_rows(series, words.values, quantity_.positions);
  return series;
}

Words SeriesReader::find(OutputText& output) const {
  if (!instructions_) return reader_.read(output, expected_length(quantity_));
  if (trim(output.text).empty()) throw InputError(output.source + " is empty");
  try {
    return {instructions_->apply(output.text, mark_)};
  } catch (const InputError& error) {
    throw InputError(
        fmt::format("{} does not match its instructions\n{}", output.source, error.what()));
  }
}

std::vector<double> SeriesReader::to_positions(const std::vector<std::string>& words) const {
  std::vector<std::size_t> places(words.size());
  std::iota(places.begin(), places.end(), 1);
  std::optional<tabular::Moments> moments;
  tabular::DateRules rules{.order = spec_.dates, .year = spec_.year, .expected = quantity_.dated};
  if (quantity_.dated) {
    const auto [least, most] = std::ranges::minmax(quantity_.positions);
    rules.cover = {least, most};
  } else if (!rules.year) {
    rules.year = 2000;  // Any will do to show that they are dates.
  }
  try {
    moments = tabular::read_moments(words, places, rules);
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
  return reader_.numbers(words, fmt::format("a position of '{}'", quantity_.name));
}

}  // namespace hjmad::workers
