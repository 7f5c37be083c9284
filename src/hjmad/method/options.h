#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

namespace hjmad {

enum class MethodName : std::uint8_t { adaptive, paper };

enum class Schedule : std::uint8_t {
  batch,  ///< Each iteration waits for all its samples. Repeats bit for bit.
  async,  ///< Results are taken as they come, and a new point is always available.
};

/// The settings of the published method, named after the paper's symbols. Lengths are in the
/// parameters' own units, or in their logarithm on a log scale.
struct PaperOptions {
  double delta = 0.1;                 ///< Viscosity δ, in the objective's units.
  double alpha = 1;                   ///< Step size α.
  double beta = 0;                    ///< Weight β of the past in the gradient's moving average.
  std::optional<double> t_initial{};  ///< t₁. Default: the first samples cover the bounds.
  std::optional<double> t_min{};      ///< τ. Default: t₁ / 10⁶.
  std::optional<double> t_max{};      ///< T. Default: 4 t₁.
  double eta_minus = 0.5;
  double eta_plus = 2;
  double theta1 = 0.25;
  double theta2 = 0.75;
  double epsilon = 1e-12;

  /// Throws SettingError for a value outside the paper's ranges.
  void validate() const;

  bool operator==(const PaperOptions&) const = default;
};

/// The parts of the adaptive method. The benchmarks leave one out to measure what it adds.
struct AdaptiveParts {
  bool metric = true;
  bool model = true;
  bool reheating = true;
  bool sweep = true;

  bool operator==(const AdaptiveParts&) const = default;
};

struct MethodOptions {
  static constexpr std::size_t largest_batch = 1'000'000;

  MethodName name = MethodName::adaptive;
  std::uint64_t seed = 1;
  std::optional<std::size_t> batch{};  ///< Samples per iteration. Default: the method's choice.
  Schedule schedule = Schedule::batch;
  PaperOptions paper{};
  AdaptiveParts parts{};
  /// A gain that is not worth more evaluations. It changes only the verdict, and not the search.
  std::optional<double> tolerance{};
  /// Whether a fit goes on from its best point to its posterior.
  bool posterior = false;

  /// Throws SettingError.
  void validate() const;

  bool operator==(const MethodOptions&) const = default;
};

}  // namespace hjmad
