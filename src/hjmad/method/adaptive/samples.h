#pragma once

#include <cmath>

#include "hjmad/method/adaptive/ledger.h"
#include "hjmad/method/adaptive/linear.h"

namespace hjmad::adaptive {

// A result is a vector: the cost, and then the excess over each constraint. It is all NaN if the
// evaluation failed.

inline bool failed(const Vector& result) { return std::isnan(result[0]); }
bool feasible(const Vector& result);
/// Feasible beats infeasible, which beats failed. Does not depend on any output's scale.
bool better(const Vector& a, const Vector& b);

/// A point in the box's coordinates, and its result.
struct Evaluated {
  Vector x;
  Vector result;

  void enter(const Ledger& ledger);
};

/// Evaluated points, a column each.
struct Samples {
  Matrix x;
  Matrix results;

  /// None yet.
  static Samples like(const Evaluated& sample) {
    return {Matrix(sample.x.size(), 0), Matrix(sample.result.size(), 0)};
  }

  Index size() const { return x.cols(); }
  Evaluated at(Index i) const { return {x.col(i), results.col(i)}; }
  void add(const Evaluated& sample) { add(Samples{sample.x, sample.result}); }
  void add(const Samples& more);
  void clear() { *this = select({}); }
  Samples select(const Indices& columns) const;
  /// Those that did not fail.
  Indices successes() const;
  /// The first that no other is better than. There must be at least one sample.
  Index best() const;
  /// The `count` nearest to `centre`, nearest first.
  Samples nearest(const Vector& centre, Index count) const;

  void enter(const Ledger& ledger);
};

/// The given columns, in that order.
Matrix columns_of(const Matrix& matrix, const Indices& columns);
Vector entries_of(const Vector& vector, const Indices& entries);
Vector joined(const Vector& first, const Vector& second);
/// The indices of the values that are not NaN.
Indices numbers_in(const Vector& values);
/// The indices of the `count` least values, least first.
Indices least(const Vector& values, Index count);

/// Ranks results by their cost plus a penalty on each excess. The penalties follow how much each
/// output varies among some nearby results, so that the outputs' units do not matter.
class Merit {
 public:
  static constexpr double least_severity = 3;

  /// `severity` is how many typical differences in cost one typical excess is worth.
  Merit(const Matrix& nearby_results, double severity);

  /// A number for each column: lower is better, and NaN means failed.
  Vector operator()(const Matrix& results) const;

 private:
  Vector penalties_;
};

/// The median distance of the values from their median, or failing that, the greatest.
double typical_deviation(const Vector& values);

}  // namespace hjmad::adaptive
