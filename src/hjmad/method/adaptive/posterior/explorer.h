#pragma once

#include <memory>
#include <vector>

#include "hjmad/method/adaptive/posterior/basin.h"
#include "hjmad/method/adaptive/posterior/scouts.h"

namespace hjmad::adaptive {

/// The source of the points that a posterior needs. It has a Basin for each minimum that matters,
/// and ends when the evidence for each suffices. A rival that the search finds later opens it
/// again.
class Explorer final : public Source {
 public:
  /// Each takes about as many simulations as the first.
  static constexpr Index most_basins = 6;

  explicit Explorer(const std::shared_ptr<const Setting>& setting)
      : simulations_(setting), scouts_(setting) {}

  /// Takes note of any source's results.
  void add(const Samples& samples);
  void discard(const std::function<bool(const Vector&)>& is_penalty) {
    simulations_.discard(is_penalty);
  }

  /// Begins, or goes on if the samples show a minimum that it lacks. Returns whether it runs.
  bool open(Random& random);
  Round advance(const Turn& turn) override;
  Termination termination() const override {
    return running_ ? Termination::running : Termination::converged;
  }

  bool begun() const { return !basins_.empty(); }
  /// With more, a round would teach the model little more.
  Index useful_workers() const;
  /// By how much the cost grows at the best sample as the deviance grows by 1. 0 without any.
  double cost_of_deviance() const;

  const Simulations& simulations() const { return simulations_; }
  const std::vector<Basin>& basins() const { return basins_; }
  /// Of each basin. 0 for one without draws.
  Vector shares() const;
  /// Whether a basin needs more simulations.
  bool doubted(Index basin) const;
  /// A sample of a minimum for which there is no basin left, or −1.
  Index unweighed() const { return unweighed_; }
  Scouts& scouts() { return scouts_; }
  const Scouts& scouts() const { return scouts_; }
  bool settled() const { return begun() && !running_ && unweighed_ < 0 && scouts_.owed() == 0; }

  void serialize(const Serializer& io);

 private:
  Index owner(const Vector& x) const;
  /// Returns whether there is any work to do.
  bool look_for_rivals();

  Simulations simulations_;
  Scouts scouts_;
  std::vector<Basin> basins_;
  bool running_ = false;
  Index examined_ = -1;  ///< The highest id that has been looked at for rivals.
  Index unweighed_ = -1;
};

}  // namespace hjmad::adaptive
