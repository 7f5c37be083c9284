#include "hjmad/resume/resumption.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <limits>
#include <map>
#include <utility>

#include "hjmad/job/identity.h"
#include "hjmad/job/noise_keys.h"
#include "hjmad/problem/errors.h"
#include "hjmad/resume/job_changes.h"

namespace hjmad {
namespace {

namespace fs = std::filesystem;

bool same_parameters(const Job& a, const Job& b) {
  const auto same = [](const Parameter& p, const Parameter& q) {
    return p.name == q.name && p.choices == q.choices &&
           p.fixed.has_value() == q.fixed.has_value() && p.derived == q.derived &&
           (!p.derived || p.kind == q.kind);
  };
  return std::ranges::equal(a.space.parameters(), b.space.parameters(), same) &&
         a.space.dimension() == b.space.dimension();
}

bool same_constraints(const Goal& a, const Goal& b) {
  // Which member is the worst depends on the bounds.
  if (a.has_formulas() || b.has_formulas()) return a.constraints == b.constraints;
  return std::ranges::equal(a.constraints, b.constraints, {}, &Constraint::name, &Constraint::name);
}

/// The entries of a job's identity that decide what is simulated, and what is recorded of it.
std::map<std::string, std::string> recorded_settings(std::map<std::string, std::string> identity,
                                                     bool with_simulator) {
  std::erase_if(identity, [&](const auto& entry) {
    const std::string& key = entry.first;
    if (key.starts_with("case.") || key.starts_with("output.")) return false;
    if (!with_simulator || key.ends_with(".expression") || key == "objective.sense") return true;
    return !key.starts_with("objective.") && !key.starts_with("observation.") &&
           !key.ends_with(".result");
  });
  return identity;
}

/// Whether each case gives the same numbers in the same order in both.
bool same_shares(const Goal& a, const Goal& b) {
  const auto simulated = [](const Goal& goal) {
    std::vector<std::pair<std::string, std::vector<std::size_t>>> found;
    for (const Constraint& c : goal.constraints) {
      if (c.expression.empty()) found.emplace_back(c.name, c.cases);
    }
    return found;
  };
  return simulated(a) == simulated(b) && std::ranges::equal(a.fit.quantities, b.fit.quantities, {},
                                                            &Quantity::cases, &Quantity::cases);
}

/// Whether the same simulation has the same misfit in both.
bool same_misfit(const Job& a, const Job& b) {
  const auto prior = [](const ObservationSpec& spec) {
    return spec.expression ? spec.expression->text() : "";
  };
  return fit_changes(a.goal.fit, b.goal.fit).empty() &&
         std::ranges::equal(a.objective.observations, b.objective.observations, {}, prior, prior);
}

/// Whether the same simulation has the same objectives in both, whichever way they count.
bool same_criteria(const Job& a, const Job& b) {
  return std::ranges::equal(
      a.goal.criteria, b.goal.criteria, [](const Criterion& c, const Criterion& d) {
        return c.name == d.name && c.formula == d.formula && c.expression == d.expression;
      });
}

/// The tolerance changes only the verdict.
bool same_method(const Job& a, const Job& b) {
  MethodOptions method = a.method;
  method.tolerance = b.method.tolerance;
  return method == b.method;
}

/// `same_outputs` is whether the cases and outputs are the same.
Resumption::Record judge_record(const SampleTable& samples, const Job& earlier, const Job& job,
                                bool same_outputs) {
  bool fits = same_parameters(earlier, job);
  if (fits && earlier.space != job.space) {
    samples.for_each([&](const Sample& sample) {
      fits = fits && job.space.contains(sample.x) && job.space.allows(sample.x);
    });
  }
  if (!fits) return Resumption::Record::does_not_hold;
  if (!same_outputs || !same_shares(earlier.goal, job.goal) ||
      earlier.goal.expression != job.goal.expression || !same_constraints(earlier.goal, job.goal) ||
      !same_misfit(earlier, job) || !same_criteria(earlier, job)) {
    const bool has_outputs =
        !job.goal.outputs.empty() || !job.goal.cases.empty() || job.goal.has_formulas();
    return has_outputs ? Resumption::Record::outputs_hold : Resumption::Record::does_not_hold;
  }
  Goal relabelled = earlier.goal;
  relabelled.fit = job.goal.fit;
  relabelled.outputs = job.goal.outputs;
  for (std::size_t k = 0; k < relabelled.criteria.size(); ++k)
    relabelled.criteria[k].unit = job.goal.criteria[k].unit;
  const bool same_search = problem_changes(earlier, {}, job, {}).empty() &&
                           relabelled == job.goal && same_method(earlier, job);
  return same_search ? Resumption::Record::holds : Resumption::Record::samples_hold;
}

/// The latest word counts: the flag, then an edit of the job, then an earlier resume's flag.
std::optional<std::int64_t> budget_in_force(const Run& run, const Job& earlier, const Job& job,
                                            const ResumeOptions& options) {
  const std::int64_t made = run.search.samples.evaluations();
  if (options.max_evaluations && *options.max_evaluations < made) {
    throw InputError(fmt::format(
        "--max-evaluations is the total, and the run has made {} already; for {} more, give {}",
        made, *options.max_evaluations, made + *options.max_evaluations));
  }
  if (options.max_evaluations) return options.max_evaluations;
  const bool edited = job.stop.max_evaluations != earlier.stop.max_evaluations;
  return edited ? job.stop.max_evaluations : run.setup.max_evaluations;
}

/// More budget for a converged run asks to search on. That holds until the rule or the search
/// changes.
bool is_past_convergence(const Run& run, const Resumption& plan, const Job& job,
                         const ResumeOptions& options) {
  const Job& earlier = plan.earlier_job;
  if (plan.record != Resumption::Record::holds || job.stop.converged != earlier.stop.converged ||
      job.method.tolerance != earlier.method.tolerance) {
    return false;
  }
  constexpr std::int64_t endless = std::numeric_limits<std::int64_t>::max();
  const std::int64_t before = run.setup.max_evaluations.value_or(endless);
  const std::int64_t now = plan.setup.max_evaluations.value_or(endless);
  const bool more = now > before || (options.max_evaluations && now != before &&
                                     now > run.search.samples.evaluations());
  return run.setup.past_convergence || (run.stop_reason == StopReason::converged && more);
}

}  // namespace

void ResumeOptions::check() const {
  if (stored_job && (accept_changes || !job_file.empty())) {
    throw InputError("--stored-job excludes --job and --accept-changes; give one or the other");
  }
}

RunSetup setup_of(const Job& job, const fs::path& directory) {
  return {.job_text = job.text,
          .job_file = job.file,
          .relative_job_file =
              job.file.lexically_relative(fs::weakly_canonical(fs::absolute(directory))),
          .max_evaluations = job.stop.max_evaluations,
          .objective_identity = objective_identity(job),
          .fit = job.goal.fit};
}

Job current_job(const RunSetup& setup, const fs::path& directory, const ResumeOptions& options) {
  const auto read_for_run = [&](const fs::path& file) {
    Job job = read_job(file);
    if (!options.accept_changes) keep_stored_weights(setup.fit, job.goal.fit);
    return job;
  };
  if (!options.job_file.empty()) return read_for_run(options.job_file);
  // A run that was moved or copied together with its job belongs to the job that came along.
  const fs::path beside = (fs::canonical(directory) / setup.relative_job_file).lexically_normal();
  for (const fs::path& file : {beside, setup.job_file}) {
    std::error_code unreachable;
    if (!fs::is_regular_file(file, unreachable)) continue;
    return options.stored_job ? parse_job(setup.job_text, file, setup.fit) : read_for_run(file);
  }
  return parse_job(setup.job_text, setup.job_file, setup.fit);
}

Resumption plan_resumption(const Run& run, const Job& job, const fs::path& directory,
                           const ResumeOptions& options) {
  Resumption plan{parse_job(run.setup.job_text, run.setup.job_file, run.setup.fit),
                  setup_of(job, directory)};
  const Job& earlier = plan.earlier_job;
  const SampleTable& samples = run.search.samples;
  plan.setup.planned_workers = run.setup.planned_workers;
  plan.setup.max_evaluations = budget_in_force(run, earlier, job, options);

  const auto changes =
      problem_changes(earlier, run.setup.objective_identity, job, plan.setup.objective_identity);
  // While nothing has succeeded, an edit is a repair, and there is no result that it could spoil.
  const bool any_result = samples.size() > samples.failures();
  if (!changes.empty() && any_result && !options.accept_changes) {
    // The run stores the job's text and data, and not that of its templates.
    const bool ignorable = job.text != earlier.text || job.goal.fit != earlier.goal.fit;
    throw InputError(
        fmt::format("{} no longer describes the problem of the run in {}:\n  {}\n"
                    "Undo the edit{}. If it is meant, and the earlier "
                    "evaluations still count, resume with --accept-changes.",
                    job.file.string(), directory.string(), fmt::join(changes, "\n  "),
                    ignorable ? ", or resume with --stored-job to ignore it" : ""));
  }
  for (const std::string& change : changes) plan.notices.push_back("changed: " + change);
  if (earlier.method.posterior != job.method.posterior) {
    plan.notices.push_back(
        fmt::format("[posterior] was {}; the search goes on from the evaluations",
                    job.method.posterior ? "added" : "removed"));
  } else if (!same_method(earlier, job)) {
    plan.notices.emplace_back("[method] has changed; the search begins anew from the evaluations");
  }
  const auto same_settings = [&](bool with_simulator) {
    return recorded_settings(run.setup.objective_identity, with_simulator) ==
           recorded_settings(plan.setup.objective_identity, with_simulator);
  };
  plan.record = judge_record(samples, earlier, job, same_settings(false));
  plan.cases_hold = same_settings(true) && earlier.space == job.space &&
                    same_shares(earlier.goal, job.goal) && same_misfit(earlier, job);
  // Failed points of another search would only be tried again.
  const bool any_case = plan.cases_hold && !run.unfinished.empty();
  if (!any_result && !any_case && plan.record == Resumption::Record::samples_hold) {
    plan.record = Resumption::Record::does_not_hold;
  }
  plan.setup.past_convergence = is_past_convergence(run, plan, job, options);
  if (plan.setup.past_convergence && !run.setup.past_convergence) {
    plan.notices.emplace_back(
        "the run had converged; it now searches on until its new budget is spent");
  }
  return plan;
}

}  // namespace hjmad
