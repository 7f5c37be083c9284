#pragma once

#include <memory>
#include <vector>

#include "hjmad/method/adaptive/cost_model.h"

namespace hjmad::adaptive {

/// The scalar goal of a gap: the logarithm of the volume between the costs and a corner, negated.
///
/// Its minimum is the point that adds most hypervolume there, be the front convex or concave. Near
/// and beyond the corner each logarithm goes on as a parabola, so that it leads into the gap.
struct Aim {
  Vector corner;
  Vector widths;   ///< The units in which "near" is meant.
  Vector weights;  ///< Of the logarithms. Other weights than 1 aim at another part of the gap.

  /// One criterion's term, and its first and second derivative in the cost.
  struct Term {
    double value, slope, curvature;
  };
  Term term(Index criterion, double cost) const;
  double operator()(const Vector& costs) const;
};

/// An aim as a function of the parameters, through a model of each criterion.
class GainModel final : public LocalModel {
 public:
  /// There is a part for each criterion. If there are constraints, the outputs of one more part,
  /// from 1 on, are the excesses. The model is shifted to agree with `anchors` on average.
  /// `caution` multiplies the errors of the excesses, and so how far a step stays inside the
  /// constraints.
  GainModel(std::vector<std::unique_ptr<CostModel>> parts, Aim aim, const Samples& anchors,
            double caution);

  /// The cost of each criterion, and then the excesses, at these points of the box.
  Matrix results(const Matrix& points) const;

  const Gaussian& frame() const override { return parts_.front()->frame(); }
  Index outputs() const override { return shifts_.size() - criteria() + 1; }
  Matrix predict(const Matrix& points) const override;
  Expansion expand(Index output, const Vector& z, Expansion::Order order,
                   double smoothing) const override;
  std::vector<double> newton_steps(double radius) const override;
  double error(Index output) const override;
  double correlation() const override;

 private:
  Index criteria() const { return aim_.corner.size(); }
  const Warp& warp(Index row) const;
  /// A row of results(), warped.
  Expansion expand_row(Index row, const Vector& z, Expansion::Order order) const;

  std::vector<std::unique_ptr<CostModel>> parts_;
  Aim aim_;
  Vector shifts_;  ///< Of the warped rows.
  Vector errors_;  ///< Of the warped excesses.
};

}  // namespace hjmad::adaptive
