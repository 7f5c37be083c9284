#pragma once

#include <optional>

#include "hjmad/method/adaptive/plan.h"
#include "hjmad/method/adaptive/surrogate.h"
#include "hjmad/method/adaptive/time_step.h"

namespace hjmad::adaptive {

/// How a chain begins.
struct Launch {
  Gaussian gaussian;
  Index population = 0;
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
  Index evaluations() const { return evaluations_; }
  /// How many more results the round needs.
  Index wanted() const { return std::max<Index>(1, round_size_ - arrived_); }
  double delta() const { return delta_; }
  const Vector& average_gradient() const { return time_step_.average(); }
  /// x, with noise averaged out.
  const Vector& estimate() const { return estimate_; }

  /// Takes the results of its own proposals.
  void take(const Samples& samples, std::span<const Origin* const> origins);
  /// Takes others' results, for the model alone.
  void overhear(const Samples& samples) { surrogate_.add(samples); }
  /// Makes another's sample its best, if it is better.
  void challenge(const Evaluated& sample);
  /// Whether a sample could well have been drawn at `x`.
  bool covers(const Vector& x) const;

  bool round_complete() const { return arrived_ >= round_size_; }
  /// Ends the round and plans the next, for which about `share` workers will be there.
  void iterate(Index share, Random& random);

  /// Whether going on would hardly improve on `record`, the best result of the run.
  bool settled(const Vector& record) const;

  void enter(const Ledger& ledger);

 private:
  Merit merit() const;
  bool update_best(const Merit& merit);
  void step_to_best(Index share);
  void follow_envelope(const std::optional<Model>& model, const Merit& merit, Random& random);
  void step_on_samples(const Matrix& points, const Vector& merits, const Vector& importance);
  Vector importance() const;
  Vector predicted_merits(const Model& model, const Merit& merit, const Matrix& points) const;
  void keep_in_proportion();
  void plan_round(const std::optional<Model>& model, const Merit& merit, Index share,
                  bool descended, Random& random);
  Matrix prox_points(const Model& model, const Merit& merit, Index share, Random& random) const;
  bool trusted() const;

  std::shared_ptr<const Setting> setting_;
  Index id_;
  Index kind_;
  Gaussian gaussian_;
  TimeStep time_step_;
  Surrogate surrogate_;
  Agenda agenda_;
  Index population_;
  bool patient_;
  Evaluated best_;
  Vector estimate_;

  Samples drawn_;         ///< The samples that have not yet moved x.
  Matrix log_densities_;  ///< Theirs when they were drawn, as one row.
  Samples chosen_;        ///< The round's results from the agenda.
  Samples latest_;        ///< All of the round's results.
  Index round_size_;
  Index arrived_ = 0;

  double fidelity_ = 0;  ///< How well the model has been ranking samples.
  double reach_ = 1;     ///< The longest step to a prox, in typical distances of a sample.
  double severity_ = 3;  ///< See Merit.
  double delta_ = 1;
  double spread_ = infinity;  ///< How much the merit varies near x.
  Index evaluations_ = 0;
  Index idle_evaluations_ = 0;  ///< Since the best last improved.
  Index idle_rounds_ = 0;
  Index misses_ = 0;  ///< Rounds in a row in which the prox was not the best.
};

}  // namespace hjmad::adaptive
