#include "hjmad/method/adaptive/posterior/walkers.h"

#include <algorithm>
#include <array>
#include <numbers>
#include <optional>
#include <utility>

#include "hjmad/method/adaptive/posterior/patches.h"

namespace hjmad::adaptive {
namespace {

// The best share of accepted steps in many dimensions (Roberts, Gelman and Gilks 1997).
constexpr double best_acceptance = 0.234;
// The steps for which a half's Gaussians serve. Fitting one costs about as much as a step.
constexpr Index steps_in_a_turn = 5;
// Derived from the precision of a double: a logit's distance from its bounds, as a share of them.
constexpr double least_share = 1e-15;

/// Each number of the sequence with a chance in proportion to its weight.
Index weighted_choice(const Vector& weights, Random& random) {
  double left = random.uniform() * weights.sum();
  Index chosen = 0;
  while (chosen + 1 < weights.size() && (left -= weights[chosen]) > 0) ++chosen;
  return chosen;
}

}  // namespace

Cloud Cloud::of(const Matrix& points) {
  const Vector mean = points.rowwise().mean();
  Matrix covariance =
      scatter(points.colwise() - mean, Vector::Constant(points.cols(), 1 / real(points.cols())));
  // Derived from the precision of a double, in a box of size 1.
  covariance.diagonal() = covariance.diagonal().array() * (1 + 1e-12) + 1e-30;
  return {mean, covariance};
}

Matrix Cloud::factor() const {
  Matrix lower = covariance;
  if (!factorise(lower)) lower = covariance.diagonal().cwiseSqrt().asDiagonal();
  return lower;
}

Vector Target::operator()(const Matrix& points) const {
  Indices inside;
  for (Index j = 0; j < points.cols(); ++j) {
    const auto x = points.col(j).array();
    if ((x >= lower.array() && x <= upper.array()).all()) inside.push_back(j);
  }
  Vector values = Vector::Constant(points.cols(), infinity);
  if (inside.empty()) return values;
  const Vector found = deviance(columns_of(points, inside));
  for (Index k = 0; k < found.size(); ++k) values[inside[k]] = std::fmin(found[k], infinity);
  return values;
}

Walkers::Walkers(Target target, Matrix points)
    : target_(std::move(target)),
      points_(std::move(points)),
      deviances_(target_(points_)),
      steps_(Vector::Constant(moves, std::min(1.0, 1.5 / std::sqrt(real(points_.rows()))))),
      progress_(Vector::Ones(moves)) {}

void Walkers::sweep(Random& random, Index least_steps) {
  const Matrix before = points_;
  const Index half = points_.cols() / 2;
  const Index rest = points_.cols() - half;
  // A random walk forgets in about 3 n steps if the density is Gaussian.
  const Index most_steps = 50 + 6 * points_.rows();
  for (Index steps = 0; steps < most_steps; steps += steps_in_a_turn) {
    move_half(0, half, points_.rightCols(rest), random);
    move_half(half, rest, points_.leftCols(half), random);
    if (steps + steps_in_a_turn >= least_steps && memory(before, points_) < 0.5) return;
  }
}

void Walkers::move_half(Index first, Index count, const Matrix& others, Random& random) {
  const std::array clouds{Cloud::of(others), Cloud::of(logits(others))};
  const std::array factors{clouds[0].factor(), clouds[1].factor()};
  const Vector widths = clouds[0].covariance.diagonal().cwiseSqrt();
  std::optional<Patches> patches;
  if (points_.rows() <= Patches::most_dimensions) patches.emplace(others, factors[0], random);
  for (Index step = 0; step < steps_in_a_turn; ++step) {
    // Only differences reach into heavy tails, and only patches along a ridge.
    const Vector uses = progress_.head(patches ? moves : moves - 1);
    const Index kind = step == 0 ? 0
                       : step == 1 && patches
                           ? moves - 1
                           : weighted_choice(uses.array() + uses.maxCoeff() / 10, random);
    const auto move = static_cast<Move>(kind);
    const std::size_t which = move == Move::logit ? 1 : 0;
    Matrix trials = points_.middleCols(first, count);
    Vector ratios;
    if (move == Move::patches) {
      ratios = patches->log_densities(trials);
      trials = patches->draw(count, random);
      ratios -= patches->log_densities(trials);
    } else {
      ratios = propose(move, others, clouds.at(which), factors.at(which), trials, random);
    }
    const Vector values = target_(trials);
    double accepted = 0;
    double jumps = 0;
    for (Index j = 0; j < count; ++j) {
      const Index i = first + j;
      if (!(std::log(random.uniform()) < (deviances_[i] - values[j]) / 2 + ratios[j])) continue;
      ++accepted;
      jumps += (trials.col(j) - points_.col(i)).cwiseQuotient(widths).squaredNorm();
      points_.col(i) = trials.col(j);
      deviances_[i] = values[j];
    }
    steps_[kind] =
        std::min(1.0, steps_[kind] * std::exp(2 * (accepted / real(count) - best_acceptance)));
    progress_[kind] = (progress_[kind] + jumps / real(count)) / 2;
  }
}

Vector Walkers::propose(Move move, const Matrix& others, const Cloud& cloud, const Matrix& factor,
                        Matrix& points, Random& random) const {
  const double step = steps_[static_cast<Index>(move)];
  if (move == Move::difference) {
    for (auto point : points.colwise()) {
      // A whole difference leads from one mode to another. The others suit widths that vary.
      const double length = random.uniform() < 0.1 ? 1 : step * log_uniform(0.2, 3, random);
      const Index from = any_below(others.cols(), random);
      point += length * (others.col(any_below(others.cols(), random)) - others.col(from));
    }
    return Vector::Zero(points.cols());
  }
  const bool logit = move == Move::logit;
  const Matrix from = solve_lower(factor, (logit ? logits(points) : points).colwise() - cloud.mean);
  const Matrix to =
      std::sqrt(1 - step * step) * from + step * normal_matrix(from.rows(), from.cols(), random);
  Vector ratios = (to.colwise().squaredNorm() - from.colwise().squaredNorm()) / 2;
  if (logit) ratios -= log_slopes(points);
  points = product(factor, to).colwise() + cloud.mean;
  if (!logit) return ratios;
  points = from_logits(points);
  return ratios + log_slopes(points);
}

// Bounds that are far wider than the box's unit are open, and such a coordinate stays as it is.

Matrix Walkers::logits(Matrix points) const {
  for (Index i = 0; i < points.rows(); ++i) {
    const double range = target_.upper[i] - target_.lower[i];
    if (range > 2) continue;
    const Eigen::ArrayXd shares =
        ((points.row(i).array() - target_.lower[i]) / range).max(least_share).min(1 - least_share);
    points.row(i) = (shares / (1 - shares)).log();
  }
  return points;
}

Matrix Walkers::from_logits(Matrix logits) const {
  for (Index i = 0; i < logits.rows(); ++i) {
    const double range = target_.upper[i] - target_.lower[i];
    if (range <= 2) logits.row(i) = target_.lower[i] + range / (1 + (-logits.row(i).array()).exp());
  }
  return logits;
}

Vector Walkers::log_slopes(const Matrix& points) const {
  Eigen::ArrayXd sums = Eigen::ArrayXd::Zero(points.cols());
  for (Index i = 0; i < points.rows(); ++i) {
    if (target_.upper[i] - target_.lower[i] > 2) continue;
    const Eigen::ArrayXd x = points.row(i);
    sums += ((x - target_.lower[i]) * (target_.upper[i] - x)).max(least_share).log();
  }
  return sums;
}

double memory(const Matrix& before, const Matrix& after) {
  const Matrix a = before.colwise() - before.rowwise().mean();
  const Matrix b = after.colwise() - after.rowwise().mean();
  return (a.cwiseProduct(b).rowwise().sum().array() /
          (a.rowwise().norm().array() * b.rowwise().norm().array() + tiny))
      .maxCoeff();
}

double log_mass(const Target& target, const Matrix& draws, Random& random) {
  const Cloud cloud = Cloud::of(draws);
  const Matrix factor = cloud.factor();
  const double volume = factor.diagonal().array().log().sum() +
                        real(draws.rows()) * std::log(2 * std::numbers::pi) / 2;
  const auto log_ratios = [&](const Matrix& points) -> Eigen::ArrayXd {
    const Vector squares =
        solve_lower(factor, points.colwise() - cloud.mean).colwise().squaredNorm();
    return (squares - target(points)).array() / 2 + volume;
  };
  const Eigen::ArrayXd own = log_ratios(draws);
  const Eigen::ArrayXd others = log_ratios(
      product(factor, normal_matrix(draws.rows(), draws.cols(), random)).colwise() + cloud.mean);
  double mass = quantile(own, 0.5);
  for (int round = 0; round < 50; ++round) {
    mass += std::log((1 / (1 + (mass - others).exp())).mean() + tiny) -
            std::log((1 / (1 + (own - mass).exp())).mean() + tiny);
  }
  return mass;
}

}  // namespace hjmad::adaptive
