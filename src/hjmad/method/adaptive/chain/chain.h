#pragma once

#include <memory>
#include <optional>

#include "hjmad/method/adaptive/chain/descent.h"
#include "hjmad/method/adaptive/chain/sampled_envelope.h"
#include "hjmad/method/adaptive/chain/stagnation.h"

namespace hjmad::adaptive {

/// How a chain begins.
struct Start {
  Gaussian gaussian;
  Index population = 0;   ///< The samples in each estimate of the envelope's gradient.
  bool patient = false;   ///< Whether it goes on sampling while steps to the prox succeed.
  bool descends = false;  ///< Whether it begins with a descent, and not with samples.
  Evaluated best;         ///< A sample that it has to beat, or Setting::nothing().
  Samples known;
  Matrix points{};  ///< A descent's first. It needs some unless there is a `best`.
};

/// One sequence of HJ-MAD iterates, from a large t until it has converged.
///
/// It works in rounds, of two kinds. While it descends, it evaluates only the model's prox: the
/// paper's Algorithm 1. While it samples, it also evaluates some samples of the Gaussian. If the
/// prox was the best point yet, x moves there. Otherwise x follows the sampled gradient of the
/// envelope, as in Algorithm 2, with the model standing in for as many samples as it can be trusted
/// to. A descent gives way to sampling where the cost is rough. Sampling gives way to a descent
/// where a model of the outputs holds, since that needs no samples.
class Chain final : public Source {
 public:
  Chain(const std::shared_ptr<const Setting>& setting, Start start);

  Round advance(const Turn& turn) override;
  const Gaussian* gaussian() const override { return &envelope_.gaussian(); }
  Termination termination() const override { return termination_; }

  /// Ends it if it cannot reach this cost, or is heading for this known minimum.
  void compare(double record, const Evaluated& minimum);
  /// Takes others' results for the model. If they are `rivals`, one may also become its best.
  void inform(const Samples& samples, bool rivals);

  Position position() const;
  const Evaluated& best() const { return best_; }
  Index evaluations() const { return evaluations_; }
  Index population() const { return envelope_.population(); }
  /// About how much lower its cost can get.
  double remaining() const;
  /// x, with noise averaged out.
  const Vector& estimate() const { return estimate_; }
  /// Whether it is descending on a model whose predictions hold.
  bool smooth() const { return descending_ && !descent_.roughness().rough(); }
  /// Whether a sample could well have been drawn at `x`.
  bool covers(const Vector& x) const;

  void serialize(const Serializer& io);

 private:
  // The iteration, in chain.cpp.
  void descend(const Samples& round, const Evaluated& before, const Merit& merit);
  void resume_sampling();
  std::optional<Surrogate> step(const Results& round, double gain, const Merit& merit,
                                const Turn& turn);
  std::optional<Surrogate> refit(double pace);
  void follow_envelope(const std::optional<Surrogate>& model, const Merit& merit, bool prox_won,
                       Random& random);
  double update_best(const Samples& round, const Merit& merit);
  void scale_penalty(double factor);
  bool trusted() const;
  Merit merit() const;

  // What to evaluate next, in chain_round.cpp.
  Round plan_descent(const Merit& merit, const Turn& turn);
  Round plan_samples(const std::optional<Surrogate>& model, const Turn& turn) const;

  /// Below this correlation, the model does not stand in for samples. From the second on, it is
  /// smooth enough for C to follow it, and few samples are evaluated. Empirical.
  static constexpr double low_correlation = 0.5;
  static constexpr double high_correlation = 0.75;

  std::shared_ptr<const Setting> setting_;
  bool patient_;
  bool descending_;
  Matrix first_points_;  ///< Until they have been proposed.
  Termination termination_ = Termination::running;
  Index evaluations_ = 0;
  Evaluated best_;  ///< By merit.
  double penalty_;  ///< Merit's.
  Vector estimate_;
  Neighbourhood neighbourhood_;

  SampledEnvelope envelope_;
  Stagnation stagnation_;
  double correlation_ = 0;  ///< A moving average of the models'.
  double radius_ = 1;       ///< The longest step to a prox, in typical distances of a sample.
  bool at_prox_ = false;    ///< Whether the last step was to a prox.

  Descent descent_;
  Gaussian fallback_;  ///< What it samples once the descent has met roughness.
  double first_sigma_;
  Index sampled_ = 0;  ///< The evaluations since it began to sample.
};

}  // namespace hjmad::adaptive
