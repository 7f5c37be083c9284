// Where a linear fit wants samples.

#include <algorithm>
#include <cmath>
#include <numeric>

#include "hjmad/method/errors/decomposition.h"
#include "hjmad/method/errors/linear_fit.h"

namespace hjmad::adaptive {
namespace {

// Every number here is empirical.

// A step changes the residuals by at least the first multiple of the noise, and to firm up a slope,
// by up to the second.
constexpr double least_over_noise = 5;
constexpr double firm_over_noise = 40;
// No step crosses more than this share of a range.
constexpr double longest_share = 0.3;
// A step along a free direction has this length in the scales. So has one along a direction whose
// slope may be 0, and is below the next share of the strength.
constexpr double free_share = 0.15;
constexpr double flat_slope = 0.03;
// A sample serves for a step if it lies within this share of the step's length from its end.
// Within the next share, it still tells something of what happens there.
constexpr double serving_distance = 0.6;
constexpr double telling_distance = 0.85;

/// Other steps with the same span and the same ellipsoid, which are at right angles in the scales.
Matrix principal(const Matrix& steps, const Vector& scales) {
  return product(steps, SingularValues(scales.asDiagonal() * steps).right);
}

}  // namespace

void LinearFit::find_axes() {
  const Index n = tangent_.size();
  const Vector& scales = jacobian_->scales();
  const double change = std::max(resolution_, least_over_noise * jacobian_->noise());
  Matrix errors(n, 0);
  Matrix others(n, 0);
  for (const Direction& one : directions_) {
    const double longest = longest_share * one.reach;
    const double length = scales.cwiseProduct(one.step).norm();
    const bool flat = one.may_vanish() && one.doubt < flat_slope * jacobian_->strength() * length;
    if (one.kind == Direction::Kind::free || flat) {
      const double moderate = free_share / length;
      others = side_by_side(others, std::min(longest, moderate) * one.step);
    } else {
      // A slope that no sample has shown must not make the step vanish.
      const double count =
          std::max(change / (one.change + one.doubt), one.resolved() ? 0 : 1e-6 * one.reach);
      errors = side_by_side(errors, std::min(longest, count) * one.step);
    }
  }
  // A held parameter moves inwards, and the others make up for that.
  for (const Index k : held_) {
    Vector step = Vector::Unit(n, k);
    for (const Direction& one : directions_) {
      if (one.kind != Direction::Kind::determined) continue;
      const Vector unit = product(jacobian_->slopes(), one.step) / one.change;
      step -= unit.dot(jacobian_->slopes().col(k)) / one.change * one.step;
    }
    const double count = std::min(change / (product(jacobian_->slopes(), step).norm() + tiny),
                                  free_share / std::max(1.0, scales.cwiseProduct(step).norm()));
    others = side_by_side(others, count * step);
  }
  axes_ = side_by_side(principal(errors, scales), others);
  Indices all(n);
  std::iota(all.begin(), all.end(), 0);
  at_axes_.clear();
  unprobed_ = lacking(axes_, all, &at_axes_);
}

/// A central difference is best where the third order is as large as the noise.
Matrix LinearFit::firming_steps() const {
  const double noise = jacobian_->noise();
  const double best_length =
      std::cbrt(noise / jacobian_->strength() * std::pow(jacobian_->bend(), 2));
  Matrix axes = axes_;
  Indices wanted;
  for (Index k = 0; k < axes.cols(); ++k) {
    const Vector step = axes.col(k);
    const double change = product(jacobian_->slopes(), step).norm();
    const double doubt = jacobian_->doubt(step);
    const double share =
        extent(tangent_, step, ranges_.whole.cwiseMin(1e3 * ranges_.values.cwiseMax(1)));
    if (doubt > 0.07 * change && doubt > 0.5 * extent(tangent_, step, ranges_.whole) * resolution_)
      wanted.push_back(k);
    // A change that is mostly doubt may be far less than it seems.
    const double enough =
        change > 4 * doubt ? std::max(1.0, firm_over_noise * noise / change) : 100;
    axes.col(k) *= std::min({best_length / jacobian_->scales().cwiseProduct(step).norm(), enough,
                             longest_share / share});
  }
  return lacking(axes, wanted);
}

Matrix LinearFit::lacking(const Matrix& axes, const Indices& wanted, Indices* found) const {
  const Index n = tangent_.size();
  const Vector& scales = jacobian_->scales();
  const Matrix inverse = LeastSquares(scales.asDiagonal() * axes, scales.asDiagonal()).solution;
  const Matrix places = product(inverse, steps_);
  Matrix missing(n, 0);
  for (const Index k : wanted) {
    double forth = tangent_.room(axes.col(k));
    double back = -tangent_.room(-axes.col(k));
    // Beside a limit, two steps to one side tell the second order too. In a corner, the box and the
    // known constraints will move the steps.
    if (std::max(forth, -back) < 0.1) {
      forth = 1;
      back = -1;
    } else if (std::min(forth, -back) < 0.3 * std::max(forth, -back)) {
      forth = forth > -back ? forth : back;
      back = 0.35 * forth;
    }
    for (const double count : {forth, back}) {
      const Vector distances = (places.colwise() - count * Vector::Unit(n, k)).colwise().norm();
      const Index nearest = argmax(-distances);
      const double miss = distances.size() == 0 ? infinity : distances[nearest] / std::abs(count);
      if (!(miss < serving_distance) && axes.col(k).allFinite())
        missing = side_by_side(missing, count * axes.col(k));
      if (miss < telling_distance && found != nullptr) found->push_back(nearest);
    }
  }
  return missing;
}

}  // namespace hjmad::adaptive
