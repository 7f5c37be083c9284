#include "workers/command/protocol.h"

#include <algorithm>

#include "hjmad/problem/errors.h"
#include "hjmad/problem/text.h"
#include "workers/command/dakota_files.h"
#include "workers/command/protocol_outputs.h"
#include "workers/disk/files.h"

namespace hjmad::workers {
namespace {

// The last line, and any lines of numbers right above it, up to about `most` numbers.
std::vector<std::string> closing_outputs(std::string_view text, std::size_t most) {
  std::vector<std::string> numbers;
  for (text = trim(text); !text.empty() && numbers.size() <= most;) {
    const std::size_t start = text.rfind('\n') + 1;
    const auto words = split_words(text.substr(start));
    if (!std::ranges::all_of(words, begins_as_number)) break;
    numbers.insert(numbers.begin(), words.begin(), words.end());
    text = trim(text.substr(0, start));
  }
  return numbers;
}

// NOMAD reads the first line. Unless the job asks for that, it counts only if the text ends in
// something other than numbers.
std::vector<std::string> nomad_outputs(const Job& job, const CommandSpec& command,
                                       const Results::Ends& text, std::size_t expected) {
  if (!text.tail.problem.empty() && !text.first_line.problem.empty())
    throw InputError(text.first_line.problem);
  std::vector<std::string> first = split_words(text.first_line.text);
  if (command.nomad_outputs.first) {
    // NOMAD 3 reads on across lines. They must then hold the outputs and nothing else.
    if (first.size() >= expected || !job.goal.fit.empty()) return first;
    std::vector<std::string> all = split_words(text.tail.text);
    const bool spread =
        all.size() == expected && std::equal(first.begin(), first.end(), all.begin());
    return spread ? all : first;
  }
  const std::size_t most = job.goal.fit.empty() ? 2 * expected : text.tail.text.size();
  if (auto closing = closing_outputs(text.tail.text, most); !closing.empty()) return closing;
  const std::string_view tail = trim(text.tail.text);
  std::vector<std::string> last = split_words(tail.substr(tail.rfind('\n') + 1));
  // An unused output may be a word.
  const auto could_be_outputs = [&](const std::vector<std::string>& words) {
    const auto unused = std::ranges::count(command.outputs, std::optional<std::size_t>());
    return words.size() == expected &&
           std::ranges::count_if(words, begins_as_number) + unused >= std::ssize(words);
  };
  if (!could_be_outputs(last) && could_be_outputs(first)) return first;
  if (last.size() == expected) return last;
  throw InputError("the last line of stdout is not a list of numbers");
}

}  // namespace

Exchange::Exchange(const Job& job, const Job& part)
    : job_(job),
      part_(part),
      command_(std::get<CommandSpec>(part.objective.simulator)),
      labels_(command_.protocol == Protocol::none ? std::vector<std::string>()
                                                  : output_labels(part)) {}

void Exchange::write(std::span<const double> point, std::int64_t eval_id,
                     const std::filesystem::path& directory) const {
  point = point.first(job_.space.size());
  if (is_dakota(command_.protocol)) {
    write_dakota_parameters(job_, labels_, point, eval_id, directory);
  } else if (command_.protocol == Protocol::nomad) {
    std::string line;
    for (std::size_t i = 0; i < point.size(); ++i)
      line += (i > 0 ? " " : "") + job_.placeholders.parameters()[i].format(point[i]);
    write_new_file(directory / nomad_point_file, line + '\n');
  }
}

Outcome Exchange::read(const Attempt& attempt, Results& results) try {
  const Runs& runs = attempt.runs;
  const std::size_t run = attempt.run;
  const std::filesystem::path& directory = attempt.directory;
  const bool dakota = is_dakota(command_.protocol);
  numbers_.resize(runs.points.size());
  numbers_[run] = dakota ? read_dakota_results(part_, labels_, attempt.eval_id(), directory)
                         : nomad_outputs(part_, command_, results.ends(directory), labels_.size());
  if (run + 1 < runs.points.size()) return Outcome::of(0);

  std::vector<std::vector<std::string>> experiments;
  experiments.reserve(runs.of_experiment.size());
  for (const std::size_t shared : runs.of_experiment) experiments.push_back(numbers_[shared]);
  const std::string& file = dakota ? command_.dakota.results_file : command_.nomad_outputs.file;
  const std::string source =
      (command_.nomad_outputs.first ? "the first line of " : "") + (file.empty() ? "stdout" : file);
  const Point& point = command_.dakota.experiments.empty() ? attempt.task.x : runs.points[run];
  return judge_outputs(part_, point, experiments, labels_.size(), source);
} catch (const InputError& error) {
  return Outcome::failure(error.what());
}

}  // namespace hjmad::workers
