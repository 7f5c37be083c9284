#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "hjmad/method/adaptive/model/aim.h"
#include "hjmad/method/adaptive/model/output_model.h"
#include "hjmad/method/adaptive/setting.h"

namespace hjmad::adaptive {

/// The goal near a point, to first order. A column is a value and then its slopes. The cost is the
/// smooth part, plus the largest piece of each kink. Each excess should be at most 0.
struct Linearisation {
  Vector smooth;
  Matrix pieces{};
  Indices first_piece{0};  ///< Of each kink, and then the number of pieces.
  Matrix excesses{};
};

/// Lagrange's. Those of a kink's pieces add up to 1.
struct Multipliers {
  Vector pieces{};
  Vector excesses{};
};

/// The goal as a function of the parameters, through models of what the simulator gives.
///
/// A cost or an excess is either modelled itself, or is a known function of modelled outputs.
/// Several costs are made one by an Aim. The known constraints are further excesses, and exact.
/// Points z are in the frame's whitened coordinates. There, a result that is modelled itself is
/// warped, which keeps the order of costs and the sign of an excess.
class Surrogate {
 public:
  struct Models {
    std::vector<std::optional<OutputModel>> costs{};  ///< Empty where a function takes its place.
    std::optional<OutputModel> excesses{};            ///< Of those that no function gives.
    std::optional<OutputModel> outputs{};             ///< Empty if no function is used.
  };

  /// `samples` are those of the first cost's model, or else of the outputs'.
  Surrogate(std::shared_ptr<const Setting> setting, Gaussian frame, Models models, Samples samples);

  const Gaussian& frame() const { return frame_; }
  /// The model on which the first cost rests.
  const OutputModel& leading_model() const;
  /// Whether that is a model of outputs.
  bool composite() const { return !models_.costs.front(); }
  /// Whether the cost is a model's own, and no function of one.
  bool plain() const { return !composite() && !aim_; }

  void aim_at(Aim aim) { aim_ = std::move(aim); }
  /// Shifts the results that are modelled themselves, to agree with these samples on average.
  void anchor(const Samples& samples);

  /// The results at these points of the box, a column each.
  Matrix predict(const Matrix& points) const;
  /// Spearman's rank correlation between the nearest costs and their predictions, each left out in
  /// turn.
  double correlation() const;

  /// Without `slopes`, the kinks may be left out.
  Linearisation linearise(const Vector& z, bool slopes = true) const;
  /// Of the Lagrangian. Without multipliers, of the cost with the largest piece of each kink.
  Matrix hessian(const Vector& z, const Multipliers& multipliers) const;
  /// The typical error of each excess of a linearisation at z.
  Vector errors(const Vector& z) const;

 private:
  const KnownFunction* function(Index row) const;
  /// The functions' inputs, with these changes to the outputs.
  Jet inputs(const Vector& z, bool slopes, const Vector& changes = {}) const;
  Jet along(const Jet& inputs, const Matrix& output_slopes) const;
  Aim::Term cost_term(Index criterion, double value) const;
  Matrix function_hessian(const Vector& z, const Jet& inputs, Index row,
                          const Vector& weights) const;

  std::shared_ptr<const Setting> setting_;
  Gaussian frame_;
  Models models_;
  Samples samples_;
  std::optional<Aim> aim_;
  Indices modelled_;  ///< The rows of a result that the model of excesses has.
  Indices derived_;   ///< Those of the other excesses.
};

/// The rows of a result's excesses that no function gives, or all unless `functions` are used.
Indices modelled_excesses(const Setting& setting, bool functions);

}  // namespace hjmad::adaptive
