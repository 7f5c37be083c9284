#include "workers/command/protocol.h"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <set>
#include <sstream>

#include "hjmad/problem/errors.h"
#include "hjmad/problem/text.h"
#include "workers/disk/files.h"
#include "workers/result/found.h"
#include "workers/result/series.h"
#include "workers/result/series_reader.h"

namespace hjmad::workers {
namespace {

// As Dakota names the terms of a field: NAME_1, NAME_2 and so on.
void add_term_labels(const Quantity& quantity, std::vector<std::string>& labels) {
  std::string name = quantity.name;
  std::ranges::replace(name, ' ', '_');
  const std::size_t length = expected_length(quantity).value_or(1);
  for (std::size_t k = 1; k <= length; ++k)
    labels.push_back(length == 1 ? name : fmt::format("{}_{}", name, k));
}

// One for each number that the driver gives: the job's name for it, or Dakota's default.
std::vector<std::string> output_labels(const Job& job, const CommandSpec& command) {
  std::vector<std::string> labels;
  for (const auto& output : command.outputs) {
    if (!output) {
      labels.push_back(fmt::format("response_fn_{}", labels.size() + 1));
    } else if (*output > 0) {
      labels.push_back(job.goal.constraints[*output - 1].name);
    } else if (job.goal.fit.empty()) {
      labels.emplace_back("obj_fn");
    } else {
      for (const Quantity& quantity : job.goal.fit.quantities) {
        if (!quantity.prior) add_term_labels(quantity, labels);
      }
    }
  }
  return labels;
}

// Dakota writes 15 decimals. A 16th is added where the value would not read back.
std::string dakota_real(double value) {
  const std::string text = fmt::format("{:.15e}", value);
  return parse_number(text).value == value ? text : fmt::format("{:.16e}", value);
}

std::string dakota_parameters(const Job& job, const CommandSpec& command, const Values& values) {
  const bool aprepro = command.protocol == Protocol::dakota_aprepro;
  std::string file;
  const auto line = [&](const auto& value, std::string_view tag,
                        std::string_view aprepro_tag = "") {
    file += aprepro ? fmt::format("{:20}{{ {:<15} = {:>22} }}\n", "",
                                  aprepro_tag.empty() ? tag : aprepro_tag, value)
                    : fmt::format("{:>43} {}\n", value, tag);
  };
  const auto& parameters = job.space.parameters();
  line(parameters.size(), "variables", "DAKOTA_VARS");
  std::vector<std::string> continuous;
  for (const Kind kind : {Kind::real, Kind::integer, Kind::categorical}) {
    for (std::size_t i = 0; i < parameters.size(); ++i) {
      const Parameter& p = parameters[i];
      if (p.kind != kind) continue;
      const std::string text =
          kind == Kind::real ? dakota_real(values.point[i]) : p.format(values.point[i]);
      const bool quoted =
          aprepro && kind == Kind::categorical && !job.objective.numeric_choices.contains(p.name);
      line(quoted ? '"' + text + '"' : text, p.name);
      if (kind == Kind::real) continuous.push_back(p.name);
    }
  }
  const std::vector<std::string> labels = output_labels(job, command);
  line(labels.size(), "functions", "DAKOTA_FNS");
  for (std::size_t i = 0; i < labels.size(); ++i)
    line(1, fmt::format("ASV_{}:{}", i + 1, labels[i]));
  line(continuous.size(), "derivative_variables", "DAKOTA_DER_VARS");
  for (std::size_t i = 0; i < continuous.size(); ++i) {
    line(i + 1, fmt::format("DVV_{}:{}", i + 1, continuous[i]));
  }
  line(0, "analysis_components", "DAKOTA_AN_COMPS");
  line(values.id + 1, "eval_id", "DAKOTA_EVAL_ID");
  line(0, "metadata", "DAKOTA_METADATA");
  return file;
}

std::vector<std::string> split_words(std::string_view text) {
  std::istringstream stream{std::string(text)};
  std::vector<std::string> words;
  for (std::string word; stream >> word;) words.push_back(word);
  return words;
}

// In a fit, all the calibration terms stand in the place of the value.
Outcome assign_terms(const Job& job, const CommandSpec& command, const Values& values,
                     const std::vector<std::string>& numbers, std::string_view source) {
  if (numbers.size() < command.outputs.size()) {
    return Outcome::failure(
        fmt::format("{} holds {} numbers, but the job expects {}\nthey are the observations, then "
                    "each [[constraint]]",
                    source, numbers.size(), output_labels(job, command).size()));
  }
  std::vector<std::string> terms;
  std::vector<Found> constraints(job.goal.constraints.size());
  auto next = numbers.begin();
  for (const auto& output : command.outputs) {
    const auto end =
        next + (output == 0U ? std::ssize(numbers) - std::ssize(command.outputs) + 1 : 1);
    if (output == 0U) terms.assign(next, end);
    if (output && *output > 0) constraints[*output - 1] = {*next};
    next = end;
  }
  try {
    return judge_numbers(job, values.point,
                         to_numbers(terms, command.decimal, fmt::format("a term in {}", source)),
                         to_constraints(job.goal, constraints, command.decimal));
  } catch (const InputError& error) {
    return Outcome::failure(error.what());
  }
}

Outcome assign_outputs(const Job& job, const CommandSpec& command, const Values& values,
                       const std::vector<std::string>& numbers, std::string_view source) {
  if (!job.goal.fit.empty()) return assign_terms(job, command, values, numbers, source);
  if (numbers.size() != command.outputs.size()) {
    return Outcome::failure(
        fmt::format("{} holds {} numbers, but the job expects {}\nthey are the value, then each "
                    "[[constraint]]; "
                    "for another order or for unused ones, set objective.outputs",
                    source, numbers.size(), command.outputs.size()));
  }
  std::vector<Found> found(1 + job.goal.constraints.size());
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    if (const auto output = command.outputs[i]) found[*output] = {numbers[i]};
  }
  return to_outcome(job.goal, values.point, found, command.decimal);
}

bool begins_as_number(const std::string& word) {
  return std::isdigit(static_cast<unsigned char>(word[0])) != 0 ||
         word.find_first_of("+-.*") == 0 || parse_number(word).value;
}

}  // namespace

void write_protocol_input(const Job& job, const CommandSpec& command, const Values& values,
                          const std::filesystem::path& directory) {
  if (is_dakota(command.protocol)) {
    write_new_file(directory / dakota_parameters_file, dakota_parameters(job, command, values));
  } else if (command.protocol == Protocol::nomad) {
    std::string line;
    for (std::size_t i = 0; i < job.space.size(); ++i) {
      line += (i > 0 ? " " : "") + job.space.parameters()[i].format(values.point[i]);
    }
    write_new_file(directory / nomad_point_file, line + '\n');
  }
}

Outcome read_dakota_results(const Job& job, const CommandSpec& command, const Values& values,
                            std::string_view text) {
  if (to_lower(trim(text).substr(0, 4)) == "fail") {
    return Outcome::failure(fmt::format("the driver reported a failure in {}\nit wrote: {}",
                                        dakota_results_file, excerpt(trim(text), 200)));
  }
  // Gradients and Hessians, which some drivers write unasked, follow in brackets.
  const std::vector<std::string> words = split_words(text);
  std::vector<std::string> numbers;
  std::vector<std::pair<std::size_t, std::string_view>> labelled;
  bool may_be_label = false;
  for (const std::string& word : words) {
    if (word[0] == '[' && (word.size() == 1 || std::isalpha(word[1]) == 0)) break;
    may_be_label = !may_be_label || begins_as_number(word);
    if (may_be_label) {
      numbers.push_back(word);
    } else {
      labelled.emplace_back(numbers.size() - 1, word);
    }
  }
  // A label that the job has for another output proves a wrong order, which would else be misread.
  const std::vector<std::string> labels = output_labels(job, command);
  const std::set<std::string_view> known(labels.begin(), labels.end());
  for (const auto& [place, label] : labelled) {
    const bool named_by_job =
        known.contains(label) && label != "obj_fn" && !label.starts_with("response_fn_");
    if (labels.size() != numbers.size() || label == labels[place] || !named_by_job) continue;
    return Outcome::failure(
        fmt::format("{} has '{}' as output {}, where the job expects another\nset "
                    "objective.outputs to the driver's order{}",
                    dakota_results_file, label, place + 1,
                    job.goal.fit.empty() ? "" : ", and list the observations in its order"));
  }
  return assign_outputs(job, command, values, numbers, dakota_results_file);
}

Outcome read_nomad_outputs(const Job& job, const CommandSpec& command, const Values& values,
                           std::string_view text) {
  // The outputs are the last line, and any lines of numbers right above it.
  const std::size_t expected = output_labels(job, command).size();
  std::vector<std::string> numbers;
  for (text = trim(text);
       !text.empty() && (numbers.size() <= 2 * expected || !job.goal.fit.empty());) {
    const std::size_t start = text.rfind('\n') + 1;
    const auto words = split_words(text.substr(start));
    if (!std::ranges::all_of(words, begins_as_number)) {
      if (!numbers.empty()) break;
      if (words.size() != expected) {
        return Outcome::failure("the last line of stdout is not a list of numbers");
      }
    }
    numbers.insert(numbers.begin(), words.begin(), words.end());
    text = trim(text.substr(0, start));
  }
  return assign_outputs(job, command, values, numbers, "stdout");
}

}  // namespace hjmad::workers
