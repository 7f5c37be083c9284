#pragma once

#include <map>
#include <memory>
#include <optional>

#include "hjmad/method/adaptive/posterior/deviance.h"
#include "hjmad/method/adaptive/setting.h"

namespace hjmad::adaptive {

/// A bounded number of a fit's samples, with all that each gave.
class Simulations {
 public:
  explicit Simulations(std::shared_ptr<const Setting> setting)
      : setting_(std::move(setting)), samples_(setting_->no_samples()) {}

  void add(const Samples& samples);
  void discard(const std::function<bool(const Vector&)>& is_penalty);
  /// Forgets the worst if there are too many, but none of these ids.
  void trim(const Vector& needed);

  const Setting& setting() const { return *setting_; }
  const Samples& samples() const { return samples_; }
  Samples with_ids(const Vector& ids) const;

  // These need a success among the samples, and take ids of successes. Tables have a column each.

  const Deviance& deviance() const;
  /// Infinite for a failure.
  Vector deviances(const Samples& some) const;
  Matrix residuals(const Vector& ids) const;
  /// These rows of the observations, or of the outputs.
  Matrix observations(const Vector& ids, const Indices& rows) const;
  Matrix forecasts(const Vector& ids, const Indices& rows) const;
  /// The rows of each of the goal's outputs and cases, among those of `forecasts`.
  std::vector<Indices> forecast_rows() const;

  void serialize(const Serializer& io) { samples_.serialize(io); }

 private:
  Index any_success() const {
    return round_up(samples_.ids[numbers_in(samples_.results.row(0))[0]]);
  }

  std::shared_ptr<const Setting> setting_;
  Samples samples_;
  mutable std::optional<Deviance> deviance_;
  mutable std::map<Index, double> deviances_;  ///< By id.
};

/// `count` indices from `first` on.
Indices indices_from(Index first, Index count);
/// At most `count` of them, evenly spaced.
Indices spaced(const Indices& all, Index count);
/// The indices of the entries that hold.
Indices where(const Eigen::Array<bool, Eigen::Dynamic, 1>& holds);

}  // namespace hjmad::adaptive
