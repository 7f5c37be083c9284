#pragma once

#include <cmath>

#include "hjmad/method/adaptive/linear.h"
#include "hjmad/method/adaptive/serializer.h"
#include "hjmad/problem/goal.h"

namespace hjmad::adaptive {

/// A point in the box's coordinates, and its result: the cost, and then the relative excess over
/// each bound of a constraint. The result is all NaN if the evaluation failed.
struct Evaluated {
  Vector x;
  Vector result;
  Index id = -1;  ///< The run's number for it.

  bool failed() const { return std::isnan(result[0]); }
  Rank rank() const {
    return Rank::of(result[0], {result.data() + 1, result.data() + result.size()});
  }
  bool beats(const Evaluated& other) const { return rank() < other.rank(); }

  void serialize(const Serializer& io);
};

/// Evaluated points, a column each.
struct Samples {
  Matrix x;
  Matrix results;
  Vector ids;

  /// None yet.
  static Samples like(const Evaluated& sample) {
    return {Matrix(sample.x.size(), 0), Matrix(sample.result.size(), 0), {}};
  }

  Index size() const { return x.cols(); }
  Evaluated at(Index i) const { return {x.col(i), results.col(i), round_up(ids[i])}; }
  void add(const Evaluated& sample) { add({sample.x, sample.result, Vector{{real(sample.id)}}}); }
  void add(const Samples& more);
  void clear() { *this = first(0); }
  Samples select(const Indices& columns) const;
  /// Up to `count` of them.
  Samples first(Index count) const;
  Samples successes() const { return select(numbers_in(results.row(0))); }
  Samples failures() const;
  /// The indices, best first. Ties keep their order.
  Indices ranking() const;
  /// There must be at least one sample.
  Evaluated best() const { return at(ranking().front()); }
  /// The `count` nearest to `centre`, nearest first.
  Samples nearest(const Vector& centre, Index count) const;

  void serialize(const Serializer& io);
};

/// The exact penalty function that steers a chain: the cost plus a multiple of each positive
/// excess (Nocedal and Wright, Numerical Optimization, section 17.2). The multiples follow how much
/// each output varies among some nearby results, so that the outputs' units do not matter.
class Merit {
 public:
  /// `penalty` is how many spreads of the cost one spread of an excess is worth.
  Merit(const Samples& nearby, double penalty);

  /// A number for each column: lower is better, and NaN means failed.
  Vector operator()(const Matrix& results) const;
  double of(const Vector& result) const { return (*this)(result)[0]; }

 private:
  Vector multiples_;
};

}  // namespace hjmad::adaptive
