#include "workers/hosted/reply.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <charconv>
#include <span>
#include <utility>

#include "hjmad/problem/criteria.h"
#include "hjmad/problem/errors.h"
#include "workers/result/found.h"
#include "workers/result/outputs.h"

namespace hjmad::workers {
namespace {

constexpr char output_mark = '=';

std::string to_field(const std::vector<double>& numbers) {
  return fmt::to_string(fmt::join(numbers, " "));
}

std::vector<double> from_field(const std::string& field) {
  std::vector<double> numbers;
  const char* const end = field.data() + field.size();
  for (const char* at = field.data(); at < end; ++at) {
    at = std::from_chars(at, end, numbers.emplace_back(not_a_number)).ptr;
  }
  return numbers;
}

std::vector<Found> as_found(std::span<const double> numbers) {
  std::vector<Found> found;
  for (const double number : numbers) found.push_back({fmt::to_string(number)});
  return found;
}

// One series for each observation that is no prior: those given, and the rest out of `numbers`.
std::vector<Series> all_series(const Job& job, std::map<int, Series> given,
                               std::span<const double> numbers) {
  std::vector<int> places;
  std::vector<const Quantity*> rest;
  int count = 0;
  for (std::size_t i = 0; i < job.goal.fit.quantities.size(); ++i) {
    const Quantity& quantity = job.goal.fit.quantities[i];
    if (quantity.prior) continue;
    const auto series = given.find(count++);
    const auto& at = job.objective.observations[i].at;
    if (at && (series == given.end() ||
               series->second.positions.size() != series->second.values.size())) {
      throw InputError(fmt::format(
          "'{}' has at, and lacks a position for each of its values\nhint: {}", quantity.name,
          std::holds_alternative<PluginSpec>(job.objective.simulator)
              ? "give both to context->observe"
              : fmt::format("return a dict with '{}' and '{}', of one length", quantity.name,
                            at->selector)));
    }
    if (series != given.end()) continue;
    places.push_back(count - 1);
    rest.push_back(&quantity);
  }
  if (!given.empty() && (given.begin()->first < 0 || given.rbegin()->first >= count)) {
    throw InputError(fmt::format(
        "it gave a series for an observation that the job does not have\nthe job's are 0 to {}",
        count - 1));
  }
  std::vector<Series> dealt = deal_out(numbers, rest);
  for (std::size_t i = 0; i < places.size(); ++i) given[places[i]] = std::move(dealt[i]);
  std::vector<Series> series;
  series.reserve(given.size());
  for (auto& [place, one] : given) series.push_back(std::move(one));
  return series;
}

// Those given by name, and the rest from the end of `numbers`. A name that the case lacks is let
// pass.
Observations all_outputs(const Job& job, std::map<std::string, Series> given,
                         std::vector<double>& numbers) {
  const std::vector<hjmad::Output>& outputs = job.goal.outputs;
  std::vector<Series> series(outputs.size());
  std::vector<std::size_t> rest;
  for (std::size_t i = 0; i < outputs.size(); ++i) {
    const auto found = given.find(outputs[i].name);
    if (found != given.end()) series[i] = std::move(found->second);
    if (found == given.end() && (!given.empty() || !outputs[i].at.empty()) && numbers.empty()) {
      throw InputError(fmt::format("output '{}' is missing", outputs[i].name));
    }
    if (found == given.end()) rest.push_back(i);
  }
  const auto before =
      job.goal.fit.empty() ? std::optional(objective_names(job.goal).size()) : std::nullopt;
  std::vector<Series> taken = take_outputs(job, rest, numbers, before, "its result");
  for (std::size_t k = 0; k < rest.size(); ++k) series[rest[k]] = std::move(taken[k]);
  return to_outputs(job, std::move(series));
}

}  // namespace

Frame Reply::to_frame() const {
  if (!failure.empty()) return {"failed", failure};
  Frame frame{"ok", to_field(numbers)};
  for (const auto& [place, one] : series) {
    frame.insert(frame.end(),
                 {std::to_string(place), to_field(one.values), to_field(one.positions)});
  }
  for (const auto& [name, one] : outputs)
    frame.insert(frame.end(), {output_mark + name, to_field(one.values), to_field(one.positions)});
  return frame;
}

Reply Reply::from_frame(const Frame& frame) {
  if (frame.at(0) == "failed") return {.failure = frame.back()};
  Reply reply{.numbers = from_field(frame.at(1))};
  for (std::size_t i = 2; i + 2 < frame.size(); i += 3) {
    const std::string& place = frame[i];
    Series& series = place.starts_with(output_mark) ? reply.outputs[place.substr(1)]
                                                    : reply.series[std::stoi(place)];
    series = {from_field(frame[i + 1]), from_field(frame[i + 2])};
  }
  return reply;
}

Outcome Reply::judge(const Job& job, std::span<const double> point) && {
  if (!failure.empty()) return Outcome::failure(std::move(failure));
  if (job.goal.fit.empty() && job.goal.outputs.empty())
    return to_outcome(job.goal, point, as_found(numbers), DecimalMark::point);
  const std::size_t count = constraint_names(job.goal).size();
  if (numbers.size() < count) return Outcome::failure("it gave no value for some constraint");
  const std::vector<Found> constraints = as_found(std::span(numbers).last(count));
  numbers.resize(numbers.size() - count);
  try {
    Observations taken = all_outputs(job, std::move(outputs), numbers);
    if (!job.goal.fit.empty()) {
      return judge_series(job, point, all_series(job, std::move(series), numbers),
                          to_constraints(job.goal, constraints, DecimalMark::point),
                          std::move(taken));
    }
    std::vector<Found> found = as_found(numbers);
    found.insert(found.end(), constraints.begin(), constraints.end());
    return to_outcome(job.goal, point, found, DecimalMark::point, std::move(taken));
  } catch (const InputError& error) {
    return Outcome::failure(error.what());
  }
}

}  // namespace hjmad::workers
