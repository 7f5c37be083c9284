#pragma once

#include <optional>

#include "hjmad/method/adaptive/model/gaussian_process.h"
#include "hjmad/method/adaptive/posterior/walkers.h"

namespace hjmad::adaptive {

/// One Gaussian process for any outputs of some samples, across a cloud of points. Unlike an
/// OutputModel, it is meant to be as good at the cloud's edge as at its centre.
///
/// Values have a row for each output and a column for each sample.
class Emulator {
 public:
  /// Its settings are whole numbers, which index the frame and the kernel's terms.
  static Vector first_settings();
  /// Those near `settings` under which the others predict each sample best. Only the `counted`
  /// samples are predicted.
  static Vector tuned(const Matrix& points, const Cloud& cloud, Vector settings,
                      const Matrix& values, const Indices& counted);
  static std::optional<Emulator> fit(const Matrix& points, const Cloud& cloud,
                                     const Vector& settings);

  /// What `predict` needs of some values, for many calls.
  struct Weights {
    Vector means;
    Matrix of_samples;
  };
  Weights weights(const Matrix& values) const;
  Matrix predict(const Weights& weights, const Matrix& points) const;
  /// For one call, in whichever order is quicker.
  Matrix predict(const Matrix& values, const Matrix& points) const;
  /// By how much each sample exceeds what the others predict.
  Matrix left_out(const Matrix& values) const;

  /// The `count` offers that lower the variance at all offers most, one after another, if the
  /// `given` points are simulated too.
  Matrix most_informative(const Matrix& offers, const Matrix& given, Index count) const;

 private:
  Matrix framed(const Matrix& points) const { return product(frame_, points.colwise() - centre_); }

  Vector centre_;
  Matrix frame_;
  Kernel kernel_;
  GaussianProcess process_;
  double noise_ = 0;
};

}  // namespace hjmad::adaptive
