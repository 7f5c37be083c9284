#include "workers/command/command.h"

#include <fmt/format.h>

#include <utility>

#include "workers/command/hints.h"
#include "workers/command/invocation.h"
#include "workers/command/pipelines.h"
#include "workers/command/protocol.h"
#include "workers/process/process.h"
#include "workers/result/results.h"
#include "workers/simulator/remarks.h"

namespace hjmad::workers {
namespace {

class Command : public Simulator {
 public:
  Command(const Job& job, const WorkerContext& context)
      : job_(job),
        spec_(std::get<CommandSpec>(job.objective.simulator)),
        spawner_(*context.spawner),
        invocation_(job, spec_),
        environment_(job, context),
        remarks_(job, context.run_directory, context.worker),
        transcript_(context.transcript) {
    expect(CaseJobs(job).of(0));
  }

  std::vector<Input> implied_inputs() const override { return invocation_.named_files().inputs; }

  std::optional<std::filesystem::path> implied_output() const override {
    return invocation_.named_files().printed;
  }

  std::string describe(const Attempt& attempt) const override {
    return "command: " + invocation_.describe(attempt.values, attempt.eval_id());
  }

  Outcome run(const Attempt& attempt) override {
    if (attempt.part != part_) expect(attempt.part);
    exchange_->write(attempt.values.point, attempt.eval_id(), attempt.directory);
    ProcessSpec program{invocation_.arguments(attempt.values, attempt.eval_id()),
                        environment(attempt), attempt.directory};
    const PipelineWatch pipelines(program);
    results_->begin();
    attempt.output.out.listener = [this](std::string_view bytes) { results_->hear(bytes); };
    Process process(spawner_, program);
    process.wait(deadline_in(job_.objective.timeout), attempt.output);
    const std::optional<Exit> exit = process.exit();
    if (!exit) {
      process.stop(attempt.output);
      return timed_out(job_.objective.timeout.value_or(0));
    }
    if (!exit->clean()) return with_hints(exit->failure(program.arguments[0]), attempt);
    if (const auto crash = pipelines.crash(attempt.evidence)) return *crash;
    return read_results(attempt);
  }

 private:
  void expect(std::shared_ptr<const Job> part) {
    results_ = std::make_unique<Results>(*part);
    exchange_ = std::make_unique<Exchange>(job_, *part);
    part_ = std::move(part);
  }

  /// Tables of different cases are not expected to be equally long.
  Remarks remarks_on(const Task& task) const {
    Remarks remarks = results_->remarks();
    if (!job_.goal.several_cases()) return remarks;
    for (const auto& [place, length] : std::exchange(remarks.lengths, {}))
      remarks
          .lengths[fmt::format("{} of case '{}'", place, job_.goal.cases[task.case_index].name)] =
          length;
    return remarks;
  }

  Outcome with_hints(Outcome failure, const Attempt& attempt) const {
    const std::vector<ShellWord> words =
        words_of(invocation_.arguments(attempt.values, attempt.eval_id()));
    failure.message +=
        negative_number_hint(words, attempt.values, attempt.output.err.last_lines(20, 4000, ""));
    failure.message += start_hint(words, invocation_.named_files().programs);
    return failure;
  }

  Environment environment(const Attempt& attempt) const {
    Environment variables = environment_.at(attempt.values);
    variables["PWD"] = attempt.directory;
    variables["HJMAD_ID"] = std::to_string(attempt.values.id);
    if (!job_.goal.cases.empty())
      variables["HJMAD_CASE"] = job_.goal.cases[attempt.task.case_index].name;
    variables["HJMAD_SEED"] = std::to_string(attempt.values.seed);
    variables["HJMAD_ATTEMPT"] = std::to_string(attempt.number);
    if (is_dakota(spec_.protocol)) {
      const DakotaSpec& dakota = spec_.dakota;
      const std::string tag = dakota.file_tag ? fmt::format(".{}", attempt.eval_id()) : "";
      variables["DAKOTA_PARAMETERS_FILE"] =
          std::filesystem::path(dakota.parameters_file + tag).filename();
      variables["DAKOTA_RESULTS_FILE"] =
          std::filesystem::path(dakota.results_file + tag).filename();
      // Drivers call their neighbours by bare names, as Dakota lets them.
      std::string& path = variables.try_emplace("PATH", "/usr/bin:/bin").first->second;
      path = fmt::format(".:{}:{}", attempt.values.job_dir, path);
    }
    return variables;
  }

  Outcome read_results(const Attempt& attempt) {
    if (spec_.protocol != Protocol::none) {
      return exchange_->read(attempt, *results_);
    }
    Outcome outcome = results_->judge(attempt.directory, attempt.task.x);
    if (transcript_ != nullptr) {
      results_->remarks().show(*transcript_);
    } else if (outcome.ok()) {
      remarks_.add(attempt.values.id, remarks_on(attempt.task));
    }
    return outcome;
  }

  const Job& job_;
  const CommandSpec& spec_;
  const Spawner& spawner_;
  Invocation invocation_;
  SimulatorEnvironment environment_;
  std::shared_ptr<const Job> part_;  ///< The next two are made for it.
  std::unique_ptr<Results> results_;
  std::unique_ptr<Exchange> exchange_;
  RemarkLog remarks_;
  std::ostream* transcript_;
};

}  // namespace

std::unique_ptr<Simulator> make_command(const Job& job, const WorkerContext& context) {
  return std::make_unique<Command>(job, context);
}

}  // namespace hjmad::workers
