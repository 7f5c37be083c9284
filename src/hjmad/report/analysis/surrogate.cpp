#include "hjmad/report/analysis/surrogate.h"

#include <Eigen/Cholesky>

#include <algorithm>
#include <cmath>

namespace hjmad::analysis {
namespace {

constexpr int ascent_steps = 30;

double matern(double squared_distance) {
  const double r = std::sqrt(5 * std::max(squared_distance, 0.0));
  return (1 + r + r * r / 3) * std::exp(-r);
}

/// Its derivative in the squared distance.
double matern_slope(double squared_distance) {
  const double r = std::sqrt(5 * squared_distance);
  return -5.0 / 6 * (1 + r) * std::exp(-r);
}

}  // namespace

Surrogate::Surrogate(const Cloud& cloud, std::vector<const Dot*> dots,
                     const std::vector<double>& values)
    : cloud_(cloud), dots_(std::move(dots)), weights_(cloud.space().dimension(), 1) {
  double typical = 0;
  for (const Dot* dot : dots_)
    typical += squared_distance(*dot, *dots_.back()) / static_cast<double>(dots_.size());
  const double first_weight = 1 / typical;
  std::ranges::fill(weights_, first_weight);

  // Resilient ascent: it follows each slope's sign, with a stride that halves when the sign turns.
  std::vector<double> strides(weights_.size() + 1, 0.5);
  std::vector<double> slopes = fit(values);
  for (int step = 0; step < ascent_steps; ++step) {
    const auto factor = [&](std::size_t i) {
      return std::exp(std::copysign(strides[i], slopes[i]));
    };
    for (std::size_t i = 0; i < weights_.size(); ++i) {
      weights_[i] = std::clamp(weights_[i] * factor(i), 1e-5 * first_weight, 1e3 * first_weight);
    }
    noise_ = std::clamp(noise_ * factor(weights_.size()), 1e-7, 100.0);
    const std::vector<double> next = fit(values);
    for (std::size_t i = 0; i < strides.size(); ++i) {
      strides[i] = std::min(1.0, strides[i] * (next[i] * slopes[i] > 0 ? 1.2 : 0.5));
    }
    slopes = next;
  }
}

std::vector<double> Surrogate::fit(const std::vector<double>& values) {
  const Eigen::Index count = std::ssize(dots_);
  Eigen::MatrixXd squares(count, count);
  Eigen::MatrixXd kernel = Eigen::MatrixXd::Zero(count, count);
  for (Eigen::Index j = 0; j < count; ++j) {
    for (Eigen::Index i = j; i < count; ++i) {
      squares(i, j) = squared_distance(*dots_[i], *dots_[j]);
      kernel(i, j) = matern(squares(i, j)) + (i == j ? noise_ : 0);
    }
  }
  Eigen::MatrixXd inverse = Eigen::MatrixXd::Identity(count, count);
  kernel.llt().solveInPlace(inverse);
  const Eigen::Map<const Eigen::VectorXd> y(values.data(), count);
  const Eigen::VectorXd alpha = inverse * y;
  coefficients_.assign(alpha.begin(), alpha.end());

  // Equation 5.9, with the signal's variance at its own optimum.
  const double variance = std::max(y.dot(alpha) / static_cast<double>(count), 1e-100);
  const auto pull = [&](Eigen::Index i, Eigen::Index j) {
    return alpha(i) * alpha(j) / variance - inverse(i, j);
  };
  std::vector<double> slopes(weights_.size() + 1);
  for (Eigen::Index j = 0; j < count; ++j) {
    slopes.back() += pull(j, j) * noise_ / 2;
    for (Eigen::Index i = j + 1; i < count; ++i) {
      const double factor = pull(i, j) * matern_slope(squares(i, j));
      for (std::size_t axis = 0; axis < weights_.size(); ++axis)
        slopes[axis] += factor * term(*dots_[i], *dots_[j], axis);
    }
  }
  return slopes;
}

double Surrogate::term(const Dot& a, const Dot& b, std::size_t axis) const {
  const double gap = cloud_.gap(a, b, axis);
  return weights_[axis] * gap * gap;
}

double Surrogate::squared_distance(const Dot& a, const Dot& b) const {
  double sum = 0;
  for (std::size_t axis = 0; axis < weights_.size(); ++axis) sum += term(a, b, axis);
  return sum;
}

double Surrogate::operator()(const Dot& at) const {
  double sum = 0;
  for (std::size_t i = 0; i < dots_.size(); ++i)
    sum += coefficients_[i] * matern(squared_distance(at, *dots_[i]));
  return sum;
}

std::vector<double> Surrogate::changes(const Dot& from, const Dot& to) const {
  std::vector<double> sums(weights_.size());
  for (std::size_t i = 0; i < dots_.size(); ++i) {
    const double square = squared_distance(from, *dots_[i]);
    const double before = matern(square);
    for (std::size_t axis = 0; axis < sums.size(); ++axis) {
      const double moved = square - term(from, *dots_[i], axis) + term(to, *dots_[i], axis);
      sums[axis] += coefficients_[i] * (matern(moved) - before);
    }
  }
  return sums;
}

}  // namespace hjmad::analysis
