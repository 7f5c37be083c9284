#pragma once

#include <array>
#include <vector>

#include "hjmad/method/adaptive/front/scales.h"

namespace hjmad::adaptive {

/// Room for a new point on the front: all costs below a corner, none of which any sample dominates.
///
/// With two criteria, a gap lies between two neighbours on the front, or beyond an end.
struct Gap {
  /// For each criterion, the sample whose cost the corner has. −1 where the corner is infinite.
  std::array<Index, most_criteria> points{-1, -1, -1, -1};
  CostVector corner{infinity, infinity, infinity, infinity};
  double volume = 0;  ///< What a point in the middle of those samples would add to the hypervolume.

  // How the search has fared here.
  Index id = 0;
  double trust = 1;      ///< The share of the volume that a step is expected to gain.
  double surplus = 0;    ///< What the step that made this gap gained by advancing the front.
  double radius = 0;     ///< The trust region's, as a share of the box.
  bool doubted = false;  ///< Whether the last step from one of its samples has failed.
  Index tries = 0;
  Index pending = 0;  ///< Steps whose results have yet to come.
  Index nearly = -1;  ///< A sample that would lie in it, but for a constraint.

  /// The samples that bound it, the latest first.
  Indices bounds() const;
  /// What the next step is expected to add to the hypervolume.
  double promise() const;

  void fields(const auto& visit) {
    for (Index& point : points) visit(point);
    for (double& cost : corner) visit(cost);
    for (double* field : {&volume, &trust, &surplus, &radius}) visit(*field);
    for (Index* field : {&id, &tries, &pending, &nearly}) visit(*field);
    visit(doubted);
  }
};

/// The front, held as the gaps that it leaves. Their corners are the local upper bounds of
/// Klamroth, Lacour and Vanderpooten (arXiv 1502.06111).
class Gaps {
 public:
  /// Of the pool's feasible samples. Each gap gets this radius.
  Gaps(const Pool& pool, double radius, Index first_id = 0);

  const Scales& scales() const { return scales_; }
  const std::vector<Gap>& all() const { return gaps_; }
  /// Until then there is one gap, without bounds.
  bool any_feasible() const { return gaps_.size() > 1; }
  Index next_id() const { return next_id_; }
  /// The samples on the front.
  Indices front() const;
  /// The sum of the promises.
  double remainder() const;
  /// From the middle of a gap's samples to its corner, in each criterion.
  Vector widths(const Gap& gap, const Pool& pool) const;
  /// What a feasible point with these costs would add to the hypervolume.
  double gain(const Vector& costs) const;

  Gap& most_promising();
  /// Draws one by its volume, whatever has been tried in it. `luck` is uniform on (0, 1).
  Gap& by_volume(double luck);
  /// Null if that gap has been filled.
  Gap* find(Index id);
  /// Takes a feasible sample, and returns what it adds to the hypervolume. The gaps about it get
  /// `radius`, if that is above 0.
  double add(const Pool& pool, Index sample, double radius);

  void serialize(const Serializer& io, const Pool& pool);

 private:
  /// Replaces the gaps in which the sample lies by smaller ones, and returns them.
  std::vector<Gap> split(const Pool& pool, Index sample);
  /// The same for every feasible sample in turn, without a look at every gap for each.
  void split_by_all(const Pool& pool);
  /// Adds the parts that the sample leaves of a gap.
  void add_parts(const Gap& gap, const Pool& pool, Index sample);
  double volume_between(const Vector& costs, const std::vector<Gap>& gaps) const;
  double width(const Gap& gap, const Pool& pool, Index criterion) const;
  void measure(Gap& gap, const Pool& pool) const;
  void rescale(const Pool& pool);

  std::vector<Gap> gaps_;
  Scales scales_;
  Index next_id_;
  Index unscaled_ = 0;  ///< The points that have joined since the scales were found.
};

}  // namespace hjmad::adaptive
