#include "hjmad/method/adaptive/metric.h"

#include <algorithm>
#include <cmath>

namespace hjmad::adaptive {
namespace {

// Empirical: the most that one update may use of the room that keeps C positive definite.
constexpr double safe_share = 0.9;
// Empirical: curvature below this share of the slope is mostly the model's error.
constexpr double slight_curvature = 0.01;
// Empirical: one Hessian counts for at most this ratio of a curvature to their geometric mean.
constexpr double most_anisotropy = 30;

}  // namespace

Gaussian Gaussian::with_deviations(const Vector& centre, const Vector& deviations) {
  const double sigma = std::exp(deviations.array().log().mean());
  if (centre.size() > most_correlated) return {centre, sigma, deviations / sigma};
  return {centre, sigma, (deviations / sigma).asDiagonal()};
}

Matrix Gaussian::whiten(const Matrix& points) const {
  if (diagonal()) return (points.colwise() - x).array().colwise() / deviations().array();
  return solve_lower(factor, (points.colwise() - x) / sigma);
}

Matrix Gaussian::colour(const Matrix& whitened) const {
  if (diagonal()) return (deviations().asDiagonal() * whitened).colwise() + x;
  return (sigma * product(factor, whitened)).colwise() + x;
}

double Gaussian::log_density(const Vector& whitened) const {
  return -whitened.squaredNorm() / 2 - real(dimension()) * std::log(sigma);
}

Vector Gaussian::log_densities(const Matrix& points) const {
  const Matrix whitened = whiten(points);
  Vector logs(points.cols());
  for (Index i = 0; i < logs.size(); ++i) logs[i] = log_density(whitened.col(i));
  return logs;
}

void Gaussian::reshape(Matrix covariance) {
  if (diagonal()) return stretch(covariance.cwiseSqrt());
  if (!factorise(covariance)) return;
  const double growth = std::exp(covariance.diagonal().array().log().mean());
  factor = product(factor, covariance) / growth;
  sigma *= growth;
}

void Gaussian::stretch(const Vector& factors) {
  const double growth = std::exp(factors.array().log().mean());
  factor.array().colwise() *= factors.array() / growth;
  sigma *= growth;
}

void Gaussian::serialize(const Serializer& io) {
  io("x", x);
  io("sigma", sigma);
  io("metric_factor", factor);
}

Matrix metric_from_samples(const Matrix& whitened, const Weights& weights,
                           const Vector& average_gradient) {
  const double n = real(whitened.rows());
  const double mu = weights.effective;
  const bool diagonal = whitened.rows() > Gaussian::most_correlated;
  // Hansen's c₁ and c_μ (equations 57 and 58).
  const double path_rate = 2 / ((n + 1.3) * (n + 1.3) + mu);
  const double good_rate =
      std::min(safe_share - path_rate, 2 * (mu - 1.75 + 1 / mu) / ((n + 2) * (n + 2) + mu));
  if (diagonal) {
    // With n numbers to learn and not n², the rate can be higher (Ros and Hansen 2008).
    const double rate = std::min(0.5, good_rate * (n + 2) / 3);
    return (1 - rate) + rate * product(whitened.cwiseAbs2(), weights.good).array();
  }
  const double kept = 1 - path_rate - good_rate;
  // With the bad samples scaled to length √n, this keeps the result positive definite.
  const double bad_rate = std::min(good_rate + path_rate, safe_share * kept / n);

  const Vector lengths = whitened.colwise().squaredNorm().cwiseMax(tiny) / n;
  Matrix covariance =
      scatter(whitened, good_rate * weights.good - bad_rate * weights.bad.cwiseQuotient(lengths));
  // A long average means that σ is too small, which is not the metric's fault.
  const double excess = std::max(1.0, average_gradient.squaredNorm() / (2 * n + 4));
  covariance += scatter(average_gradient, Vector::Constant(1, path_rate / excess));
  covariance.diagonal().array() += kept + bad_rate;
  return covariance;
}

Matrix metric_from_curvature(const Vector& gradient, const Matrix& hessian, double rate) {
  const auto [values, vectors] = spectrum(hessian);
  const double slight = slight_curvature * gradient.norm() / normal_length(gradient.size());
  Vector logs = (values.array().abs() + slight + tiny * tiny).log();
  const double limit = std::log(most_anisotropy);
  logs = (logs.array() - logs.mean()).max(-limit).min(limit).eval();
  return scatter(vectors, (-rate * (logs.array() - logs.mean())).exp());
}

}  // namespace hjmad::adaptive
