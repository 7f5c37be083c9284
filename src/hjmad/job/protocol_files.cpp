#include "hjmad/job/protocol_files.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "hjmad/problem/text.h"

namespace hjmad {
namespace {

std::string with_word(std::string text, std::string_view mark, std::string_view word) {
  for (auto at = text.find(mark); at != text.npos; at = text.find(mark, at + word.size()))
    text.replace(at, mark.size(), word);
  return text;
}

std::string with_file_names(const std::string& text, const DakotaSpec& dakota,
                            const DakotaStep& step) {
  if (!dakota.given) return text;
  return with_word(with_word(text, "{PARAMETERS}", step.parameters_file), "{RESULTS}",
                   step.results_file);
}

// The drivers run in the folder of their files, and get their bare names.
std::vector<std::string> dakota_command(const CommandSpec& command) {
  const DakotaSpec& dakota = command.dakota;
  std::vector<DakotaStep> steps = dakota_steps(command);
  for (DakotaStep& step : steps) {
    for (std::string* file : {&step.parameters_file, &step.results_file})
      *file = std::filesystem::path(*file).filename();
  }
  std::vector<std::string> words;
  if (!command.shell) {
    for (const std::string& word : command.words)
      words.push_back(with_file_names(word, dakota, steps[0]));
    if (!dakota.verbatim)
      words.insert(words.end(), {steps[0].parameters_file, steps[0].results_file});
    return words;
  }
  if (const auto folder = std::filesystem::path(dakota.results_file).parent_path(); !folder.empty())
    words.push_back("cd " + quote_for_shell("./" + folder.string()));
  for (const DakotaStep& step : steps) {
    words.push_back(with_file_names(step.program, dakota, step));
    if (dakota.verbatim) continue;
    words.back() += fmt::format(" {} {}", quote_for_shell(step.parameters_file),
                                quote_for_shell(step.results_file));
  }
  return {fmt::format("{}", fmt::join(words, " && "))};
}

}  // namespace

std::string with_tag(std::string text, std::int64_t eval_id) {
  return with_word(std::move(text), tag_mark, std::to_string(eval_id));
}

// Several drivers each write a numbered results file. They share the parameters file, unless they
// have analysis components.
std::vector<DakotaStep> dakota_steps(const CommandSpec& command) {
  const DakotaSpec& dakota = command.dakota;
  std::vector<std::string> drivers{
      std::string(trim(fmt::format("{}", fmt::join(command.words, " "))))};
  drivers.insert(drivers.end(), dakota.further_drivers.begin(), dakota.further_drivers.end());
  const bool several = drivers.size() > 1;
  const std::string tag = dakota.file_tag ? fmt::format(".{}", tag_mark) : "";
  const std::string owner =
      several ? dakota.input_filter : (dakota.input_filter.empty() ? drivers[0] : std::string());
  const auto step_of = [&](const std::string& program) {
    return DakotaStep{program, dakota.parameters_file + tag, dakota.results_file + tag,
                      dakota.analysis_components, owner};
  };

  std::vector<DakotaStep> steps;
  if (!dakota.input_filter.empty()) steps.push_back(step_of(dakota.input_filter));
  const std::size_t share = dakota.analysis_components.size() / drivers.size();
  for (std::size_t i = 0; i < drivers.size(); ++i) {
    DakotaStep& step = steps.emplace_back(step_of(drivers[i]));
    step.gives_results = dakota.output_filter.empty();
    if (several) step.results_file += fmt::format(".{}", i + 1);
    if (!several || share == 0) continue;
    const auto own = std::span(dakota.analysis_components).subspan(i * share, share);
    step.parameters_file += fmt::format(".{}", i + 1);
    step.components.assign(own.begin(), own.end());
    step.owner = drivers[i];
  }
  if (!dakota.output_filter.empty())
    steps.emplace_back(step_of(dakota.output_filter)).gives_results = true;
  return steps;
}

std::vector<std::string> protocol_command(const CommandSpec& command) {
  if (is_dakota(command.protocol)) return dakota_command(command);
  std::vector<std::string> words = command.words;
  if (command.protocol == Protocol::none) return words;
  if (command.shell) return {fmt::format("{} {}", trim(words[0]), nomad_point_file)};
  words.emplace_back(nomad_point_file);
  return words;
}

std::vector<std::string> protocol_files(const CommandSpec& command) {
  if (command.protocol == Protocol::nomad) return {nomad_point_file};
  std::vector<std::string> files;
  if (!is_dakota(command.protocol)) return files;
  for (const DakotaStep& step : dakota_steps(command))
    files.insert(files.end(), {step.parameters_file, step.results_file});
  return files;
}

std::vector<std::filesystem::path> result_files(const CommandSpec& command) {
  std::vector<std::filesystem::path> files;
  if (is_dakota(command.protocol)) files.emplace_back(command.dakota.results_file);
  if (!command.nomad_outputs.file.empty()) files.emplace_back(command.nomad_outputs.file);
  for (const Reading& reading : command.readings) {
    if (!reading.file.empty()) files.emplace_back(reading.file);
  }
  files.insert(files.end(), command.observed_files.begin(), command.observed_files.end());
  files.insert(files.end(), command.output_files.begin(), command.output_files.end());
  return files;
}

Runs::Runs(const ObjectiveSpec& objective, std::span<const double> point) {
  const auto add = [&](const DakotaSpec::Experiment& experiment) {
    Point changed(point.begin(), point.end());
    for (const auto& [parameter, value] : experiment) changed[parameter] = value;
    const auto same = std::ranges::find(points, changed);
    of_experiment.push_back(static_cast<std::size_t>(same - points.begin()));
    if (same == points.end()) points.push_back(std::move(changed));
  };
  if (const auto* command = std::get_if<CommandSpec>(&objective.simulator))
    std::ranges::for_each(command->dakota.experiments, add);
  if (points.empty()) add({});
}

}  // namespace hjmad
