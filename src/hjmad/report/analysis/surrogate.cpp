#include "hjmad/report/analysis/surrogate.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "hjmad/method/adaptive/model/gaussian_process.h"

namespace hjmad::analysis {
namespace {

constexpr int ascent_steps = 20;

/// The argument of the Matérn functions.
Eigen::ArrayXd scaled(const Eigen::ArrayXd& squared_distances) {
  return (5 * squared_distances.max(0)).sqrt();
}

struct Fit {
  Eigen::VectorXd coefficients;
  Eigen::VectorXd slopes;  ///< Of the log-likelihood in each weight, and last in the noise.
};

/// `gaps` has the squared gaps on each axis as a column for each pair of dots i > j, ordered by j.
/// `settings` are the weights, and last the noise as a share of the signal's variance.
Fit fit_process(const Eigen::MatrixXd& gaps, const Eigen::VectorXd& y,
                const Eigen::VectorXd& settings) {
  const Eigen::Index count = y.size();
  const Eigen::Index axes = gaps.rows();
  const Eigen::ArrayXd distances = scaled(adaptive::inner_products(gaps, settings.head(axes)));
  Eigen::VectorXd pairs = adaptive::matern(distances);
  Eigen::MatrixXd kernel = Eigen::MatrixXd::Identity(count, count);
  for (Eigen::Index j = 0, pair = 0; j < count; ++j) {
    for (Eigen::Index i = j + 1; i < count; ++i) kernel(i, j) = pairs(pair++);
  }
  Fit fit{Eigen::VectorXd::Zero(count), Eigen::VectorXd::Zero(axes + 1)};
  const auto process = adaptive::GaussianProcess::condition(
      kernel, Eigen::VectorXd::Constant(count, settings(axes)));
  if (!process) return fit;
  const Eigen::MatrixXd root = process->innovations(Eigen::MatrixXd::Identity(count, count));
  const Eigen::MatrixXd inverse = adaptive::inner_products(root, root);
  const Eigen::VectorXd& alpha = fit.coefficients = process->weights(y);

  // Equation 5.9, with the signal's variance at its own optimum.
  const double variance = std::max(y.dot(alpha) / static_cast<double>(count), 1e-100);
  pairs = 2.5 * adaptive::matern_slope(distances);
  for (Eigen::Index j = 0, pair = 0; j < count; ++j) {
    for (Eigen::Index i = j + 1; i < count; ++i) {
      pairs(pair++) *= alpha(i) * alpha(j) / variance - inverse(i, j);
    }
  }
  fit.slopes.head(axes) = adaptive::product(gaps, pairs);
  fit.slopes(axes) = (alpha.squaredNorm() / variance - inverse.trace()) / 2;
  return fit;
}

}  // namespace

Surrogate::Surrogate(const Cloud& cloud, std::vector<const Dot*> dots,
                     const std::vector<double>& values)
    : cloud_(cloud), dots_(std::move(dots)), weights_(cloud.space().dimension(), 1) {
  const Eigen::Index count = std::ssize(dots_);
  const Eigen::Index axes = std::ssize(weights_);
  Eigen::MatrixXd gaps(axes, count * (count - 1) / 2);
  for (Eigen::Index j = 0, pair = 0; j < count; ++j) {
    for (Eigen::Index i = j + 1; i < count; ++i, ++pair) {
      for (Eigen::Index axis = 0; axis < axes; ++axis)
        gaps(axis, pair) = term(*dots_[i], *dots_[j], axis);
    }
  }
  const Eigen::VectorXd y = Eigen::Map<const Eigen::VectorXd>(values.data(), count);
  const double typical = static_cast<double>(gaps.cols()) / gaps.sum();
  Eigen::VectorXd settings = Eigen::VectorXd::Constant(axes + 1, typical);
  settings(axes) = 0.01;

  // Resilient ascent: it follows each slope's sign, with a stride that halves when the sign turns.
  std::vector<double> strides(axes + 1, 0.5);
  Fit fit = fit_process(gaps, y, settings);
  for (int step = 0; step < ascent_steps; ++step) {
    for (Eigen::Index i = 0; i <= axes; ++i) {
      const double moved = settings(i) * std::exp(std::copysign(strides[i], fit.slopes(i)));
      settings(i) = i < axes ? std::clamp(moved, 1e-5 * typical, 1e3 * typical)
                             : std::clamp(moved, 1e-7, 100.0);
    }
    const Fit before = std::exchange(fit, fit_process(gaps, y, settings));
    for (Eigen::Index i = 0; i <= axes; ++i) {
      strides[i] = std::min(1.0, strides[i] * (fit.slopes(i) * before.slopes(i) > 0 ? 1.2 : 0.5));
    }
  }
  weights_.assign(settings.data(), settings.data() + axes);
  coefficients_.assign(fit.coefficients.data(), fit.coefficients.data() + count);
}

double Surrogate::term(const Dot& a, const Dot& b, std::size_t axis) const {
  const double gap = cloud_.gap(a, b, axis);
  return weights_[axis] * gap * gap;
}

double Surrogate::predict(const std::vector<double>& squared_distances) const {
  const Eigen::Index count = std::ssize(coefficients_);
  return (adaptive::matern(scaled(Eigen::ArrayXd::Map(squared_distances.data(), count))) *
          Eigen::ArrayXd::Map(coefficients_.data(), count))
      .sum();
}

std::vector<double> Surrogate::squared_distances(const Dot& from) const {
  std::vector<double> sums(dots_.size());
  for (std::size_t i = 0; i < dots_.size(); ++i) {
    for (std::size_t axis = 0; axis < weights_.size(); ++axis)
      sums[i] += term(from, *dots_[i], axis);
  }
  return sums;
}

std::vector<double> Surrogate::changes(const Dot& from, const Dot& to) const {
  const std::vector<double> squares = squared_distances(from);
  std::vector<double> sums(weights_.size(), -predict(squares));
  for (std::size_t axis = 0; axis < sums.size(); ++axis) {
    std::vector<double> moved = squares;
    for (std::size_t i = 0; i < dots_.size(); ++i) {
      moved[i] += term(to, *dots_[i], axis) - term(from, *dots_[i], axis);
    }
    sums[axis] += predict(moved);
  }
  return sums;
}

}  // namespace hjmad::analysis
