#pragma once

#include <vector>

#include "hjmad/method/adaptive/serializer.h"

namespace hjmad::adaptive {

/// A global search along one line. It goes to the vertex of a parabola through three samples if
/// that promises a new minimum, and otherwise halves the interval in which the least curvature
/// would hide one. This is the Brent-STEP method of Baudiš and Pošík (2015).
class Line {
 public:
  /// Places that differ by less are the same. Derived from the precision of a double.
  static constexpr double same_place = 1e-14;

  /// A NaN value is a place to keep away from.
  void add(double place, double value);

  Index size() const { return samples_.cols(); }
  double best_place() const { return samples_(0, best()); }
  double best_value() const { return samples_(1, best()); }
  /// Whether the values fall again after they have risen.
  bool rugged() const;
  /// Whether some place has failed or was infeasible.
  bool blocked() const { return !samples_.allFinite(); }
  bool has(double place) const;
  /// The value of the nearest sample.
  double value_near(double place) const;

  /// Up to `count` places within the bounds, most promising first.
  std::vector<double> next(Index count, double lower, double upper) const;

  void serialize(const Serializer& io) { io("samples", samples_); }

 private:
  Index best() const;
  std::vector<double> vertices(double target) const;

  Matrix samples_{2, 0};  ///< Place and value, in order of place.
};

}  // namespace hjmad::adaptive
