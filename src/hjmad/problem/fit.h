#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "hjmad/problem/response.h"

namespace hjmad {

/// How residuals r add up to the value of a fit. The numbers are those stored in run.h5.
enum class Loss : std::uint8_t {
  squares = 0,   ///< Σ r²
  absolute = 1,  ///< Σ |r|
  huber = 2,     ///< Σ r² up to |r| = huber_threshold, and on along its tangent from there
  largest = 3,   ///< max |r|
  kge = 4,       ///< 1 − the Kling–Gupta efficiency, averaged over the series
};

/// In sigmas. It keeps 95% of the efficiency of least squares on normal errors (Huber, Robust
/// Statistics, 1981).
inline constexpr double huber_threshold = 1.345;

/// Loss::kge is no function of residuals alone, and gives their squares here. See misfit.h.
double total_loss(Loss loss, std::span<const double> residuals);

/// Data may be limits, which a simulated value misfits only by passing them.
enum class Limit : std::uint8_t { none, upper, lower };

/// The scale on which simulated values are compared with the data, and on which sigma is meant.
enum class Transform : std::uint8_t { none, log, sqrt };

/// What is assumed of a quantity's errors, beyond their sigma.
struct Noise {
  Transform transform = Transform::none;
  /// If set, the level of the noise is estimated with the fit, together with that of the other
  /// quantities that have this number. A sigma then gives only the proportions among the data.
  std::optional<std::size_t> level{};
  /// Of neighbouring errors, as in a first-order autoregression. Empty if it is estimated.
  std::optional<double> correlation = 0;

  bool operator==(const Noise&) const = default;
};

/// Something that was measured: one number, or a series.
struct Quantity {
  std::string name{};
  std::vector<double> data{};       ///< Empty if the simulator gives the residuals, however many.
  std::vector<double> sigma{};      ///< One for all, or one for each datum. Empty if unknown: 1.
  std::string unit{};               ///< Only for display.
  std::vector<double> positions{};  ///< Of the data, if they have any.
  std::string position_name{};
  bool dated = false;  ///< The positions are seconds since 1970, UTC.
  bool prior = false;  ///< It is a formula of the parameters, and no measurement.
  bool timed = false;  ///< The positions are times without a date, in seconds.
  /// The rows that were dropped from the data for want of a number, from 0 and ascending.
  std::vector<std::size_t> gaps{};
  std::vector<std::string> labels{};  ///< The name of each datum, if they have names.
  Limit limit = Limit::none;          ///< A run has it from the job's text, and does not store it.
  /// The cases whose series, end to end, are its simulated values. Ascending, or empty for all.
  std::vector<std::size_t> cases{};
  double period = 0;        ///< Above 0 for angles. From the job's text, too.
  Noise noise{};            ///< Likewise.
  bool validation = false;  ///< Likewise. It is compared with its data, but not fitted.

  /// Whether the size of its noise is given, rather than read off the residuals.
  bool has_sigma() const { return !sigma.empty() && !noise.level; }
  double sigma_at(std::size_t k) const {
    return sigma.empty() ? 1 : sigma[sigma.size() > 1 ? k : 0];
  }
  /// Datum `k` on the scale of its transform, or 0 without data.
  double transformed(std::size_t k) const;
  /// The simulated value that has this residual.
  double simulated(std::size_t k, double residual) const;

  bool operator==(const Quantity&) const = default;
};

/// The data that a simulator is fitted to.
struct Fit {
  std::vector<Quantity> quantities{};  ///< None, if the goal is no fit.
  Loss loss = Loss::squares;

  bool empty() const { return quantities.empty(); }

  /// Whether its value is simply the total_loss of its residuals. Misfit gives that of any fit.
  bool plain() const;
  /// Whether the loss is a model of noise, so that there are errors and a likelihood.
  bool statistical() const { return loss != Loss::largest && loss != Loss::kge; }

  /// Why these observations cannot be compared with the data. Empty if they can.
  std::string mismatch(const Observations& observations) const;

  /// (simulated − data) / sigma, after the transform, the short way round for angles, or 0 within a
  /// limit. For observations without a mismatch.
  std::vector<double> residuals(const Observations& observations) const;

  bool operator==(const Fit&) const = default;
};

}  // namespace hjmad
