// How Results reads a job's outputs.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "hjmad/problem/criteria.h"
#include "hjmad/problem/errors.h"
#include "workers/result/number_list.h"
#include "workers/result/outputs.h"
#include "workers/result/results.h"

namespace hjmad::workers {

void Results::add_outputs() {
  for (std::size_t i = 0; i < job_.goal.outputs.size(); ++i) {
    const Shape shape = job_.goal.outputs[i].shape;
    if (shape == Shape::number) continue;
    const OutputSpec& spec = job_.objective.outputs[i];
    const Reading& place = spec.values.value();
    // A series may fill all the lines that a file ends with.
    if (place.form != Reading::Form::last_line || (shape == Shape::series && !place.file.empty())) {
      series_outputs_.try_emplace(i, place, spec.at, command_.decimal);
      keep_text(place.file);
      continue;
    }
    const auto [line, added] = line_outputs_.try_emplace(place.file);
    if (added) line->second.finder = add(place.file, make_last_line_finder());
    line->second.outputs.push_back(i);
  }
}

Observations Results::read_outputs(std::vector<Found>& found, OutputTexts& texts) const {
  const std::vector<hjmad::Output>& outputs = job_.goal.outputs;
  std::vector<Series> series(outputs.size());
  for (std::size_t k = 0; k < single_outputs_.size(); ++k) {
    const std::size_t i = single_outputs_[k];
    series[i].values = {to_number(found[command_.readings.size() + k], command_.decimal,
                                  "output '" + outputs[i].name + "'")};
  }
  for (const auto& [i, reader] : series_outputs_) {
    const std::string what = "output '" + outputs[i].name + "'";
    Words words;
    try {
      words = reader.read(text_of(job_.objective.outputs[i].values.value().file, found, texts));
    } catch (const InputError& error) {
      throw InputError(fmt::format("{} is missing: {}", what, error.what()));
    }
    series[i] = {reader.numbers(words.values, "a value of " + what),
                 reader.numbers(words.positions, "a position of " + what)};
  }
  for (const auto& [file, line] : line_outputs_) {
    std::vector<Series> taken = read_line_outputs(file, found);
    for (std::size_t k = 0; k < taken.size(); ++k) series[line.outputs[k]] = std::move(taken[k]);
  }
  return to_outputs(job_, std::move(series));
}

std::vector<Series> Results::read_line_outputs(const std::string& file,
                                               std::vector<Found>& found) const {
  const auto& [finder, which] = line_outputs_.at(file);
  if (!found[finder].problem.empty()) {
    throw InputError(fmt::format("output '{}' is missing: {}", job_.goal.outputs[which[0]].name,
                                 found[finder].problem));
  }
  std::vector<std::size_t> sharers;
  const std::size_t objectives = job_.goal.fit.empty() ? objective_names(job_.goal).size() : 0;
  for (std::size_t i = 0; i < objectives; ++i) {
    if (readings_[i].form == Reading::Form::last_line && readings_[i].file == file)
      sharers.push_back(i);
  }
  std::optional<std::size_t> before = sharers.size();
  if (file.empty() && last_line_) {
    sharers.push_back(*last_line_);
    before = numbers_on_last_line();
  }
  const std::string source = "the last line of " + (file.empty() ? "stdout" : file);
  const bool any_series = std::ranges::any_of(
      which, [&](std::size_t i) { return job_.goal.outputs[i].shape == Shape::series; });
  std::vector<std::string> words;
  try {
    words =
        split_numbers(found[finder].text, command_.decimal,
                      before && !any_series ? std::optional(*before + which.size()) : std::nullopt);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{} cannot be read: {}", source, error.what()));
  }
  std::vector<double> numbers = to_numbers(words, command_.decimal, "a word on " + source);
  std::vector<Series> series = take_outputs(job_, which, numbers, before, source);
  words.resize(numbers.size());
  for (const std::size_t i : sharers) found[i].text = fmt::to_string(fmt::join(words, " "));
  return series;
}

}  // namespace hjmad::workers
