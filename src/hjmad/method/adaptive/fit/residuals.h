#pragma once

#include <map>
#include <vector>

#include "hjmad/method/adaptive/linear.h"
#include "hjmad/problem/fit.h"

namespace hjmad::adaptive {

/// Some samples' residuals, as the first one's and each one's difference from that.
struct ResidualTable {
  Vector base;
  Matrix differences;  ///< A column for each sample.
};

/// The residuals of a run's samples, by id. Only those in recent use are in memory. What it gives
/// does not depend on which those are, so it needs no place in a checkpoint.
class Residuals {
 public:
  explicit Residuals(Fit fit) : fit_(std::move(fit)) {}

  Loss loss() const { return fit_.loss; }
  /// Empty observations are a failure's.
  void remember(Index id, const Observations& observations);
  bool has(Index id) const;

  /// Long residuals under Loss::squares come in an orthonormal basis of their span. That keeps the
  /// sum of squares of every combination, in no more rows than there are samples.
  ResidualTable table(const Vector& ids);

 private:
  struct Entry {
    Vector residuals;
    double squares = 0;
    std::map<Index, double> distances;  ///< Squared, to entries with lower ids.
    Index last_use = 0;
  };

  std::vector<Entry*> load(const Vector& ids);
  static ResidualTable compress(const std::vector<Entry*>& entries, const Vector& ids);

  Fit fit_;
  std::vector<Observations> observations_;
  std::map<Index, Entry> cache_;
  Index uses_ = 0;
};

}  // namespace hjmad::adaptive
