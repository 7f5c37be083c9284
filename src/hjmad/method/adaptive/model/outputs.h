#pragma once

#include <map>
#include <memory>
#include <vector>

#include "hjmad/method/adaptive/model/known_function.h"
#include "hjmad/method/adaptive/model/output_model.h"
#include "hjmad/problem/goal.h"

namespace hjmad::adaptive {

/// The outputs of a run's samples, and the known functions that make results of them. They are the
/// residuals of a fit, or what the goal's formulas read.
///
/// Only the samples in recent use are in memory. What it gives does not depend on which those are,
/// so it needs no place in a checkpoint.
class Outputs {
 public:
  /// Null if each result is simulated itself.
  static std::shared_ptr<Outputs> of(const Goal& goal);

  explicit Outputs(Goal goal);

  /// Whether a function gives this row of a result.
  bool determine(Index row) const { return determined_[row]; }
  /// That function, or null. Some sample must have been remembered.
  const KnownFunction* function(Index row) const { return functions_[row].get(); }
  /// Whether the outputs are residuals, so that the cost is least where they are 0.
  bool residuals() const { return !goal_.fit.empty(); }

  Role role() const { return residuals() ? Role::residual : Role::output; }

  /// The functions' inputs, from a column for each parameter and one for each output.
  Matrix inputs(const Matrix& parameters, const Matrix& outputs) const;

  /// Takes note of a success.
  void remember(Index id, const Observations& observations, const Observations& outputs);
  bool has(Index id) const;
  const Observations& series(Index id) const { return series_[id]; }
  /// The outputs of a fit's sample.
  const Observations& forecasts(Index id) const { return forecasts_[id]; }
  const Goal& goal() const { return goal_; }

  /// Long residuals under Loss::squares come in an orthonormal basis of their span. That keeps the
  /// sum of squares of every combination, in no more rows than there are samples.
  OutputTable table(const Vector& ids);

 private:
  struct Entry {
    Vector values;
    double squares = 0;
    std::map<Index, double> distances;  ///< Squared, to entries with lower ids.
    Index last_use = 0;
  };

  void bind(const Observations& outputs);
  std::vector<Entry*> load(const Vector& ids);
  static OutputTable compress(const std::vector<Entry*>& entries, const Vector& ids);

  Goal goal_;
  std::vector<bool> determined_;
  std::vector<std::unique_ptr<KnownFunction>> functions_;
  Indices read_;      ///< The places of the values that the formulas read,
  Index length_ = 0;  ///< among so many.
  std::vector<Observations> series_;
  std::vector<Observations> forecasts_;
  std::map<Index, Entry> cache_;
  Index uses_ = 0;
};

}  // namespace hjmad::adaptive
