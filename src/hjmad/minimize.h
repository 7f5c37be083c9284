#pragma once

// The C++ interface: minimise a function, fit one to data, or find a front, over an MPI
// communicator.

#include <mpi.h>

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "hjmad/method/options.h"
#include "hjmad/problem/best.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/posterior.h"
#include "hjmad/problem/stop_rules.h"
#include "hjmad/problem/uncertainty.h"

namespace hjmad {

/// What a simulation gives, by name. A number is a series of one.
using OutputValues = std::map<std::string, std::vector<double>>;

struct Options {
  /// Default: 200 evaluations per free parameter. `stop.converged` ends the search sooner, once it
  /// has converged within `method.tolerance`.
  StopRules stop{};
  MethodOptions method{};
  Goal goal{};
  /// Cheap functions of the point. `f` never gets a point that breaks one.
  std::vector<KnownConstraint> known_constraints{};
};

struct Summary {
  Best best;
  StopReason stop_reason = StopReason::max_evaluations;
  std::int64_t evaluations = 0;
  std::int64_t failures = 0;
  /// The start broke a known constraint, so the nearest allowed point came first.
  bool start_moved = false;
  /// At the best point: those that formulas name, and those of `options.goal.outputs`. For a noisy
  /// goal, of its first evaluation.
  OutputValues outputs{};
  Verdict verdict{};  ///< How far the search has converged, whether or not it was to stop for that.
};

/// Finds the best parameters of `f`. Collective: every rank of `communicator` calls it with the
/// same arguments, and gets the same summary or the same kind of exception. Rank 0 coordinates and
/// the others evaluate; a lone rank does both. Nothing is written to disk.
///
/// An evaluation fails if `f` throws, or gives NaN or infinity. The search goes on without it.
/// Throws InputError for wrong arguments, such as known constraints that contradict each other, and
/// ObjectiveError if evaluations do nothing but fail.
Summary minimize(MPI_Comm communicator, const std::function<double(const Point&)>& f,
                 const std::vector<Parameter>& parameters, const Options& options = {});

/// The same, for an `f` that returns Outcome::of(value, constraints) or Outcome::failure(why).
Summary minimize(MPI_Comm communicator, const std::function<Outcome(const Point&)>& f,
                 const std::vector<Parameter>& parameters, const Options& options = {});

/// The same, for an `f` that gives outputs. `options.goal.expression` is the value, as a formula of
/// them and of the parameters, such as "mass + 100 * max(drag)". The method models each output, and
/// so needs far fewer evaluations for a worst case than from the value alone.
///
/// Each constraint bounds every member of its `expression`, or else of the output with its name. An
/// evaluation also fails if an output is missing, or is not as long as before.
Summary minimize(MPI_Comm communicator, const std::function<OutputValues(const Point&)>& f,
                 const std::vector<Parameter>& parameters, const Options& options);

struct FitSummary : Summary {
  /// At the best point, whose value is their loss. For a noisy goal, their mean over the repeats.
  std::vector<double> residuals{};
  /// Standard errors and covariance. Empty under Loss::largest, which has none.
  std::optional<Uncertainty> uncertainty{};
  /// With `options.method.posterior`. The fit then goes on until that has settled, and each of
  /// `options.goal.outputs` is a forecast.
  std::optional<Posterior> posterior{};
};

/// Finds the parameters that fit best, in far fewer evaluations than minimize() needs for the sum
/// of squares. It is collective, and treats failures, as minimize() does.
///
/// `f` gives the residuals. If `options.goal.fit` has a quantity with data, it gives the simulated
/// values instead; if it has several, their series end to end. The loss is that of the fit, too.
FitSummary least_squares(MPI_Comm communicator,
                         const std::function<std::vector<double>(const Point&)>& f,
                         const std::vector<Parameter>& parameters, const Options& options = {});

/// The same, for an `f` that gives a series for each quantity, the values of the constraints that
/// have no `expression`, and a series for each of `options.goal.outputs`.
FitSummary least_squares(MPI_Comm communicator, const std::function<Response(const Point&)>& f,
                         const std::vector<Parameter>& parameters, const Options& options = {});

struct FrontSummary : Summary {
  /// The feasible points that no other dominates, from the best in the first criterion to the
  /// worst. `best` is their balanced compromise, or the point nearest to feasible if there is none.
  std::vector<Best> front{};
  std::vector<OutputValues> front_outputs{};  ///< For each of those points.
};

/// Finds the Pareto front of the two to four `options.goal.criteria`. It is collective, and treats
/// failures, as minimize() does. `f` gives a number for each criterion that has no formula, and
/// then one for each constraint.
FrontSummary pareto(MPI_Comm communicator,
                    const std::function<std::vector<double>(const Point&)>& f,
                    const std::vector<Parameter>& parameters, const Options& options);

/// The same, for an `f` that gives outputs, as for minimize(). A criterion is its `expression`, its
/// known `formula`, or else the output with its name.
FrontSummary pareto(MPI_Comm communicator, const std::function<OutputValues(const Point&)>& f,
                    const std::vector<Parameter>& parameters, const Options& options);

}  // namespace hjmad
