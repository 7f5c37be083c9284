#include "hjmad/minimize.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>
#include <utility>

#include "drivers/library/named_outputs.h"
#include "hjmad/coordinator/coordinator.h"
#include "hjmad/coordinator/local_worker.h"
#include "hjmad/coordinator/mpi_workers.h"
#include "hjmad/method/allowed.h"
#include "hjmad/method/posterior.h"
#include "hjmad/method/uncertainty.h"
#include "hjmad/problem/criteria.h"
#include "hjmad/problem/front.h"
#include "hjmad/problem/residuals.h"
#include "workers/loop/worker_loop.h"

namespace hjmad {
namespace {

/// Evaluates a point, and has the goal judge it.
using Function = std::function<Outcome(const Goal&, const Point&)>;
using Series = std::vector<std::vector<double>>;

/// What any kind of search finds.
struct Findings : FitSummary {
  std::vector<Best> front{};
  std::vector<Series> series{};  ///< The outputs of the best, and then of each point of the front.
};

Series outputs_of(const Sample& sample) {
  Series series;
  const Observations& outputs = sample.outcome.outputs;
  if (outputs.empty()) return series;
  const Observations::Values values = outputs.values();
  const double* first = values->data();
  for (const std::size_t length : outputs.lengths()) {
    series.emplace_back(first, first + length);
    first += length;
  }
  return series;
}

void require_sound(const Fit& fit) {
  std::size_t count = 0;
  for (const Quantity& quantity : fit.quantities) {
    const auto refuse = [&](std::string_view why) {
      throw InputError(fmt::format("the quantity '{}' {}", quantity.name, why));
    };
    if (!std::ranges::all_of(quantity.data, [](double datum) { return std::isfinite(datum); })) {
      refuse("has a datum that is not finite; leave it out");
    }
    if (!std::ranges::all_of(quantity.sigma, [](double s) { return s > 0 && s < infinity; })) {
      refuse("has a sigma that is not finite and above 0");
    }
    const std::size_t sigmas = quantity.sigma.size();
    if (sigmas > 1 && !quantity.data.empty() && sigmas != quantity.data.size()) {
      refuse(fmt::format("has {} data and {} sigmas; give one sigma, or one for each datum",
                         quantity.data.size(), sigmas));
    }
    count += quantity.data.size();
  }
  if (count > Observations::most) {
    throw InputError(fmt::format("there are {} data, and the limit is {}; thin them out", count,
                                 Observations::most));
  }
}

void require_sound_convergence(const Options& options) {
  const std::optional<double>& tolerance = options.method.tolerance;
  if (options.stop.converged == Convergence::searching)
    throw InputError("options.stop.converged must be Convergence::local or Convergence::global");
  if (tolerance && !(*tolerance > 0 && *tolerance < infinity))
    throw InputError(fmt::format("the tolerance is {}; it must be a gain above 0", *tolerance));
  if (options.method.name == MethodName::paper && (options.stop.converged || tolerance)) {
    throw InputError(
        "the paper's method cannot tell that it has converged; leave out converged and tolerance");
  }
}

Outcome outcome_of(const Function& f, const Goal& goal, const Point& x) try {
  return f(goal, x);
} catch (const std::exception& error) {
  return Outcome::failure(std::string("f threw: ") + error.what());
}

Findings coordinate(const Space& space, Options options, Workers& workers) {
  options.stop.limit_if_endless(space.dimension());
  if (options.method.posterior && !options.stop.converged)
    options.stop.converged = Convergence::local;
  Search search(space, options.goal, options.method, static_cast<std::size_t>(workers.size()));
  Supervisor nobody;
  const auto ending = Coordinator(search, workers, nobody, {.stop = options.stop}).run();
  if (ending.error) std::rethrow_exception(ending.error);
  const std::optional<Best> best = search.best();
  if (!best) throw ObjectiveError("the run stopped before any evaluation");
  const SampleTable& samples = search.samples();
  Findings summary{
      {{*best, ending.reason, samples.evaluations(), samples.failures(), space.start_moved()}}};
  summary.verdict = search.verdict();
  if (const Front front = find_front(samples, options.goal); !front.empty()) {
    summary.best = front.compromise();
    summary.front = front.points();
  }
  summary.series.push_back(outputs_of(samples.at(summary.best.id)));
  for (const Best& point : summary.front)
    summary.series.push_back(outputs_of(samples.at(point.id)));
  if (options.goal.fit.empty()) return summary;
  summary.residuals = residuals_at(*best, options.goal, samples);
  summary.uncertainty = estimate_uncertainty(space, options.goal, samples);
  if (options.method.posterior)
    summary.posterior = posterior_in(space, options.goal, search.record());
  return summary;
}

/// Gives every rank the value that rank 0 has.
template <typename Value>
void share_one(const Communicator& ranks, Value& value) {
  const auto bytes = [&](void* data, std::size_t size) {
    check_mpi(MPI_Bcast(data, static_cast<int>(size), MPI_BYTE, 0, ranks.get()));
  };
  if constexpr (std::is_trivially_copyable_v<Value>) {
    bytes(&value, sizeof value);
  } else if constexpr (std::is_same_v<Value, Best>) {
    std::apply([&](auto&... fields) { (share_one(ranks, fields), ...); },
               std::tie(value.id, value.x, value.value, value.constraints, value.feasible,
                        value.repeats, value.standard_error, value.objectives));
  } else if constexpr (std::is_same_v<Value, Posterior::Forecast>) {
    std::apply([&](auto&... fields) { (share_one(ranks, fields), ...); },
               std::tie(value.output, value.case_index, value.intervals, value.draws));
  } else {
    std::size_t size = value.size();
    bytes(&size, sizeof size);
    value.resize(size);
    using Item = typename Value::value_type;
    if constexpr (std::is_trivially_copyable_v<Item>) {
      bytes(value.data(), size * sizeof(Item));
    } else {
      for (Item& item : value) share_one(ranks, item);
    }
  }
}

template <typename... Values>
void share(const Communicator& ranks, Values&... values) {
  (share_one(ranks, values), ...);
}

void share_summary(const Communicator& ranks, Findings& summary) {
  bool drawn = summary.posterior.has_value();
  share(ranks, drawn);
  if (drawn) {
    Posterior& found = summary.posterior ? *summary.posterior : summary.posterior.emplace();
    share(ranks, found.settled, found.draws, found.intervals, found.forecasts, found.minima,
          found.checks, found.miss, found.allowed_miss, found.more_evaluations, found.remarks);
  }
  bool estimated = summary.uncertainty.has_value();
  share(ranks, summary.stop_reason, summary.evaluations, summary.failures, summary.start_moved,
        summary.verdict, summary.best, summary.front, summary.series, summary.residuals, estimated);
  if (!estimated) return;
  Uncertainty& found = summary.uncertainty ? *summary.uncertainty : summary.uncertainty.emplace();
  share(ranks, found.findings, found.errors, found.covariance, found.combinations,
        found.degrees_of_freedom, found.sum_of_squares, found.scaled, found.remaining_gain,
        found.obstacle, found.converged, found.factors, found.caveats, found.noise_levels,
        found.noise_correlations, found.forecasts);
}

Findings search_together(MPI_Comm communicator, const Function& f, const Space& space,
                         const Options& options) {
  int initialized = 0;
  MPI_Initialized(&initialized);
  if (initialized == 0)
    throw InputError("call MPI_Init before hjmad::minimize or hjmad::least_squares");

  const Evaluate evaluate = [&](const Trial& trial) {
    return outcome_of(f, options.goal, trial.x);
  };
  Channel channel(communicator);
  const Communicator& ranks = channel.communicator();
  if (ranks.size() == 1) {
    LocalWorker worker([&](const Work& work) { return perform(work, evaluate); },
                       std::launch::deferred);
    return coordinate(space, options, worker);
  }

  Findings summary;
  Reply verdict;
  if (ranks.rank() == 0) {
    MpiWorkers workers(channel, 1);
    verdict = attempt([&] { summary = coordinate(space, options, workers); });
    for (int rank = 1; rank < ranks.size(); ++rank) channel.send(rank, Finish{});
  } else {
    serve(channel, evaluate);
  }
  share(ranks, verdict.fault, verdict.message);
  throw_fault(verdict);
  share_summary(ranks, summary);
  return summary;
}

Findings optimize(MPI_Comm communicator, const Function& f,
                  const std::vector<Parameter>& parameters, Options options) {
  const Space space = with_allowed_start(Space(parameters, options.known_constraints));
  Goal& goal = options.goal;
  for (const Constraint& constraint : goal.constraints) constraint.validate();
  options.method.validate();
  require_sound_convergence(options);
  if (!goal.cases.empty())
    throw InputError("only a job has cases; let f simulate them all, and give a series of outputs");
  if (std::ranges::any_of(goal.outputs, [](const Output& output) { return !output.at.empty(); }))
    throw InputError("only a job records an output's positions; give them as another output");
  if (goal.has_formulas()) goal.compile(parameters);
  if (options.method.posterior) {
    if (options.stop.target) throw InputError("a posterior has no misfit to reach; give no target");
    require_posterior(space, goal, options.method, {});
  }
  Findings found = search_together(communicator, f, space, options);
  found.outputs = outputs_by_name(goal, std::move(found.series.at(0)));
  return found;
}

void require_no_formulas(const Goal& goal) {
  if (goal.has_formulas() || !goal.outputs.empty())
    throw InputError("the goal has expressions or outputs; let f return hjmad::OutputValues");
}

void require_one_value(const Goal& goal) {
  if (!goal.fit.empty()) throw InputError("the goal is a fit; call hjmad::least_squares");
  if (!goal.criteria.empty()) throw InputError("the goal has criteria; call hjmad::pareto");
}

void prepare_for_front(Options& options) {
  Goal& goal = options.goal;
  if (goal.criteria.size() < 2 || goal.criteria.size() > most_criteria)
    throw InputError(fmt::format("give 2 to {} criteria in options.goal.criteria", most_criteria));
  if (!goal.fit.empty()) throw InputError("a fit has one value, and so no criteria");
  if (!goal.expression.empty())
    throw InputError("a front has no one value; give each criterion an expression of its own");
  if (options.stop.target) throw InputError("a front has no one value to reach; give no target");
  if (options.method.name == MethodName::paper)
    throw InputError("the paper's method minimises one value, and finds no front");
  goal.sense = goal.criteria[0].sense;
}

FrontSummary front_summary(const Goal& goal, Findings found) {
  FrontSummary summary{static_cast<const Summary&>(found), std::move(found.front)};
  for (Series& series : std::span(found.series).subspan(1))
    summary.front_outputs.push_back(outputs_by_name(goal, std::move(series)));
  return summary;
}

Function from_outputs(const std::function<OutputValues(const Point&)>& f) {
  return [&f](const Goal& goal, const Point& x) { return judge_outputs(goal, x, f(x)); };
}

}  // namespace

Summary minimize(MPI_Comm communicator, const std::function<Outcome(const Point&)>& f,
                 const std::vector<Parameter>& parameters, const Options& options) {
  require_one_value(options.goal);
  require_no_formulas(options.goal);
  const auto judged = [&](const Goal& goal, const Point& x) {
    const Outcome outcome = f(x);
    return outcome.ok() ? goal.judge(outcome.response()) : outcome;
  };
  const Findings found = optimize(communicator, judged, parameters, options);
  return static_cast<const Summary&>(found);
}

Summary minimize(MPI_Comm communicator, const std::function<double(const Point&)>& f,
                 const std::vector<Parameter>& parameters, const Options& options) {
  return minimize(
      communicator, [&](const Point& x) { return Outcome::of(f(x)); }, parameters, options);
}

Summary minimize(MPI_Comm communicator, const std::function<OutputValues(const Point&)>& f,
                 const std::vector<Parameter>& parameters, const Options& options) {
  require_one_value(options.goal);
  Options named = options;
  base_on_outputs(named.goal, parameters);
  const Findings found = optimize(communicator, from_outputs(f), parameters, named);
  return static_cast<const Summary&>(found);
}

FitSummary least_squares(MPI_Comm communicator, const std::function<Response(const Point&)>& f,
                         const std::vector<Parameter>& parameters, const Options& options) {
  Options fitting = options;
  Goal& goal = fitting.goal;
  if (goal.fit.empty()) goal.fit.quantities = {{.name = "residuals"}};
  if (goal.sense != Sense::minimize) throw InputError("a fit cannot be maximised");
  if (!goal.criteria.empty()) throw InputError("a fit has one value, and so no criteria");
  if (!goal.expression.empty())
    throw InputError("a fit minimises its misfit, and takes no expression");
  require_sound(goal.fit);
  const Findings found = optimize(
      communicator, [&](const Goal& compiled, const Point& x) { return compiled.judge(x, f(x)); },
      parameters, fitting);
  return static_cast<const FitSummary&>(found);
}

FitSummary least_squares(MPI_Comm communicator,
                         const std::function<std::vector<double>(const Point&)>& f,
                         const std::vector<Parameter>& parameters, const Options& options) {
  if (options.goal.has_formulas() || !options.goal.outputs.empty())
    throw InputError("the goal has expressions or outputs; let f return a hjmad::Response");
  std::vector<std::size_t> lengths;
  lengths.reserve(options.goal.fit.quantities.size());
  for (const Quantity& quantity : options.goal.fit.quantities) {
    lengths.push_back(quantity.data.size());
  }
  if (lengths.size() > 1 && std::ranges::count(lengths, 0U) > 0) {
    throw InputError("one list cannot be split among quantities without data; return a Response");
  }
  const std::size_t wanted = std::reduce(lengths.begin(), lengths.end());
  const auto respond = [&](const Point& x) -> Response {
    std::vector<double> values = f(x);
    const std::size_t count = values.size();
    if (lengths.size() <= 1) return {.observations = Observations::of({count}, std::move(values))};
    if (count != wanted) {
      throw std::length_error(fmt::format("it gave {} values for {} data", count, wanted));
    }
    return {.observations = Observations::of(lengths, std::move(values))};
  };
  return least_squares(communicator, respond, parameters, options);
}

FrontSummary pareto(MPI_Comm communicator,
                    const std::function<std::vector<double>(const Point&)>& f,
                    const std::vector<Parameter>& parameters, const Options& options) {
  require_no_formulas(options.goal);
  Options trading = options;
  prepare_for_front(trading);
  const std::size_t simulated = objective_names(trading.goal).size();
  const auto judged = [&](const Goal& goal, const Point& x) {
    const std::vector<double> numbers = f(x);
    if (const std::size_t wanted = simulated + goal.constraints.size(); numbers.size() != wanted)
      return Outcome::failure(fmt::format("it gave {} numbers for {}", numbers.size(), wanted));
    const auto split = numbers.begin() + static_cast<std::ptrdiff_t>(simulated);
    return goal.judge(x, {{numbers.begin(), split}, {split, numbers.end()}});
  };
  return front_summary(trading.goal, optimize(communicator, judged, parameters, trading));
}

FrontSummary pareto(MPI_Comm communicator, const std::function<OutputValues(const Point&)>& f,
                    const std::vector<Parameter>& parameters, const Options& options) {
  Options trading = options;
  prepare_for_front(trading);
  base_on_outputs(trading.goal, parameters);
  return front_summary(trading.goal, optimize(communicator, from_outputs(f), parameters, trading));
}

}  // namespace hjmad
