#pragma once

#include <optional>

#include "hjmad/method/adaptive/posterior/emulator.h"
#include "hjmad/method/adaptive/posterior/failing_region.h"
#include "hjmad/method/adaptive/posterior/simulations.h"

namespace hjmad::adaptive {

/// What the simulations say of the outputs across a cloud of points about one minimum.
class BasinModel {
 public:
  /// All that is kept of a model. It gives the same model again.
  struct Recipe {
    Cloud cloud{};
    Vector settings = Emulator::first_settings();
    Vector ids{};       ///< The successes that it rests on. The first is the best.
    Vector failures{};  ///< The failures near them.

    /// For another cloud, and the simulations as they are now.
    Recipe renewed(const Simulations& simulations, const Evaluated& best, Cloud other) const;
    void serialize(const Serializer& io);
  };

  /// Empty if the recipe makes none. With `tune`, first improves its settings.
  static std::optional<BasinModel> make(const Simulations& simulations, Recipe& recipe, bool tune);

  const Emulator& emulator() const { return emulator_; }
  const FailingRegion& failing() const { return failing_; }

  /// At each point. Infinite where a simulated constraint is broken.
  Vector deviances(const Matrix& points) const;
  /// The slopes of the residuals, in units of their noise, in some orthonormal basis. A column for
  /// each coordinate.
  Matrix slopes(const Vector& x) const;

 private:
  BasinModel(const Simulations& simulations, const Recipe& recipe);

  Vector widths_;  ///< The cloud's.
  FailingRegion failing_;
  Deviance deviance_;
  /// Takes 1 and the components of the residuals to what `deviance_` takes.
  Matrix basis_;
  Emulator emulator_;
  Emulator::Weights weights_;  ///< Of the components, and then of the excesses.
};

/// Predicts the rows of a table of forecasts or observations, on a log scale if all are positive
/// and leaving out samples says that is better.
Matrix predict_series(const Emulator& emulator, const Matrix& table, const Matrix& points);

}  // namespace hjmad::adaptive
