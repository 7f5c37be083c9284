#include "hjmad/method/adaptive/step/geometry.h"

#include <algorithm>

namespace hjmad::adaptive {
namespace {

// Empirical: a sample counts as if it lay at most so many steps away.
constexpr double longest_offset = 4;
// Empirical: a point within so many steps of a sample would tell nothing new.
constexpr double least_distance = 0.2;
// Derived: what is known without any sample. It is well above the rounding of the offsets' squares.
constexpr double prior_information = 1e-10;

}  // namespace

Matrix spanning_points(const Region& region, const Gaussian& frame, const Samples& known,
                       double poisedness, Index most) {
  const Index n = frame.dimension();
  Matrix offsets = frame.whiten(known.successes().x);
  for (auto offset : offsets.colwise()) offset /= std::max(1.0, offset.norm() / longest_offset);
  const auto [values, vectors] = spectrum(scatter(offsets, Vector::Ones(offsets.cols())));

  // A step each way along each axis, and along the direction that is known least.
  Matrix directions = side_by_side(Matrix::Identity(n, n), vectors.col(0));
  Matrix points = frame.colour(side_by_side(directions, -directions));
  for (auto point : points.colwise()) point = region.snap(point);
  Matrix steps = frame.whiten(points);
  const Matrix taken = side_by_side(frame.whiten(known.x), Vector::Zero(n));
  Eigen::ArrayXd distances = squared_distances(taken, steps).colwise().minCoeff();
  for (Index j = 0; j < points.cols(); ++j) {
    if (region.likely_fails(points.col(j))) distances[j] = 0;
  }

  const Vector inverses = (values.array().max(0) + prior_information).inverse();
  Matrix solved = product(scatter(vectors, inverses), steps);
  Indices chosen;
  for (Index next = 0; std::ssize(chosen) < most; chosen.push_back(next)) {
    const Eigen::ArrayXd variances = steps.cwiseProduct(solved).colwise().sum();
    const double variance =
        (distances > least_distance * least_distance).select(variances, 0).maxCoeff(&next);
    if (!(variance > 1 / (poisedness * poisedness))) break;
    // Sherman and Morrison's formula.
    solved -= product(solved.col(next), inner_products(solved, steps.col(next)).transpose()) /
              (1 + variance);
    distances = distances.min(squared_distances(steps, steps.col(next)).array());
  }
  return columns_of(points, chosen);
}

}  // namespace hjmad::adaptive
