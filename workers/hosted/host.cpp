#include "workers/hosted/host.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "hjmad/problem/criteria.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/text.h"
#include "workers/hosted/reply.h"

namespace hjmad::workers {
namespace {

// Loading may take far longer than an evaluation, as when all ranks import from one file server.
constexpr double least_start_seconds = 600;
constexpr double closing_seconds = 10;

Output unsaved_output() { return {OutputLog("/dev/null"), OutputLog("/dev/null")}; }

void add_wanted(const Job& part, Frame& frame) {
  const Goal& goal = part.goal;
  frame.emplace_back("wanted");
  for (const std::string& name : goal.fit.empty() ? objective_names(goal) : Frame())
    frame.insert(frame.end(), {"objective", name, ""});
  for (const hjmad::Output& output : goal.outputs)
    frame.insert(frame.end(), {"output", output.name, output.at});
  for (const std::string& name : constraint_names(goal))
    frame.insert(frame.end(), {"constraint", name, ""});
  for (std::size_t i = 0; i < goal.fit.quantities.size(); ++i) {
    const ObservationSpec& observation = part.objective.observations[i];
    if (observation.expression) continue;
    frame.insert(frame.end(), {"observation", goal.fit.quantities[i].name,
                               observation.at ? observation.at->selector : ""});
  }
}

}  // namespace

Host::Host(const Job& job, const WorkerContext& context, std::string description,
           ProcessSpec program, Frame setup)
    : job_(job),
      spawner_(*context.spawner),
      description_(std::move(description)),
      program_(std::move(program)),
      setup_(std::move(setup)) {
  const Point start_values = placeholder_values(job, job.space.start(), 0);
  program_.environment = SimulatorEnvironment(job, context).at(values_of(job, {}, start_values));
  program_.environment.erase("PWD");
  program_.directory = job.file.parent_path();
  program_.channel = true;
  Output output = unsaved_output();
  if (const auto failure = start(output)) {
    throw ObjectiveError(safe_text(fmt::format("{}: {}{}", description_, failure->message,
                                               output.err.last_lines(20, 2000, "  | "))));
  }
}

Host::~Host() {
  if (!process_) return;
  try {
    Output output = unsaved_output();
    process_->close_channel();
    process_->wait(deadline_in(closing_seconds), output);
  } catch (const std::exception&) {
    process_.reset();  // The spawner is gone, and took the process with it.
  }
}

std::string Host::describe(const Attempt& /*attempt*/) const { return description_; }

std::optional<Outcome> Host::start(Output& output) {
  process_ = std::make_unique<Process>(spawner_, program_);
  part_ = nullptr;
  auto timeout = job_.objective.timeout;
  if (timeout) timeout = std::max(*timeout, least_start_seconds);
  Frame frame = setup_;
  auto failure = ask(frame, timeout, output);
  if (failure) process_.reset();
  return failure;
}

std::optional<Outcome> Host::ask(Frame& frame, std::optional<double> timeout, Output& output) {
  process_->send(frame);
  if (auto answer = process_->wait(deadline_in(timeout), output)) {
    frame = std::move(*answer);
    if (frame[0] == "failed") return Outcome::failure(frame.back());
    return std::nullopt;
  }
  const std::optional<Exit> exit = process_->exit();
  process_->stop(output);
  process_.reset();
  return exit ? exit->failure(program_.arguments[0]) : timed_out(timeout.value_or(0));
}

Outcome Host::run(const Attempt& attempt) {
  if (!process_) {
    if (auto failure = start(attempt.output)) return *failure;
  }
  const Values& values = attempt.values;
  Frame frame{attempt.directory, std::to_string(values.id), std::to_string(values.seed),
              std::to_string(attempt.task.case_index)};
  for (std::size_t i = 0; i < values.point.size(); ++i) {
    frame.push_back(values.space.parameters()[i].format(values.point[i]));
  }
  if (std::exchange(part_, attempt.part) != attempt.part) add_wanted(*part_, frame);
  if (auto failure = ask(frame, job_.objective.timeout, attempt.output)) return *failure;
  return Reply::from_frame(frame).judge(*attempt.part, attempt.task.x);
}

}  // namespace hjmad::workers
