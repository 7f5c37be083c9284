#pragma once

#include <memory>

#include "hjmad/method/adaptive/fit/residuals.h"
#include "hjmad/method/adaptive/gaussian_process.h"
#include "hjmad/method/adaptive/local_model.h"
#include "hjmad/method/adaptive/samples.h"

namespace hjmad::adaptive {

/// One model of all the residuals and excesses of a fit. Its cost is the loss of its residuals.
///
/// A Gaussian process is linear in its data, so one factorisation serves every output. With n + 1
/// samples it is the linear model of DFO-LS (Cartis, Fiala, Marteau and Roberts 2019). With more it
/// learns each output's curvature, and how much of the outputs is noise.
class ResidualModel final : public LocalModel {
 public:
  /// The prior variance of a slope, in units of the farthest sample's distance. Empirical.
  static constexpr double usual_slope_variance = 1e4;

  /// `samples` must be distinct successes, nearest first. Null if they are all alike.
  static std::unique_ptr<ResidualModel> fit(const Samples& samples, const ResidualTable& residuals,
                                            Loss loss, const Gaussian& frame,
                                            double slope_variance = usual_slope_variance);

  /// Of the residuals in the whitened coordinates, at z.
  Matrix jacobian(const Vector& z) const;
  /// The whitened distance within which noise misleads the model more than curvature does.
  double noise_radius() const { return noise_radius_; }

  const Gaussian& frame() const override { return frame_; }
  Index outputs() const override { return 1 + excess_weights_.cols(); }
  Matrix predict(const Matrix& points) const override;
  Expansion expand(Index output, const Vector& z, Expansion::Order order,
                   double smoothing) const override;
  std::vector<double> newton_steps(double radius) const override;
  double error(Index output) const override { return errors_[output]; }
  double correlation() const override { return correlation_; }

 private:
  Vector losses(const Matrix& residuals) const;
  void check(const Samples& samples, const Matrix& differences, const Vector& precisions);

  Loss loss_ = Loss::squares;
  Gaussian frame_;
  double scale_ = 1;  ///< The kernel's coordinates are the whitened ones over this.
  Kernel kernel_;
  Vector base_, base_excesses_;  ///< The nearest sample's. The process models the differences.
  Matrix weights_;               ///< A row for each residual, and a column for each sample.
  Matrix excess_weights_;        ///< A column for each excess.
  Vector errors_;
  double correlation_ = 0;
  double noise_radius_ = 0;
};

}  // namespace hjmad::adaptive
