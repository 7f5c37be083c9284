#pragma once

#include <vector>

#include "hjmad/report/analysis/cloud.h"

namespace hjmad::analysis {

/// The method's Gaussian process through some dots, with a Matérn kernel that has a length for each
/// axis. The lengths and the noise maximise the marginal likelihood (Rasmussen and Williams,
/// Gaussian Processes for Machine Learning, section 5.4).
class Surrogate {
 public:
  /// The values should have a mean of about 0. The cloud must outlive the surrogate.
  Surrogate(const Cloud& cloud, std::vector<const Dot*> dots, const std::vector<double>& values);

  double operator()(const Dot& at) const { return predict(squared_distances(at)); }

  /// For each axis, the change in the prediction when `from` takes that one coordinate from `to`.
  std::vector<double> changes(const Dot& from, const Dot& to) const;

 private:
  double term(const Dot& a, const Dot& b, std::size_t axis) const;
  std::vector<double> squared_distances(const Dot& from) const;
  double predict(const std::vector<double>& squared_distances) const;

  const Cloud& cloud_;
  std::vector<const Dot*> dots_;
  std::vector<double> weights_;  // One over each squared length.
  std::vector<double> coefficients_;
};

}  // namespace hjmad::analysis
