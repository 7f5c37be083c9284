#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "hjmad/method/adaptive/metric.h"
#include "hjmad/method/adaptive/setting.h"
#include "hjmad/method/method.h"

namespace hjmad::adaptive {

/// Points that were chosen and not drawn, and whose results have yet to come. Each has a ticket.
class Candidates {
 public:
  explicit Candidates(Index dimension) : points_(dimension, 0) {}

  Index size() const { return points_.cols(); }
  Vector point(Index i) const { return points_.col(i); }
  Index ticket(Index i) const { return round_up(tickets_[i]); }
  Index issued() const { return next_ticket_; }
  /// Whether the result of the first point listed has yet to come.
  bool awaits_first() const { return size() > 0 && ticket(0) == first_ticket_; }
  bool first_round() const { return first_ticket_ == 0; }

  /// Drops the points that are left, and lists these.
  void replace(const Matrix& points);
  void add(const Vector& point);
  std::optional<Vector> find(Index ticket) const;
  /// Returns whether the point was listed.
  bool remove(Index ticket);

  void serialize(const Serializer& io);

 private:
  Matrix points_;
  Vector tickets_;
  Index first_ticket_ = 0;
  Index next_ticket_ = 0;
};

/// The adaptive method's proposals: chosen points first, and then mirrored pairs from each chain's
/// Gaussian in turn.
class Plan final : public Proposals {
 public:
  Plan(std::shared_ptr<const Setting> setting, std::uint64_t seed, Index batch);

  /// Adds the first `most` candidates, and returns how many that is.
  Index choose(Index source, const Candidates& candidates, Index most);
  /// Adds a Gaussian, to be drawn from about `share` times in a batch.
  void sample(Index source, const Gaussian& gaussian, Index share);

  std::size_t batch_size() const override { return static_cast<std::size_t>(batch_); }
  Proposal draw(std::uint64_t number) override;
  void follow(const Proposals& previous) override;

 private:
  struct Chosen {
    Index source;
    Index ticket;
    Vector x;
  };
  struct Sampled {
    Index source;
    Gaussian gaussian;
    double share;
  };
  /// What has been handed out for a source.
  struct Handed {
    Index last_ticket = -1;
    double turn = 0;  ///< The source with the least is drawn from next.
  };

  std::shared_ptr<const Setting> setting_;
  std::uint64_t seed_;
  Index batch_;
  std::vector<Chosen> chosen_;
  std::vector<Sampled> sampled_;

  std::size_t next_chosen_ = 0;
  std::map<Index, Handed> handed_;
  std::map<Index, Vector> mirrors_;  ///< The second halves of pairs, whitened.
};

}  // namespace hjmad::adaptive
