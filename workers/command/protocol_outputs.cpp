#include "workers/command/protocol_outputs.h"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <numeric>
#include <sstream>

#include "hjmad/job/cases.h"
#include "hjmad/problem/criteria.h"
#include "hjmad/problem/errors.h"
#include "workers/result/found.h"
#include "workers/result/outputs.h"
#include "workers/result/series.h"
#include "workers/result/series_reader.h"

namespace hjmad::workers {
namespace {

// As Dakota names the terms of a field: NAME_1, NAME_2 and so on.
std::vector<std::string> term_labels(const Job& job) {
  std::vector<std::string> labels;
  for (std::size_t i = 0; i < job.goal.fit.quantities.size(); ++i) {
    const Quantity& quantity = job.goal.fit.quantities[i];
    if (quantity.prior) continue;
    std::string name = quantity.name;
    std::ranges::replace(name, ' ', '_');
    const std::size_t length = given_length(job, i).value_or(1);
    for (std::size_t k = 1; k <= length; ++k)
      labels.push_back(length == 1 ? name : fmt::format("{}_{}", name, k));
  }
  return labels;
}

// The labels of all that "value" stands for, or of the criteria.
std::vector<std::string> primary_labels(const Job& job, const DakotaSpec& dakota) {
  if (!dakota.responses.empty()) return dakota.responses;
  std::vector<std::string> labels;
  if (!job.goal.fit.empty()) {
    labels = term_labels(job);
    if (!dakota.experiments.empty()) labels.resize(labels.size() / dakota.experiments.size());
  } else if (!job.goal.criteria.empty()) {
    labels = objective_names(job.goal);
    for (std::string& label : labels) std::ranges::replace(label, ' ', '_');
  } else {
    for (std::size_t k = 1; k <= std::max<std::size_t>(dakota.weights.size(), 1); ++k)
      labels.push_back(dakota.given ? fmt::format("obj_fn_{}", k) : "obj_fn");
  }
  return labels;
}

void check_count(const Job& job, const CommandSpec& command, std::size_t given,
                 std::size_t expected, std::string_view source) {
  const bool fit = !job.goal.fit.empty();
  // An observation without data takes as many terms as there are.
  const bool open = fit && command.dakota.responses.empty() && command.dakota.experiments.empty();
  if (open ? given >= command.outputs.size() : given == expected) return;
  const std::size_t objectives =
      std::max(objective_names(job.goal).size(), command.dakota.weights.size());
  throw InputError(
      fmt::format("{} holds {} numbers, but the job expects {}\nthey are {}{}each [[constraint]]{}",
                  source, given, expected,
                  fit               ? "the observations, then "
                  : objectives > 1  ? "the objectives, then "
                  : objectives == 1 ? "the value, then "
                                    : "",
                  job.goal.outputs.empty() ? "" : "each [[output]], then ",
                  fit ? "" : "; for another order or for unused ones, set objective.outputs"));
}

}  // namespace

std::vector<std::string> split_words(std::string_view text) {
  std::istringstream stream{std::string(text)};
  std::vector<std::string> words;
  for (std::string word; stream >> word;) words.push_back(word);
  return words;
}

bool begins_as_number(const std::string& word) {
  return std::isdigit(static_cast<unsigned char>(word[0])) != 0 ||
         word.find_first_of("+-.*") == 0 || parse_number(word).value;
}

std::vector<std::string> output_labels(const Job& job) {
  const auto& command = std::get<CommandSpec>(job.objective.simulator);
  const std::vector<std::string> primary = primary_labels(job, command.dakota);
  const std::size_t objectives = objective_names(job.goal).size();
  const std::vector<std::string> names = result_names(job.goal);
  std::vector<std::string> labels;
  for (const auto& output : command.outputs) {
    if (!output) {
      labels.push_back(fmt::format("response_fn_{}", labels.size() + 1));
    } else if (*output >= objectives) {
      labels.push_back(command.dakota.descriptor(names[*output]));
    } else if (job.goal.criteria.empty()) {
      labels.insert(labels.end(), primary.begin(), primary.end());
    } else {
      labels.push_back(primary[*output]);
    }
  }
  return labels;
}

Outcome judge_outputs(const Job& job, std::span<const double> point,
                      const std::vector<std::vector<std::string>>& experiments,
                      std::size_t expected, std::string_view source) {
  const auto& command = std::get<CommandSpec>(job.objective.simulator);
  const std::vector<double>& weights = command.dakota.weights;
  // "value" then stands for all the terms of a fit, or all the objectives of a weighted sum.
  const bool has_terms = !job.goal.fit.empty() || !weights.empty();
  std::vector<std::string> words;
  std::vector<Found> found(result_names(job.goal).size());
  for (const std::vector<std::string>& numbers : experiments) {
    check_count(job, command, numbers.size(), expected, source);
    auto next = numbers.begin();
    for (const auto& output : command.outputs) {
      const bool terms = has_terms && output == 0U;
      const auto end = next + (terms ? std::ssize(numbers) - std::ssize(command.outputs) + 1 : 1);
      if (terms) words.insert(words.end(), next, end);
      if (output && !terms) found[*output] = {*next};
      next = end;
    }
  }
  const auto first_output = found.begin() + std::ssize(objective_names(job.goal));
  std::vector<Series> series;
  series.reserve(job.goal.outputs.size());
  for (const hjmad::Output& output : job.goal.outputs) {
    series.push_back({{to_number(first_output[std::ssize(series)], command.decimal,
                                 "output '" + output.name + "'")}});
  }
  found.erase(first_output, first_output + std::ssize(series));
  Observations outputs = to_outputs(job, std::move(series));
  const std::vector<double> terms =
      to_numbers(words, command.decimal, fmt::format("a term in {}", source));
  if (!job.goal.fit.empty()) {
    return judge_numbers(job, point, terms,
                         to_constraints(job.goal, std::span(found).subspan(1), command.decimal),
                         std::move(outputs));
  }
  if (has_terms) {
    const double sum = std::inner_product(terms.begin(), terms.end(), weights.begin(), 0.0);
    found[0] = {.text = fmt::format("{}", sum), .point = true};
  }
  return to_outcome(job.goal, point, found, command.decimal, std::move(outputs));
}

}  // namespace hjmad::workers
