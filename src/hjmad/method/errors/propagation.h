#pragma once

#include <functional>
#include <vector>

#include "hjmad/method/errors/linear_fit.h"
#include "hjmad/problem/uncertainty.h"

namespace hjmad::adaptive {

/// Carries the noise of the data over to any number that depends on the parameters.
class Propagation {
 public:
  /// The fit must outlive it.
  explicit Propagation(const LinearFit& fit);

  struct Estimate {
    Uncertainty::Finding finding = Uncertainty::Finding::determined;
    /// How it moves with each of some independent standard normal numbers. Its length is the error.
    Vector loadings;
    bool nonlinear = false;
    Indices directions{};  ///< Those that are not determined, and take it along.
  };

  /// For a number with these slopes by leader. `change`, if given, tells how it differs from the
  /// best point at a sample of the fit, by its place. `noise` is how wrong such a change may be.
  Estimate of(const Vector& slopes, const std::function<double(Index)>& change = {},
              double noise = 0) const;

  /// One error along each of some independent directions, a column each.
  const Matrix& errors() const { return errors_; }

 private:
  /// What a sample at the edge of the errors shows of the second order.
  struct Bend {
    Index place;
    double distance;  ///< In errors.
    Vector shift;     ///< The step that explains as much of its departure from the slopes as any.
    bool beyond;      ///< Whether the rest of the departure changes the misfit much.
  };

  void find_bends(const Matrix& changes);

  const LinearFit* fit_;
  Matrix per_change_;  ///< The determined steps that change the residuals by 1.
  Matrix errors_;
  std::vector<Bend> bends_;
};

/// The correlation of a series, corrected for what so many fitted parameters take out of an
/// estimate (after Shaman and Stine 1988, for a polynomial trend).
double unbiased_correlation(const Quantity& quantity, const Misfit::Series& series,
                            double parameters);

}  // namespace hjmad::adaptive
