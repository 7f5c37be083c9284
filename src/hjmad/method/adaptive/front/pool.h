#pragma once

#include "hjmad/method/adaptive/setting.h"
#include "hjmad/problem/nondominated.h"

namespace hjmad::adaptive {

/// The samples of a run with several criteria, which all parts of the front share. A result holds
/// the cost of each criterion, and then the excesses.
class Pool {
 public:
  explicit Pool(const Setting& setting);

  Index size() const { return size_; }
  Index criteria() const { return criteria_; }
  Index outputs() const { return all_.results.rows(); }
  Vector x(Index i) const { return all_.x.col(i); }
  Vector result(Index i) const { return all_.results.col(i); }
  Vector costs_at(Index i) const { return all_.results.col(i).head(criteria()); }
  double cost(Index i, Index criterion) const { return all_.results(criterion, i); }
  Samples samples() const { return all_.first(size_); }

  /// Whether it has not failed.
  bool usable(Index i) const { return !std::isnan(cost(i, 0)); }
  /// The sum of the positive excesses. Infinite unless the sample is usable.
  double violation(Index i) const;
  /// Of one criterion, at every usable sample.
  Vector costs(Index criterion) const;
  bool has_id(Index id) const { return (all_.ids.head(size_).array() == real(id)).any(); }
  /// To the nearest sample.
  double distance_to(const Vector& x) const;

  void add(const Evaluated& sample);
  /// Takes the samples with such a result for failures, and returns whether there were any.
  bool discard(const std::function<bool(const Vector&)>& is_penalty);
  /// If there are too many samples, drops dominated ones first and returns true. That renumbers
  /// the rest.
  bool thin_out();

  /// Samples for a model about `centre`, nearest first: `count` usable ones and the failures among
  /// them. The farther they are from the centre, the farther apart they lie.
  /// Otherwise they would all lie on the front, and tell nothing of the way across it.
  Samples about(const Vector& centre, Index count) const;

  void serialize(const Serializer& io);

 private:
  Samples all_;  ///< With room to spare.
  Index size_ = 0;
  Vector metric_;  ///< What a length along each coordinate counts for.
  Index criteria_;
};

}  // namespace hjmad::adaptive
