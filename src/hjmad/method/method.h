#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "hjmad/method/iterate.h"
#include "hjmad/method/options.h"
#include "hjmad/method/state.h"
#include "hjmad/problem/convergence.h"
#include "hjmad/problem/goal.h"
#include "hjmad/problem/sample_table.h"

namespace hjmad {

/// What a method wants to know about a point when its result comes back, however late.
struct Origin {
  /// Log density of the distribution it was drawn from. Empty for a point that was not drawn.
  std::optional<double> log_density{};
  std::int64_t source = -1;     ///< The part of the method that proposed it.
  std::int64_t ticket = -1;     ///< Its number at that source, if it was planned and not drawn.
  std::vector<double> drawn{};  ///< The draw before rounding, in the method's own coordinates.
};

struct Proposal {
  Point x;  ///< Admissible: the result of Space::to_point.
  Origin origin{};
};

struct Evaluation {
  Point x;
  double cost = not_a_number;      ///< Lower is better. NaN when the evaluation failed.
  std::vector<double> excesses{};  ///< Goal::relative_excesses. Empty on failure.
  Origin origin{};
  std::int64_t id = -1;         ///< The sample's. A point that is proposed again keeps it.
  Observations observations{};  ///< A fit's.
  std::vector<double> costs{};  ///< Goal::costs, if there are several criteria.
  Observations outputs{};       ///< As in Outcome. They are equally long in every success.

  bool failed() const { return std::isnan(cost); }
};

/// The points that a method wants next. Shares nothing changeable with the method, so that one
/// thread can draw from it while another is inside Method::tell.
class Proposals {
 public:
  virtual ~Proposals() = default;

  /// How many points make this iteration under the batch schedule. At least 1.
  virtual std::size_t batch_size() const = 0;

  /// The next point. Under the async schedule it is called any number of times. `number` counts
  /// the run's draws; together with the seed it selects the random numbers.
  virtual Proposal draw(std::uint64_t number) = 0;

  /// Under the async schedule, learns what the previous proposals have handed out already.
  virtual void follow(const Proposals& /*previous*/) {}
};

/// HJ-MAD as ask/tell. A method never calls the objective, reads a clock, does I/O or knows the
/// budget. What it asks depends only on its options and on what it was told.
class Method {
 public:
  virtual ~Method() = default;

  virtual std::unique_ptr<Proposals> ask() const = 0;

  /// Under the batch schedule, takes the whole batch in the order drawn. Under the async
  /// schedule, takes whatever has arrived. Returns the iterate if that completed an iteration.
  ///
  /// A point that was evaluated before comes with its earlier result. After a resume with another
  /// build, a point may differ from the one that was asked.
  virtual std::optional<Iterate> tell(std::span<const Evaluation> evaluations) = 0;

  /// Takes results that it did not ask for: another run's, retried failures, and async results
  /// that arrived after the checkpoint. There may be a million.
  virtual void adopt(std::span<const Evaluation> evaluations) = 0;

  /// Where the method believes the minimum is, with noise averaged out.
  virtual Point estimate() const = 0;

  /// How far it has converged, within what tolerance. A method that cannot tell is ever searching.
  virtual Convergence convergence() const { return Convergence::searching; }
  virtual double tolerance() const { return 0; }
  /// Whether it seeks a fit's posterior, and that has settled.
  virtual bool posterior_settled() const { return false; }

  /// The state includes `ewma_gradient`. Names under `search/` are taken.
  virtual State save() const = 0;
  /// The state may refer to `samples` by id. Throws InputError for one that it does not understand.
  virtual void restore(const State& state, const SampleTable& samples) = 0;
};

/// `workers` sizes the default batch. It has no effect on the batch schedule if `options.batch`
/// is set. An async method may be restored with another number of workers.
std::unique_ptr<Method> make_method(const Space& space, const Goal& goal,
                                    const MethodOptions& options, std::size_t workers);

}  // namespace hjmad
