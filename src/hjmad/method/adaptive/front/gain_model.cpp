#include "hjmad/method/adaptive/front/gain_model.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace hjmad::adaptive {
namespace {

using Order = Expansion::Order;

// Empirical: within this share of a width from the corner, a logarithm gives way to a parabola.
constexpr double relaxation = 0.25;
// Empirical: each Newton step on a logarithm only doubles the distance from the corner.
constexpr std::size_t aiming_steps = 5;
// Empirical: even on an exact model, a prox may miss a constraint by this share of the radius.
constexpr double prox_accuracy = 1e-4;
// Derived: a central difference over this step of a warped value is good to about its square.
constexpr double warp_step = 1e-4;

/// Of the inverse of the warp.
double inverse_slope(const Warp& warp, double warped) {
  return std::exp(-warp.log_slope(warp.inverse(warped)));
}

}  // namespace

Aim::Term Aim::term(Index criterion, double cost) const {
  const double width = widths[criterion];
  const double weight = weights[criterion];
  const double room = std::max((corner[criterion] - cost) / width, -std::sqrt(huge));
  const double knee = std::max(room, relaxation);
  const double beyond = 1 - room / knee;
  return {weight * (beyond + beyond * beyond / 2 - std::log(knee)),
          weight * (1 + beyond) / (knee * width), weight / (knee * width * knee * width)};
}

double Aim::operator()(const Vector& costs) const {
  double sum = 0;
  for (Index k = 0; k < corner.size(); ++k) sum += term(k, costs[k]).value;
  return sum;
}

GainModel::GainModel(std::vector<std::unique_ptr<CostModel>> parts, Aim aim, const Samples& anchors,
                     double caution)
    : parts_(std::move(parts)),
      aim_(std::move(aim)),
      shifts_(Vector::Zero(anchors.results.rows())),
      errors_(shifts_.size() - criteria()) {
  const Matrix whitened = frame().whiten(anchors.x);
  for (Index row = 0; row < shifts_.size(); ++row) {
    double sum = 0;
    for (Index i = 0; i < anchors.size(); ++i) {
      sum +=
          warp(row)(anchors.results(row, i)) - expand_row(row, whitened.col(i), Order::value).value;
    }
    shifts_[row] = sum / real(std::max<Index>(anchors.size(), 1));
  }
  const Vector centre = Vector::Zero(whitened.rows());
  for (Index j = 0; j < errors_.size(); ++j) {
    const double slope = expand_row(criteria() + j, centre, Order::gradient).gradient.norm();
    errors_[j] = caution * parts_.back()->error(j + 1) + prox_accuracy * slope;
  }
}

const Warp& GainModel::warp(Index row) const {
  return row < criteria() ? parts_[row]->warp(0) : parts_.back()->warp(row - criteria() + 1);
}

Expansion GainModel::expand_row(Index row, const Vector& z, Order order) const {
  Expansion at = row < criteria() ? parts_[row]->expand(0, z, order, 0)
                                  : parts_.back()->expand(row - criteria() + 1, z, order, 0);
  at.value += shifts_[row];
  return at;
}

Matrix GainModel::results(const Matrix& points) const {
  const Matrix whitened = frame().whiten(points);
  Matrix results(shifts_.size(), points.cols());
  for (Index i = 0; i < points.cols(); ++i) {
    for (Index row = 0; row < results.rows(); ++row) {
      results(row, i) = warp(row).inverse(expand_row(row, whitened.col(i), Order::value).value);
    }
  }
  return results;
}

Matrix GainModel::predict(const Matrix& points) const {
  const Matrix all = results(points);
  Matrix predicted = all.bottomRows(outputs());
  for (Index i = 0; i < points.cols(); ++i) predicted(0, i) = aim_(all.col(i));
  return predicted;
}

Expansion GainModel::expand(Index output, const Vector& z, Order order,
                            double /*smoothing*/) const {
  if (output > 0) return expand_row(criteria() + output - 1, z, order);
  Expansion sum;
  if (order != Order::value) sum.gradient.setZero(z.size());
  if (order == Order::hessian) sum.hessian.setZero(z.size(), z.size());
  for (Index k = 0; k < criteria(); ++k) {
    const Expansion at = expand_row(k, z, order);
    const Aim::Term term = aim_.term(k, warp(k).inverse(at.value));
    sum.value += term.value;
    if (order == Order::value) continue;
    // The chain rule, through the inverse of the warp and the term.
    const double slope = inverse_slope(warp(k), at.value);
    sum.gradient += term.slope * slope * at.gradient;
    if (order != Order::hessian) continue;
    const double bend = (inverse_slope(warp(k), at.value + warp_step) -
                         inverse_slope(warp(k), at.value - warp_step)) /
                        (2 * warp_step);
    sum.hessian +=
        term.slope * slope * at.hessian +
        scatter(at.gradient, Vector{{term.curvature * slope * slope + term.slope * bend}});
  }
  return sum;
}

std::vector<double> GainModel::newton_steps(double /*radius*/) const {
  return std::vector<double>(aiming_steps);
}

double GainModel::error(Index output) const { return output > 0 ? errors_[output - 1] : 0; }

double GainModel::correlation() const {
  double least = 1;
  for (Index k = 0; k < criteria(); ++k) least = std::min(least, parts_[k]->correlation());
  return least;
}

}  // namespace hjmad::adaptive
