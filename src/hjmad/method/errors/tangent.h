#pragma once

#include "hjmad/method/adaptive/box.h"

namespace hjmad::adaptive {

/// The moves from a point that keep its levels and, to first order, the known equalities. Each
/// equality makes one continuous coordinate follow the others, which lead. A *step* has an entry
/// for each leader.
struct Tangent {
  Tangent(const Box& box, Vector point);

  Index size() const { return std::ssize(leaders); }
  /// From the centre to each of these points.
  Matrix steps_to(const Matrix& points) const;
  Vector point(const Vector& step) const { return centre + product(moves, step); }

  /// Adds the limits that some numbers are at most 0, from their values and a column of slopes
  /// each.
  void limit(const Vector& values, const Matrix& slopes);
  /// The share of a step, up to 1, that stays within the limits.
  double room(const Vector& step) const;

  Vector centre;
  Indices leaders;
  Matrix moves;  ///< How every coordinate changes with each leader.
  /// The bounds and the known inequalities: for each column a, a · step ≤ its slack.
  Matrix normals;
  Vector slacks;
};

}  // namespace hjmad::adaptive
