#pragma once

#include <map>
#include <memory>
#include <vector>

#include "hjmad/method/adaptive/lane.h"

namespace hjmad::adaptive {

/// The points of the running sources. Each draw goes to the source that is owed most: one of its
/// chosen points, or else one of a mirrored pair from its Gaussian.
class SharedProposals final : public Proposals {
 public:
  SharedProposals(std::shared_ptr<const Setting> setting, std::uint64_t seed, Index batch);

  /// `gaussian` may be null.
  void add(const Lane& lane, const Gaussian* gaussian, double share);

  std::size_t batch_size() const override { return static_cast<std::size_t>(batch_); }
  Proposal draw(std::uint64_t number) override;
  void follow(const Proposals& previous) override;

 private:
  struct Queue {
    Matrix points;
    Vector tickets;
    std::optional<Gaussian> gaussian;
    double share = 0;
    double credit = 0;
    Index next = 0;
    Index last_ticket = -1;  ///< That has been handed out.
    Vector mirror{};         ///< The second half of a pair, whitened.
  };

  std::shared_ptr<const Setting> setting_;
  std::uint64_t seed_;
  Index batch_;
  std::map<Index, Queue> queues_;  ///< By source.
};

}  // namespace hjmad::adaptive
