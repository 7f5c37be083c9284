#pragma once

#include "hjmad/method/adaptive/setting.h"
#include "hjmad/method/adaptive/source.h"
#include "hjmad/method/method.h"

namespace hjmad::adaptive {

/// A source's points in flight and the results of its round so far.
class Lane {
 public:
  Lane(const Setting& setting, Index id);

  Index id() const { return id_; }
  /// The chosen points whose results have yet to come, and their tickets.
  const Matrix& points() const { return points_; }
  const Vector& tickets() const { return tickets_; }
  /// The evaluations that it is owed.
  double credit() const { return credit_; }

  /// Takes its own among the results, of which it deserved this share.
  void take(const Samples& samples, std::span<const Evaluation> evaluations, double share);
  /// How many more results the round needs. One that is overdue is not waited for.
  Index missing() const;
  /// Ends the round. The next one's points get tickets from `next_ticket` on, which moves past
  /// them.
  void advance(Source& source, Index workers, Index& next_ticket, Random& random);

  void serialize(const Serializer& io);

 private:
  void keep(const Indices& places);

  Index id_;
  Index width_;
  Index patience_;  ///< The results after which one that is still awaited is given up on.
  Matrix points_;
  Vector tickets_;
  Results results_;
  Index needed_ = 0;
  Index awaited_ = -1;  ///< The ticket without whose result the round is not over.
  double waited_ = 0;   ///< The results that it has deserved since its last.
  double credit_ = 0;
};

}  // namespace hjmad::adaptive
