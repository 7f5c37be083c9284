#include "workers/simulation.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <sstream>

#include "hjmad/problem/goal_formulas.h"
#include "hjmad/problem/text.h"
#include "workers/directory/file_account.h"
#include "workers/disk/files.h"

namespace hjmad::workers {
namespace {

// Every failure's message is stored with the run, so these are small.
constexpr std::size_t message_lines = 12;
constexpr std::size_t message_bytes = 1200;
constexpr std::size_t transcript_lines = 40;
constexpr std::size_t transcript_bytes = 8000;

std::string show_stream(const char* name, const OutputLog& log, std::size_t lines,
                        std::size_t bytes) {
  const std::string text = log.last_lines(lines, bytes, "  | ");
  return text.empty() ? "" : fmt::format("\nend of {}:{}", name, text);
}

// The commonest slip: the simulator opens a file beside the job file by a relative name.
std::string missing_file_hint(const Attempt& attempt) {
  std::istringstream lines(attempt.output.err.last_lines(message_lines, message_bytes, ""));
  for (std::string line; std::getline(lines, line);) {
    const std::string lower = to_lower(line);
    if (lower.find("no such file") == line.npos && lower.find("not found") == line.npos &&
        lower.find("open") == line.npos && lower.find("can't cd") == line.npos) {
      continue;
    }
    std::ranges::replace_if(
        line, [](char c) { return std::string_view("'\"`:,()").find(c) != std::string::npos; },
        ' ');
    std::istringstream words(line);
    for (std::string word; words >> word;) {
      std::error_code ignored;
      const std::filesystem::path job_dir = attempt.values.job_dir;
      if (word[0] == '/' || !std::filesystem::exists(job_dir / word, ignored) ||
          std::filesystem::exists(attempt.directory / word, ignored)) {
        continue;
      }
      return fmt::format(
          "\nhint: each evaluation runs in a fresh directory; if '{0}' is an input, add "
          "files = [\"{0}\"] to [objective]",
          word);
    }
  }
  return "";
}

// The formulas are worked out once all cases are in. A case that is sure to spoil one fails here,
// so that it is retried, and cancels the others.
Outcome unless_odd(Outcome success, const Goal& goal, const Attempt& attempt) {
  const std::vector<hjmad::Output>& outputs = attempt.part->goal.outputs;
  const Observations::Values values = success.outputs.values();
  const double* next = values->data();
  for (std::size_t i = 0; i < outputs.size(); ++i) {
    const std::span<const double> own(next, success.outputs.lengths()[i]);
    next += own.size();
    const auto odd = std::ranges::find_if(own, [](double value) { return !std::isfinite(value); });
    if (odd == own.end() || !is_read(goal, outputs[i].name, attempt.task.case_index)) continue;
    return Outcome::failure(fmt::format(
        "output '{}' is {}{}", outputs[i].name, std::isnan(*odd) ? "NaN" : "infinite",
        own.size() > 1 ? fmt::format("\nat number {} of {}", odd - own.begin() + 1, own.size())
                       : ""));
  }
  return success;
}

// Moves the files of one experiment into a folder, so that the next cannot take them for its own.
void set_aside(const std::filesystem::path& directory, std::size_t run) {
  const std::filesystem::path folder = directory / fmt::format("hjmad.run{}", run);
  std::filesystem::create_directory(folder);
  for (const std::filesystem::path& entry : list_folder(directory)) {
    const std::string name = entry.filename();
    if (!name.starts_with("hjmad.run") && !name.starts_with("hjmad.std"))
      std::filesystem::rename(entry, folder / name);
  }
}

}  // namespace

Simulation::Simulation(const Job& job, const WorkerContext& context,
                       std::unique_ptr<Simulator> simulator)
    : job_(job),
      parts_(job),
      transcript_(context.transcript),
      simulator_(std::move(simulator)),
      inputs_(job, simulator_->implied_inputs()),
      directories_(job, context),
      guard_(job.objective, simulator_->implied_output()),
      evidence_(job, context.run_directory, context.worker) {}

Outcome Simulation::run_all(const Attempt& attempt, std::string& description) {
  Outcome outcome;
  for (std::size_t k = 0; k < attempt.runs.points.size() && (k == 0 || outcome.ok()); ++k) {
    if (k > 0) set_aside(attempt.directory, k);
    Values values = attempt.values;
    values.point = attempt.runs.points[k];
    outcome = run({attempt.task, attempt.part, values, attempt.number, attempt.directory,
                   attempt.output, attempt.evidence, attempt.runs, k},
                  description);
  }
  if (outcome.ok() && job_.goal.several_cases())
    outcome = unless_odd(std::move(outcome), job_.goal, attempt);
  if (!outcome.ok()) return outcome;
  return evidence_.judge(attempt.task, std::move(outcome), attempt.evidence);
}

Outcome Simulation::run(const Attempt& attempt, std::string& description) {
  try {
    description = simulator_->describe(attempt);
    const auto copies = inputs_.write(attempt.values, attempt.directory);
    std::optional<FileAccount> account;
    if (transcript_ != nullptr) {
      account.emplace(job_, attempt.directory);
      *transcript_ << safe_text(description) << "\ndirectory: " << attempt.directory.string()
                   << '\n'
                   << account->brought(inputs_.list(), copies) << std::flush;
    }
    guard_.begin(attempt, copies);
    Outcome outcome = guard_.end(attempt, simulator_->run(attempt));
    if (account) *transcript_ << account->used(guard_.uses());
    return outcome;
  } catch (const FieldOverflow& error) {
    return Outcome::failure(fmt::format("a value does not fit its field\n{}", error.what()));
  }
}

Outcome Simulation::evaluate(const Task& task) {
  const Point placeholders = placeholder_values(job_, task.x, task.case_index);
  const Values values = values_of(job_, task, placeholders);
  const std::shared_ptr<const Job> part = parts_.of(task.case_index);
  const Runs runs(job_.objective, values.point);
  for (int number = 1;; ++number) {
    const std::filesystem::path directory = directories_.create(task);
    Output output{OutputLog(directory / "hjmad.stdout"), OutputLog(directory / "hjmad.stderr")};
    Evidence evidence;
    const Attempt attempt{task, part, values, number, directory, output, evidence, runs};
    std::string description;
    Outcome outcome = run_all(attempt, description);
    if (transcript_ != nullptr) {
      const std::string streams =
          show_stream("stdout", output.out, transcript_lines, transcript_bytes) +
          show_stream("stderr", output.err, transcript_lines, transcript_bytes);
      if (!streams.empty()) *transcript_ << streams.substr(1) << '\n';
    }
    // Outputs come with a failure only if the simulation was sound, and a formula has no value.
    if (!outcome.ok() && outcome.outputs.empty() && number <= job_.objective.retries) continue;

    const std::string hint = outcome.ok() ? "" : missing_file_hint(attempt);
    std::string place = directory.string() + " (removed)";
    if (directories_.judge(task, outcome)) {
      output.out.save();
      output.err.save();
      place = directories_.keep(task, outcome.ok());
    } else {
      directories_.discard(task);
    }
    if (outcome.ok()) return outcome;

    if (number > 1) outcome.message += fmt::format("\nattempts: {}", number);
    if (transcript_ == nullptr) {
      if (!description.empty()) outcome.message += '\n' + excerpt(description, message_bytes);
      outcome.message += "\ndirectory: " + place +
                         show_stream("stdout", output.out, message_lines / 3, message_bytes / 3) +
                         show_stream("stderr", output.err, message_lines, message_bytes);
    }
    outcome.message = safe_text(outcome.message + hint);
    return outcome;
  }
}

}  // namespace hjmad::workers
