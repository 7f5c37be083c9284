#include "hjmad/method/adaptive/metric.h"

#include <algorithm>
#include <cmath>

namespace hjmad::adaptive {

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

void Gaussian::enter(const Ledger& ledger) {
  ledger("x", x);
  ledger("sigma", sigma);
  ledger("metric_factor", factor);
}

Matrix metric_from_samples(const Matrix& whitened, const Weights& weights,
                           const Vector& average_gradient) {
  const double n = real(whitened.rows());
  const double mu = weights.effective;
  const bool diagonal = whitened.rows() > Gaussian::most_correlated;
  const double path_rate = 2 / ((n + 1.3) * (n + 1.3) + mu);
  const double good_rate =
      std::min(0.9 - path_rate, 2 * (mu - 1.75 + 1 / mu) / ((n + 2) * (n + 2) + mu));
  if (diagonal) {
    // With n numbers to learn and not n², the rate can be higher (Ros and Hansen).
    const double rate = std::min(0.5, good_rate * (n + 2) / 3);
    return (1 - rate) + rate * product(whitened.cwiseAbs2(), weights.good).array();
  }
  const double kept = 1 - path_rate - good_rate;
  // With the bad samples scaled to length √n, this keeps the result positive definite.
  const double bad_rate = std::min(good_rate + path_rate, 0.9 * kept / n);

  const Vector lengths = whitened.colwise().squaredNorm().cwiseMax(1e-12) / n;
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
  // Curvature that is slight beside the slope is mostly the model's error.
  const double slight = 0.01 * gradient.norm() / normal_length(gradient.size());
  Vector logs = (values.array().abs() + slight + 1e-300).log();
  logs = (logs.array() - logs.mean()).max(-std::log(30.0)).min(std::log(30.0)).eval();
  return scatter(vectors, (-rate * (logs.array() - logs.mean())).exp());
}

}  // namespace hjmad::adaptive
