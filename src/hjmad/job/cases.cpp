#include "hjmad/job/cases.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "hjmad/problem/criteria.h"

namespace hjmad {

Point placeholder_values(const Job& job, std::span<const double> point, std::size_t case_index) {
  Point values(point.begin(), point.end());
  if (job.case_settings.empty()) return values;
  values.resize(job.placeholders.size());
  for (const auto& [place, value] : job.case_settings.at(case_index)) values[place] = value;
  job.placeholders.derive(values);
  return values;
}

std::string case_folder(const Case& one) {
  std::string folder;
  for (const char c : one.name) {
    const bool special = c == '/' || c == '%' || (c == '.' && folder.empty());
    folder += special ? fmt::format("%{:02X}", c) : std::string(1, c);
  }
  return folder;
}

std::vector<std::string> result_names(const Goal& goal) {
  std::vector<std::string> names = objective_names(goal);
  for (const Output& output : goal.outputs) names.push_back(output.name);
  std::ranges::move(constraint_names(goal), std::back_inserter(names));
  return names;
}

std::shared_ptr<const Job> CaseJobs::of(std::size_t case_index) {
  if (!job_.goal.several_cases()) return {std::shared_ptr<const Job>(), &job_};
  if (Share share = share_of(case_index); !latest_ || share != share_) {
    latest_ = std::make_shared<Job>(job_with(share));
    share_ = std::move(share);
  }
  return latest_;
}

CaseJobs::Share CaseJobs::share_of(std::size_t case_index) const {
  const Goal& goal = job_.goal;
  Share share;
  for (std::size_t i = 0; i < goal.outputs.size(); ++i) {
    if (has_case(goal.outputs[i].cases, case_index)) share.outputs.push_back(i);
  }
  std::size_t simulated = 0;
  for (const Constraint& constraint : goal.constraints) {
    if (!constraint.expression.empty()) continue;
    if (has_case(constraint.cases, case_index)) share.constraints.push_back(simulated);
    ++simulated;
  }
  for (std::size_t i = 0; i < goal.fit.quantities.size(); ++i) {
    if (has_case(goal.fit.quantities[i].cases, case_index)) share.quantities.push_back(i);
  }
  return share;
}

Job CaseJobs::job_with(const Share& share) const {
  Job part;
  part.file = job_.file;
  for (const std::size_t i : share.outputs) {
    part.goal.outputs.emplace_back(job_.goal.outputs[i]).cases.clear();
    part.objective.outputs.push_back(job_.objective.outputs[i]);
  }
  const std::vector<std::string> constraints = constraint_names(job_.goal);
  for (const std::size_t i : share.constraints) part.goal.constraints.push_back({constraints[i]});
  for (const std::size_t i : share.quantities) {
    const Quantity& whole = job_.goal.fit.quantities[i];
    const ObservationSpec& spec =
        part.objective.observations.emplace_back(job_.objective.observations[i]);
    Quantity& own = part.goal.fit.quantities.emplace_back();
    if (!spec.spans_cases) own = whole;
    if (spec.spans_cases && (!whole.data.empty() || whole.sigma.size() > 1)) own.data = {0};
    own.name = spec.key;
    own.cases.clear();
  }
  if (part.goal.fit.empty()) part.goal.expression = "0";
  part.goal.compile({});
  part.objective.simulator = job_.objective.simulator;
  if (auto* command = std::get_if<CommandSpec>(&part.objective.simulator))
    *command = command_with(std::move(*command), share, part);
  return part;
}

CommandSpec CaseJobs::command_with(CommandSpec command, const Share& share, const Job& part) const {
  const std::vector<Reading> readings = std::exchange(command.readings, {});
  if (command.protocol == Protocol::none) {
    for (const std::size_t i : share.constraints) command.readings.push_back(readings.at(i));
  }
  command.observed_files.clear();
  for (const Reading& reading : command.instructions) command.observed_files.insert(reading.file);

  // The places in the job's result_names() of those of the part.
  std::vector<std::size_t> kept;
  const std::size_t objectives = objective_names(job_.goal).size();
  if (!part.goal.fit.empty()) kept.push_back(0);
  for (const std::size_t i : share.outputs) kept.push_back(objectives + i);
  for (const std::size_t i : share.constraints)
    kept.push_back(objectives + job_.goal.outputs.size() + i);
  for (const std::optional<std::size_t> place : std::exchange(command.outputs, {})) {
    if (!place) command.outputs.emplace_back();
    if (!place || !std::ranges::binary_search(kept, *place)) continue;
    command.outputs.emplace_back(std::ranges::lower_bound(kept, *place) - kept.begin());
  }
  return command;
}

}  // namespace hjmad
