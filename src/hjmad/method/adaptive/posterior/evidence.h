#pragma once

#include <optional>

#include "hjmad/method/adaptive/posterior/deviance.h"
#include "hjmad/method/adaptive/serializer.h"

namespace hjmad::adaptive {

/// How well a basin's models have foreseen fresh simulations. Those are at the points that the
/// model knew least, some of them outside the posterior, so the test is cautious.
class Evidence {
 public:
  /// The rows of a check. A deviance is NaN for a failure, whether foreseen or simulated.
  enum Row : std::uint8_t {
    id,
    foreseen,
    simulated,
    forecast_miss,  ///< The greatest, in the forecast's posterior standard deviations.
    forecast,       ///< Which one that was.
    rows
  };

  /// Why the draws cannot be trusted yet.
  enum class Doubt : std::uint8_t {
    none,
    unchecked,
    misfits,
    rounding,
    forecasts,
    failures,
    drift,
    mixing
  };

  /// What a round has shown, beside its checks.
  struct Findings {
    RoundingNoise rounding{};
    double modelled = 0;  ///< The samples that the model rests on.
    double drift = 0;     ///< How far the draws have moved, in their standard deviations.
    double disputed = 0;  ///< Their share about which no sample tells whether it fails.
    double memory = 0;    ///< The correlation of the last draws with the first.
    bool random_failures = true;
  };

  explicit Evidence(Index dimension) : dimension_(dimension) {}

  void add(const Matrix& checks);
  Findings& findings() { return findings_; }
  const Findings& findings() const { return findings_; }
  const Matrix& checks() const { return checks_; }
  /// The last checks, which decide.
  Matrix recent() const { return checks_.rightCols(std::min(checks_.cols(), window())); }
  /// The checks so far count for nothing.
  void renew() { void_before_ = checks_.cols(); }

  Doubt doubt() const;
  /// The median of the recent misses of the deviance. NaN without any.
  double miss() const { return median_miss(recent()); }
  double allowed_miss() const;
  /// From how the misses have fallen so far. Empty if they do not.
  std::optional<Index> more_checks() const;

  void serialize(const Serializer& io);

 private:
  Index window() const;
  Vector misses(const Matrix& checks) const;
  double median_miss(const Matrix& checks) const;
  /// The greatest of the misses, each over what is allowed.
  double excess(const Matrix& checks) const;

  Index dimension_;
  Matrix checks_{Index{rows}, 0};
  Index last_round_ = 0;  ///< Its checks.
  Index void_before_ = 0;
  Findings findings_;
};

}  // namespace hjmad::adaptive
