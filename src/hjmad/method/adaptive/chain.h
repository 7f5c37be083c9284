#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "hjmad/method/adaptive/plan.h"
#include "hjmad/method/adaptive/population.h"
#include "hjmad/method/adaptive/settling.h"
#include "hjmad/method/adaptive/surrogate.h"
#include "hjmad/method/adaptive/time_step.h"

namespace hjmad::adaptive {

/// How a chain begins.
struct Launch {
  Gaussian gaussian;
  Index population = 0;  ///< The samples in each estimate of the envelope's gradient.
  bool patient = false;  ///< Whether it keeps to the envelope until the model is nearly exact.
  Evaluated best;        ///< A sample that it has to beat, or Setting::nothing().
  Samples known;
  Index kind = -1;  ///< For Reheating to know it by.
};

/// One sequence of HJ-MAD iterates, from a large t until it has settled.
///
/// It works in rounds. A round evaluates the model's prox and some samples of the Gaussian. If the
/// prox was the best point yet, x moves there: the paper's Algorithm 1. Otherwise x follows the
/// sampled gradient of the envelope, as in Algorithm 2, with the model standing in for as many
/// samples as it can be trusted to.
class Chain {
 public:
  Chain(std::shared_ptr<const Setting> setting, Index id, Launch launch);

  Index id() const { return id_; }
  Index kind() const { return kind_; }
  const Gaussian& gaussian() const { return gaussian_; }
  const Agenda& agenda() const { return agenda_; }
  const Evaluated& best() const { return best_; }
  Index population() const { return population_; }
  Index evaluations() const { return settling_.evaluations(); }
  /// The σ from which it descended smoothly to its minimum, or 0 if it has not.
  double basin() const { return basin_; }
  double delta() const { return delta_; }
  const Vector& average_gradient() const { return time_step_.average(); }
  /// x, with noise averaged out.
  const Vector& estimate() const { return estimate_; }

  /// Takes the results of its own proposals.
  void take(const Samples& samples, const std::vector<const Origin*>& origins);
  /// Takes others' results for the model. If they are `rivals`, one may also become its best.
  void overhear(const Samples& samples, bool rivals);

  /// How many more results the round needs.
  Index wanted() const { return round_size_ - chosen_.size() - sampled_.size(); }
  /// Ends the round and plans the next, for which about `share` workers will be there.
  void iterate(Index share, Random& random);

  /// Whether going on would hardly improve on `record`, the best result of the run.
  bool settled(const Vector& record) const;
  /// Whether a sample could well have been drawn at `x`.
  bool covers(const Vector& x) const;
  /// Whether it is descending into a minimum that is known already.
  bool approaches(const Evaluated& minimum) const;

  void enter(const Ledger& ledger);

 private:
  // The iteration, in chain.cpp.
  bool trusted() const;
  double update_best(const Samples& round, const Merit& merit);
  void step_to_best(Index share);
  std::optional<Model> refit();
  void follow_curvature(const Model& model, Index share);
  void follow_envelope(const std::optional<Model>& model, const Merit& merit, bool prox_won,
                       Random& random);
  void step_on_samples(const Population& population);
  void quench_if_lost();
  void measure_basin();
  void keep_in_proportion();

  // What to evaluate next, in chain_round.cpp.
  void plan_round(const std::optional<Model>& model, const Merit& merit, Index share,
                  Random& random);
  Matrix prox_points(const Model& model, const Merit& merit, Index share, Random& random) const;

  /// Below this fidelity, the model does not stand in for samples.
  static constexpr double low_fidelity = 0.5;

  std::shared_ptr<const Setting> setting_;
  Index id_;
  Index kind_;
  Index population_;
  bool patient_;

  Gaussian gaussian_;
  TimeStep time_step_;
  double delta_ = 1;
  Vector estimate_;
  Evaluated best_;
  double severity_ = Merit::least_severity;
  Settling settling_;

  Surrogate surrogate_;
  double fidelity_ = 0;     ///< How well the model has been ranking samples.
  double reach_ = 1;        ///< The longest step to a prox, in typical distances of a sample.
  double smooth_from_ = 0;  ///< The largest σ since the model was last poor.
  double basin_ = 0;
  bool descended_ = false;  ///< Whether the last step was to a prox.

  Agenda agenda_;
  Index round_size_;
  Samples chosen_;   ///< The round's results from the agenda.
  Samples sampled_;  ///< The round's results from the Gaussian.
  Draws draws_;
};

}  // namespace hjmad::adaptive
