#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <cctype>
#include <set>

#include "hjmad/job/protocol_files.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/text.h"
#include "workers/command/dakota_files.h"
#include "workers/command/protocol_outputs.h"
#include "workers/result/results.h"
#include "workers/result/series_reader.h"

namespace hjmad::workers {
namespace {

[[noreturn]] void refuse_as_failed(const std::string& file, std::string_view text) {
  throw InputError(fmt::format("the driver reported a failure in {}\nit wrote: {}", file,
                               excerpt(trim(text), 200)));
}

// Numbers, each of which a label may follow.
std::vector<std::string> standard_results(const Job& job, const std::vector<std::string>& labels,
                                          const std::string& file, std::string_view text) {
  if (to_lower(trim(text).substr(0, 4)) == "fail") refuse_as_failed(file, text);
  const DakotaSpec& dakota = std::get<CommandSpec>(job.objective.simulator).dakota;
  std::vector<std::string> numbers;
  std::vector<std::pair<std::size_t, std::string>> labelled;
  bool may_be_label = false;
  for (const std::string& word : split_words(text)) {
    // Gradients and Hessians, which some drivers write unasked, follow in brackets.
    if (word[0] == '[' && (word.size() == 1 || std::isalpha(word[1]) == 0)) break;
    may_be_label = !may_be_label || begins_as_number(word);
    if (may_be_label) {
      numbers.push_back(word);
    } else {
      labelled.emplace_back(numbers.size() - 1, word);
    }
  }
  if (numbers.size() == labels.size() + dakota.metadata.size()) numbers.resize(labels.size());
  if (numbers.size() != labels.size()) return numbers;

  // A label that the job has for another output proves a wrong order, which would else be misread.
  const std::set<std::string_view> known(labels.begin(), labels.end());
  for (const auto& [place, label] : labelled) {
    const bool named_by_job =
        known.contains(label) && label != "obj_fn" && !label.starts_with("response_fn_");
    if (place >= labels.size() || label == labels[place] || !named_by_job) continue;
    throw InputError(
        fmt::format("{} has '{}' as output {}, where the job expects another\nset "
                    "objective.outputs to the driver's order{}",
                    file, label, place + 1,
                    job.goal.fit.empty() ? "" : ", and list the observations in its order"));
  }
  return numbers;
}

std::string with_mark(std::string number, DecimalMark mark) {
  if (mark == DecimalMark::comma) std::ranges::replace(number, '.', ',');
  return number;
}

std::vector<std::string> json_results(const std::vector<std::string>& labels,
                                      const std::string& file, const std::string& text,
                                      DecimalMark mark) {
  const auto document = nlohmann::json::parse(text, nullptr, false);
  if (!document.is_object()) {
    throw InputError(
        fmt::format("{} is not a JSON object\nit holds: {}", file, excerpt(trim(text), 200)));
  }
  if (document.contains("fail") && document["fail"] == true) refuse_as_failed(file, text);
  std::vector<std::string> numbers;
  for (const std::string& label : labels) {
    if (!document.contains("functions") || !document["functions"].contains(label) ||
        document["functions"][label].is_structured()) {
      throw InputError(fmt::format("{} has no number for '{}' under \"functions\"", file, label));
    }
    const auto& value = document["functions"][label];
    numbers.push_back(with_mark(value.is_string() ? value.get<std::string>() : value.dump(), mark));
  }
  return numbers;
}

// Without an output filter, Dakota adds up what several drivers give.
void add_results(std::vector<std::string>& sums, const std::vector<std::string>& parts,
                 const std::string& file, DecimalMark mark) {
  if (parts.size() != sums.size()) {
    throw InputError(fmt::format(
        "{} holds {} numbers, and the first driver's file {}\nthey are added up, so each driver "
        "must give every output, if only as 0",
        file, parts.size(), sums.size()));
  }
  const std::vector<double> before = to_numbers(sums, mark, "a result of the first driver");
  const std::vector<double> added = to_numbers(parts, mark, "a result in " + file);
  for (std::size_t i = 0; i < sums.size(); ++i)
    sums[i] = with_mark(fmt::format("{:.16e}", before[i] + added[i]), mark);
}

}  // namespace

std::vector<std::string> read_dakota_results(const Job& job, const std::vector<std::string>& labels,
                                             std::int64_t eval_id,
                                             const std::filesystem::path& directory) {
  const auto& command = std::get<CommandSpec>(job.objective.simulator);
  std::optional<std::vector<std::string>> sums;
  for (const DakotaStep& step : dakota_steps(command)) {
    if (!step.gives_results) continue;
    // Failures are grouped by their cause, so that names the file without its tag.
    std::string file = step.results_file;
    if (command.dakota.file_tag) file.replace(file.rfind(tag_mark), tag_mark.size(), "N");
    const std::string text = result_text(directory / with_tag(step.results_file, eval_id), file);
    std::vector<std::string> numbers = command.dakota.json_results
                                           ? json_results(labels, file, text, command.decimal)
                                           : standard_results(job, labels, file, text);
    if (sums) {
      add_results(*sums, numbers, file, command.decimal);
    } else {
      sums = std::move(numbers);
    }
  }
  return sums.value_or(std::vector<std::string>());
}

}  // namespace hjmad::workers
