#include "hjmad/coordinator/coordinator.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "hjmad/problem/errors.h"

namespace hjmad {
namespace {

// So many failures in a row mean that the simulator is broken, and not the points. It takes more
// to say so of one that has worked: that is a licence server gone, or a hard region of the space.
constexpr std::int64_t failures_without_any_success = 30;
constexpr std::int64_t failures_after_a_success = 300;

// Long enough for a licence server to restart, and short enough not to waste an allocation.
constexpr double default_outage = 1800;
// A broken job looks the same, and its user is waiting for the verdict.
constexpr double default_outage_at_start = 7;

Triage::Limits outage_limits(const Coordinator::Options& options) {
  if (const auto given = options.stop.max_outage) return {*given, *given};
  if (!options.expect_outages || options.stop.max_failures) return {};
  return {default_outage, default_outage_at_start};
}

}  // namespace

Coordinator::Coordinator(Search& search, Workers& workers, Supervisor& supervisor,
                         const Options& options)
    : search_(search),
      workers_(workers),
      supervisor_(supervisor),
      options_(options),
      epoch_(workers.now() - options.elapsed_before),
      learner_(search, options.learn_in_background && search.schedule() == Schedule::async),
      triage_(search, supervisor, outage_limits(options), options.stop.max_evaluations,
              workers.size(), [this](const Sample& sample) { count(sample); }),
      tasks_(search.goal(), triage_, supervisor, std::exchange(options_.unfinished, {})),
      assignments_(static_cast<std::size_t>(workers.size())) {
  if (options.time_limit) deadline_ = options.elapsed_before + *options.time_limit;
  for (int worker = 0; worker < workers.size(); ++worker) {
    if (!workers.lost(worker)) idle_.push_back(worker);
  }
  lost_workers_ = workers.size() - static_cast<int>(idle_.size());
  for (const Incident& incident : options.incidents) {
    if (incident.kind == Incident::Kind::lost_worker)
      under_suspicion_.emplace(incident.evaluation, incident.case_index);
  }
}

Coordinator::Ending Coordinator::run() {
  while (true) {
    learn();
    if (consider_stopping()) break;
    if (!stopping_) dispatch();
    if (busy_workers() == 0 && stopping_) {
      if (convergence_undone()) continue;
      break;
    }
    if (busy_workers() == 0 && starved_ && !triage_.in_outage()) {
      if (!triage_.release()) break;
      commit();
      continue;
    }
    supervisor_.show(search_,
                     {elapsed(), busy_workers(), living_workers(), stopping_, triage_.in_outage()});
    collect();
  }
  return conclude();
}

template <typename Step>
void Coordinator::guarded(Step step) {
  const auto fail = [&](StopReason reason) {
    if (error_) return;
    error_ = std::current_exception();
    stopping_ = reason;
  };
  try {
    step();
  } catch (const ObjectiveError&) {
    fail(StopReason::objective_failed);
  } catch (const std::exception&) {
    fail(StopReason::error);
  }
}

void Coordinator::learn() {
  if (!learner_.poll()) return;
  if (!error_ && !triage_.on_trial())
    guarded([&] { supervisor_.offer_checkpoint(search_, elapsed()); });
  learner_.start();
}

void Coordinator::dispatch() {
  starved_ = false;
  // When results come faster than the method can learn, further points would all be stale.
  const std::size_t round = std::max(search_.batch_size(), assignments_.size());
  if (learner_.busy() && search_.backlog() > 2 * round) return;

  const bool in_time = time_for_another();
  while (!idle_.empty()) {
    Work work{tasks_.ask(chunk_size(), elapsed()), timings_.typical()};
    starved_ = work.tasks.empty();
    if (starved_) return;
    if (!in_time) return stop(StopReason::time_limit);
    // As slow work, its beginning is announced, so a worker that was already lost cannot blame it.
    if (under_suspicion_.contains({work.tasks[0].id, work.tasks[0].case_index}))
      work.typical_seconds = 0;
    const int worker = idle_.front();
    idle_.pop_front();
    const double sent = elapsed();
    workers_.send(worker, work);
    assignments_[worker] = {std::move(work.tasks), sent};
  }
}

std::size_t Coordinator::chunk_size() const {
  const std::size_t tasks = search_.batch_size() * search_.goal().case_count();
  const std::size_t share = (tasks + assignments_.size() - 1) / assignments_.size();
  return std::min(timings_.chunk_size(), share);
}

void Coordinator::collect() {
  double timeout = learner_.busy() ? std::clamp(timings_.typical() / 64, 100e-6, 0.1) : 0.1;
  if (search_.update_due()) timeout = 0;
  while (auto answer = workers_.receive(timeout)) {
    if (answer->loss) {
      lose(answer->worker, *answer->loss);
    } else {
      take(answer->worker, std::move(answer->reply));
    }
    timeout = 0;
    if (busy_workers() == 0) break;
  }
  commit();
}

void Coordinator::take(int worker, Reply reply) {
  auto& [tasks, clock] = assignments_[worker];
  auto task = tasks.begin();
  for (Result& result : reply.results) {
    const CaseRun run{static_cast<std::int32_t>((task++)->case_index), workers_.label(worker),
                      clock, result.seconds};
    tasks_.tell(result.id, run, std::move(result.outcome), elapsed());
    clock += result.seconds;
  }
  for (; task != tasks.end(); ++task) tasks_.give_back(*task, elapsed());
  idle_.push_back(worker);
  uncommitted_ = true;
  guarded([&] { throw_fault(reply); });
}

void Coordinator::lose(int worker, const Workers::Loss& loss) {
  ++lost_workers_;
  auto [tasks, sent] = std::exchange(assignments_[worker], {});
  if (std::erase(idle_, worker) > 0) tasks.clear();
  const int label = workers_.label(worker);
  const std::string name = fmt::format("worker {} on {}", label, loss.host);
  std::string sequel = tasks.empty() ? "" : fmt::format(" {} is repeated.", name_of(tasks[0]));
  const bool interrupted = loss.at_work && !tasks.empty();
  supervisor_.note(
      {.kind = Incident::Kind::lost_worker,
       .time = elapsed(),
       .worker = label,
       .host = loss.host,
       .evaluation = interrupted ? tasks[0].id : -1,
       .cause = loss.cause,
       .case_index = interrupted ? static_cast<std::int32_t>(tasks[0].case_index) : 0});
  uncommitted_ = true;
  for (const Task& task : tasks) {
    if (!loss.at_work || under_suspicion_.emplace(task.id, task.case_index).second) {
      tasks_.give_back(task, elapsed());
      continue;
    }
    sequel = fmt::format(" {} has now taken down two workers, and fails.", name_of(task));
    tasks_.condemn(
        task.id, {static_cast<std::int32_t>(task.case_index), label, sent, elapsed() - sent},
        Outcome::failure(fmt::format("this point took down two workers\nthe second was {}: {}",
                                     name, loss.cause)),
        elapsed());
  }
  supervisor_.notify(fmt::format("{} is lost: {}.{} {} of {} workers left", name, loss.cause,
                                 sequel, living_workers(), workers_.size()));
}

std::string Coordinator::name_of(const Task& task) const {
  const Goal& goal = search_.goal();
  if (!goal.several_cases()) return fmt::format("Evaluation {}", task.id);
  return fmt::format("Case '{}' of evaluation {}", goal.cases[task.case_index].name, task.id);
}

void Coordinator::count(const Sample& sample) {
  for (const CaseRun& run : sample.simulations()) timings_.add(run.seconds);
  tasks_.forget(sample.id);
  supervisor_.record(sample);
  uncommitted_ = true;
  failures_in_a_row_ = sample.outcome.ok() ? 0 : failures_in_a_row_ + 1;
  if (!sample.outcome.ok()) last_failure_ = sample;
}

void Coordinator::commit() {
  if (std::exchange(uncommitted_, false)) guarded([&] { supervisor_.commit(); });
}

bool Coordinator::consider_stopping() {
  const std::optional<Best> best = search_.best();
  // Failures tend to be quick, so the verdict waits for those in flight: one success undoes it.
  const std::int64_t patience = options_.stop.max_failures.value_or(
      best ? failures_after_a_success : failures_without_any_success);
  if (stopping_ == StopReason::objective_failed && !error_ && failures_in_a_row_ < patience) {
    stopping_.reset();
  }
  if (stopping_ == StopReason::converged && !converged()) stopping_.reset();

  // A batch is seen to its end, or the samples would depend on the order of the replies.
  if (target_met(best) && search_.settled(*best)) stop(StopReason::target);
  if (converged()) stop(StopReason::converged);
  if (elapsed() >= options_.stop.max_time.value_or(infinity)) stop(StopReason::max_time);
  if (failures_in_a_row_ >= patience) stop(StopReason::objective_failed);
  if (triage_.given_up()) stop(StopReason::outage);

  const std::optional<StopOrder> order = supervisor_.order();
  if (order) stop(order->reason);
  if (living_workers() == 0) stop(StopReason::interrupted);
  const bool out_of_time = elapsed() >= deadline_.value_or(infinity);
  if (out_of_time) stop(StopReason::time_limit);
  return out_of_time || (order && order->abandon);
}

bool Coordinator::time_for_another() const {
  return !deadline_ || elapsed() + timings_.long_one() <= *deadline_;
}

bool Coordinator::target_met(const std::optional<Best>& best) const {
  const Goal& goal = search_.goal();
  return options_.stop.target && best && best->feasible && (!goal.noisy || best->repeats > 1) &&
         goal.cost(best->value) <= goal.cost(*options_.stop.target);
}

// The failures of an outage must not pass for steps that gain nothing.
bool Coordinator::converged() const {
  return options_.stop.converged && search_.verdict().level >= *options_.stop.converged &&
         (!search_.seeks_posterior() || search_.posterior_settled()) && triage_.calm();
}

bool Coordinator::convergence_undone() {
  if (stopping_ != StopReason::converged) return false;
  learner_.finish();
  search_.update();
  if (converged()) return false;
  stopping_.reset();
  return true;
}

void Coordinator::stop(StopReason reason) {
  if (!stopping_) stopping_ = reason;
}

void Coordinator::fail_for_objective(const std::string& reason) {
  std::string message = reason;
  if (last_failure_) {
    message += fmt::format(". Evaluation {} failed so: {}", last_failure_->id,
                           last_failure_->outcome.message);
  }
  stopping_ = StopReason::objective_failed;
  error_ = std::make_exception_ptr(ObjectiveError(message));
}

Coordinator::Ending Coordinator::conclude() {
  learner_.finish();
  triage_.finish(elapsed());
  commit();
  search_.update();
  const std::optional<Best> best = search_.best();
  const SampleTable& samples = search_.samples();

  // An order to stop that came with the last evaluations in flight changed nothing.
  const bool complete = busy_workers() == 0 && !search_.has_more(options_.stop.max_evaluations);
  if (!error_ && complete) {
    stopping_ = converged() ? StopReason::converged : StopReason::max_evaluations;
    if (search_.exhausted()) stopping_ = StopReason::exhausted;
    if (target_met(best)) stopping_ = StopReason::target;
  }

  const StopReason reason = stopping_.value_or(StopReason::max_evaluations);
  if (!error_ && (reason == StopReason::objective_failed || (is_finished(reason) && !best))) {
    if (best) {
      fail_for_objective(fmt::format("the last {} evaluations failed", failures_in_a_row_));
    } else if (samples.size() > 0) {
      fail_for_objective(fmt::format("none of {} evaluations succeeded", samples.size()));
    }
  }
  return {stopping_.value_or(reason), elapsed(), busy_workers(), error_};
}

}  // namespace hjmad
