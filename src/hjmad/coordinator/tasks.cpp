#include "hjmad/coordinator/tasks.h"

#include <algorithm>

#include "hjmad/problem/symptom.h"

namespace hjmad {

std::vector<Task> Tasks::ask(std::size_t most, double now) {
  if (waiting_.empty()) {
    for (Trial& trial : triage_.ask(std::max<std::size_t>(most / goal_.case_count(), 1), now))
      open(std::move(trial));
  }
  std::vector<Task> tasks;
  for (; tasks.size() < most && !waiting_.empty(); waiting_.pop_front()) {
    const auto [id, case_index] = waiting_.front();
    Open& trial = open_.at(id);
    --trial.waiting;
    ++trial.in_flight;
    tasks.emplace_back(id, trial.x, case_index);
  }
  return tasks;
}

void Tasks::open(Trial trial) {
  auto known = finished_.find(trial.id);
  if (known != finished_.end() &&
      (known->second.begin()->second.x != trial.x || known->second.size() >= goal_.case_count())) {
    finished_.erase(std::exchange(known, finished_.end()));
  }
  const std::size_t before = waiting_.size();
  if (triage_.is_probe(trial.id)) {
    waiting_.emplace_back(trial.id, case_to_probe_);
  } else {
    for (std::size_t k = 0; k < goal_.case_count(); ++k) {
      if (known == finished_.end() || !known->second.contains(static_cast<std::int32_t>(k)))
        waiting_.emplace_back(trial.id, k);
    }
  }
  open_.emplace(trial.id, Open{.x = std::move(trial.x), .waiting = waiting_.size() - before});
}

void Tasks::tell(std::int64_t id, const CaseRun& run, Outcome outcome, double now) {
  Open& trial = open_.at(id);
  --trial.in_flight;
  FinishedCase result{.id = id, .run = run, .outcome = std::move(outcome)};
  if (!result.outcome.ok()) {
    take_failure(trial, std::move(result));
  } else if (trial.waiting + trial.in_flight == 0 && !trial.failure) {
    return conclude(id, std::move(result), now);
  } else {
    result.x = trial.x;
    supervisor_.record_case(result);
    put_case(finished_, std::move(result));
  }
  if (trial.waiting + trial.in_flight == 0) conclude(id, std::nullopt, now);
}

void Tasks::take_failure(Open& trial, FinishedCase failure) {
  const auto index = static_cast<std::size_t>(failure.run.case_index);
  case_to_probe_ = index;
  trial.failed_runs.push_back(failure.run);
  trial.waiting -= std::erase_if(
      waiting_, [&](const auto& task) { return task.first == failure.id && task.second > index; });
  if (!trial.failure || failure.run.case_index < trial.failure->run.case_index)
    trial.failure = std::move(failure);
}

void Tasks::give_back(const Task& task, double now) {
  Open& trial = open_.at(task.id);
  --trial.in_flight;
  if (trial.failure && std::cmp_greater(task.case_index, trial.failure->run.case_index)) {
    if (trial.waiting + trial.in_flight == 0) conclude(task.id, std::nullopt, now);
  } else if (trial.failure || trial.waiting + trial.in_flight > 0) {
    ++trial.waiting;
    waiting_.emplace_front(task.id, task.case_index);
  } else {
    triage_.give_back({task.id, std::move(open_.extract(task.id).mapped().x)});
  }
}

void Tasks::condemn(std::int64_t id, const CaseRun& run, Outcome failure, double now) {
  open_.at(id).condemned = true;
  tell(id, run, std::move(failure), now);
}

void Tasks::conclude(std::int64_t id, std::optional<FinishedCase> last, double now) {
  Open trial = std::move(open_.extract(id).mapped());
  const bool condemned = trial.condemned;
  Sample sample = joined(id, std::move(trial), std::move(last));
  if (condemned) return triage_.condemn(std::move(sample));
  triage_.tell(std::move(sample), now);
}

Sample Tasks::joined(std::int64_t id, Open trial, std::optional<FinishedCase> last) const {
  FinishedCase& deciding = last ? *last : trial.failure.value();
  const CaseRun& run = deciding.run;
  const auto index = static_cast<std::size_t>(run.case_index);
  Sample sample{.id = id,
                .x = std::move(trial.x),
                .outcome = std::move(deciding.outcome),
                .worker = run.worker,
                .started = run.started,
                .seconds = run.seconds};
  if (!goal_.several_cases()) return sample;
  if (!last) sample.outcome = in_case(std::move(sample.outcome), goal_.cases[index].name);
  if (triage_.is_probe(id)) return sample;

  sample.runs = last ? std::vector{run} : std::move(trial.failed_runs);
  std::vector<Outcome> by_case(last ? goal_.cases.size() : 0);
  if (const auto known = finished_.find(id); known != finished_.end()) {
    for (const auto& [k, finished] : known->second) {
      sample.runs.push_back(finished.run);
      if (last) by_case.at(static_cast<std::size_t>(k)) = finished.outcome;
    }
  }
  if (last) {
    by_case[index] = std::move(sample.outcome);
    sample.outcome = goal_.judge(sample.x, goal_.join(by_case));
  }
  std::ranges::sort(sample.runs, {}, &CaseRun::case_index);
  const auto end = [](const CaseRun& one) { return one.started + one.seconds; };
  const CaseRun latest = std::ranges::max(sample.runs, {}, end);
  sample.worker = latest.worker;
  sample.started = std::ranges::min(sample.runs, {}, &CaseRun::started).started;
  sample.seconds = end(latest) - sample.started;
  return sample;
}

}  // namespace hjmad
