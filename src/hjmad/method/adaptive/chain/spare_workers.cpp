#include "hjmad/method/adaptive/chain/spare_workers.h"

#include <algorithm>
#include <cmath>

namespace hjmad::adaptive {

// Every number here is empirical.

SpareWorkers::SpareWorkers(const Surrogate& model, const Region& region, const Vector& x,
                           const Vector& prox, double radius, const Turn& turn)
    : model_(model), region_(region), x_(x), radius_(radius), turn_(turn), points_(prox) {}

double SpareWorkers::length_to(const Vector& point) const {
  return (model_.frame().whiten(point) - model_.frame().whiten(x_)).norm();
}

double SpareWorkers::shortest_step() const {
  double shortest = infinity;
  for (const auto& point : points_.colwise()) shortest = std::min(shortest, length_to(point));
  return shortest;
}

/// Unless it lies within a tenth of its step from another point.
void SpareWorkers::add_prox(const Surrogate& model, double radius) {
  const Vector prox = model_prox(model, region_, x_, radius).value_or(x_);
  const Gaussian& frame = model_.frame();
  const double apart =
      (frame.whiten(points_).colwise() - frame.whiten(prox).col(0)).colwise().norm().minCoeff();
  if (prox != x_ && apart > 0.1 * length_to(prox)) points_ = side_by_side(points_, prox);
}

void SpareWorkers::add_other_times() {
  const Index n = x_.size();
  const Index most = turn_.workers > n ? turn_.workers - n : (turn_.workers + 2) / 3;
  const double length = length_to(points_.col(0));
  for (const double factor : {0.3, 3.0, 0.1, 10.0}) {
    if (points_.cols() < most && (factor < 1 || length > 0.9 * radius_))
      add_prox(model_, factor * length);
  }
}

void SpareWorkers::add_rivals(const std::function<std::optional<Surrogate>()>& fit_rival) {
  const double share = model_.composite() ? 0.3 : 0.6;
  for (Index left = std::min<Index>(static_cast<Index>(share * real(room())), 24); left > 0;
       --left) {
    if (const auto rival = fit_rival())
      add_prox(*rival, radius_ * log_uniform(0.4, 4, turn_.random));
  }
}

/// Cholesky's method with pivoting, on the covariance of the model's errors.
void SpareWorkers::add_least_known(double share) {
  const Index n = x_.size();
  const Index count = std::min({room(), 2 * quadratic_terms(n), std::max<Index>(150, n)});
  if (count <= 0) return;
  const Gaussian& frame = model_.frame();
  const double reach = share * std::max(0.02 * radius_, length_to(points_.col(0)));
  Matrix offers = normal_matrix(n, 3 * count, turn_.random).colwise().normalized() * reach;
  for (Index j = 0; j < offers.cols(); ++j) {
    const Vector centre =
        points_.col(j % std::min<Index>(points_.cols(), (model_.composite() ? 5 : 1)));
    offers.col(j) = region_.box().snap(frame.colour(frame.whiten(centre) + offers.col(j)));
  }
  const Matrix given =
      side_by_side(points_, turn_.in_flight.rightCols(std::min(turn_.in_flight.cols(), count)));
  const Matrix all = side_by_side(given, offers);
  const Matrix covariance = model_.leading_model().covariance(frame.whiten(all));
  Vector variances = covariance.diagonal().cwiseMax(0);
  Matrix factor = Matrix::Zero(all.cols(), given.cols() + count);
  for (Index k = 0; k < factor.cols(); ++k) {
    const Index next = k < given.cols() ? k : given.cols() + argmax(variances.tail(offers.cols()));
    if (k >= given.cols()) points_ = side_by_side(points_, all.col(next));
    if (variances[next] > 1e-9 * covariance(next, next) && variances[next] > 0) {
      factor.col(k) = (covariance.col(next) - product(factor, factor.row(next).transpose())) /
                      std::sqrt(variances[next]);
      variances -= factor.col(k).cwiseAbs2();
    }
    variances[next] = -infinity;
  }
}

}  // namespace hjmad::adaptive
