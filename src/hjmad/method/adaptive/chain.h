#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "hjmad/method/adaptive/descent.h"
#include "hjmad/method/adaptive/neighbourhood.h"
#include "hjmad/method/adaptive/plan.h"
#include "hjmad/method/adaptive/region.h"
#include "hjmad/method/adaptive/sampled_envelope.h"
#include "hjmad/method/adaptive/settling.h"

namespace hjmad::adaptive {

/// How a chain begins.
struct Start {
  Gaussian gaussian;
  Index population = 0;  ///< The samples in each estimate of the envelope's gradient.
  bool patient = false;  ///< Whether it keeps to the envelope until the model is nearly exact.
  Evaluated best;        ///< A sample that it has to beat, or Setting::nothing().
  Samples known;
  bool descends = false;  ///< Whether it begins with a descent, and not with samples.
  Matrix scan{};          ///< If there are any, its first points. They lie about `best`.
  Index kind = -1;  ///< For Reheating to know it by. A chain without one begins at a good point.
};

/// One sequence of HJ-MAD iterates, from a large t until it has settled.
///
/// It works in rounds, of two kinds. While it descends, it evaluates only the model's prox: the
/// paper's Algorithm 1. While it samples, it also evaluates some samples of the Gaussian. If the
/// prox was the best point yet, x moves there. Otherwise x follows the sampled gradient of the
/// envelope, as in Algorithm 2, with the model standing in for as many samples as it can be trusted
/// to. A descent on the cost gives way to sampling when it stops paying. The chain of a fit ends in
/// a descent, since its model needs no samples.
class Chain {
 public:
  Chain(const std::shared_ptr<const Setting>& setting, Index id, Start start, Random& random);

  Index id() const { return id_; }
  Index kind() const { return kind_; }
  const SampledEnvelope& envelope() const { return envelope_; }
  const Gaussian& gaussian() const { return envelope_.gaussian(); }
  const Candidates& candidates() const { return candidates_; }
  const Evaluated& best() const { return best_; }
  Index evaluations() const { return evaluations_; }
  /// The σ from which it descended smoothly to its minimum, or 0 if it has not.
  double basin() const { return basin_; }
  /// x, with noise averaged out.
  const Vector& estimate() const { return estimate_; }

  /// Takes the results of its own proposals.
  void take(const Samples& samples, const std::vector<const Origin*>& origins);
  /// Takes others' results for the model. If they are `rivals`, one may also become its best.
  void inform(const Samples& samples, bool rivals);

  /// How many more results the round needs.
  Index wanted() const;
  /// Ends the round and plans the next, for which about `share` workers will be there.
  void iterate(Index share, Random& random);

  /// Whether going on would hardly improve on `record`, the best sample of the run.
  bool settled(const Evaluated& record) const;
  /// See Descent::take_pause.
  bool take_pause() { return phase_ == Phase::descending && descent_.take_pause(); }
  /// Whether it is descending on a model of the cost whose predictions hold.
  bool smooth() const;
  /// Whether a sample could well have been drawn at `x`.
  bool covers(const Vector& x) const;
  /// Whether it is descending into a minimum that is known already.
  bool approaches(const Evaluated& minimum) const;

  void serialize(const Serializer& io);

 private:
  enum class Phase : std::uint8_t { sampling, scanning, descending };

  // The iteration, in chain.cpp.
  void step(const Samples& round, double gain, const Merit& merit, Index share, Random& random);
  void descend(const Samples& round, const Evaluated& before, const Merit& merit);
  void resume_sampling();
  bool trusted() const;
  bool ready_to_descend() const;
  Merit merit() const;
  double update_best(const Samples& round, const Merit& merit);
  void scale_penalty(double factor);
  void step_to_best();
  std::unique_ptr<LocalModel> refit();
  void follow_envelope(const LocalModel* model, const Merit& merit, bool prox_won, Random& random);
  void measure_basin();

  // What to evaluate next, in chain_round.cpp.
  Region region() const;
  void plan_round(const LocalModel* model, Index share, Random& random);
  Matrix prox_points(const LocalModel& model, Index share, Random& random) const;
  void plan_descent(const Merit& merit, Index share, Random& random);

  /// Below this correlation, the model does not stand in for samples. Empirical.
  static constexpr double low_correlation = 0.5;

  std::shared_ptr<const Setting> setting_;
  Index id_;
  Index kind_;
  bool patient_;
  Index evaluations_ = 0;
  Evaluated best_;  ///< By merit.
  double penalty_;  ///< Merit's.
  Vector estimate_;

  SampledEnvelope envelope_;
  Settling settling_;
  Neighbourhood neighbourhood_;
  double correlation_ = 0;  ///< A moving average of the models'.
  double radius_ = 1;       ///< The longest step to a prox, in typical distances of a sample.
  double smooth_from_ = 0;  ///< The largest σ since the model was last poor.
  double basin_ = 0;
  bool at_prox_ = false;  ///< Whether the last step was to a prox.
  Phase phase_ = Phase::sampling;
  Descent descent_;
  Gaussian fallback_;  ///< What it samples once the descent has stopped paying.
  double first_sigma_;

  Candidates candidates_;
  Index round_size_;
  Samples chosen_;   ///< The round's results from the candidates.
  Samples sampled_;  ///< The round's results from the Gaussian.
};

}  // namespace hjmad::adaptive
