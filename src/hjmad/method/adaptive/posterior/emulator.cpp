#include "hjmad/method/adaptive/posterior/emulator.h"

#include <algorithm>
#include <array>

namespace hjmad::adaptive {
namespace {

/// The places of the settings.
enum : Index { frame_place, length_place, trend_place, cubic_place, noise_place, places };

/// An output may bend along the cloud's own axes, along the box's, or anywhere between.
enum class Frame : std::uint8_t { whitened, half_whitened, round, diagonal };

// Empirical: the least and the greatest of each setting. Leaving out samples chooses among them.
constexpr std::array<std::array<double, 2>, places> ranges{
    {{0, 3}, {-2, 4}, {-2, 4}, {0, 3}, {0, 10}}};

/// Maps the cloud to a root mean square radius of a third, so that most of it lies within 1.
Matrix frame_of(const Cloud& cloud, Frame frame) {
  const Index n = cloud.mean.size();
  Matrix map = Matrix::Identity(n, n);
  if (frame == Frame::diagonal) {
    map = cloud.covariance.diagonal().cwiseSqrt().cwiseInverse().asDiagonal();
  } else if (frame == Frame::whitened) {
    map = solve_lower(cloud.factor(), map);
  } else if (frame == Frame::half_whitened) {
    const auto [values, vectors] = spectrum(cloud.covariance);
    map = values.cwiseMax(1e-14 * values.maxCoeff()).array().pow(-0.25).matrix().asDiagonal() *
          vectors.transpose();
  }
  return map / (3 * std::sqrt(product(map, cloud.covariance).cwiseProduct(map).sum()));
}

}  // namespace

Vector Emulator::first_settings() { return Vector{{1, 1, 1, 1, 1}}; }

std::optional<Emulator> Emulator::fit(const Matrix& points, const Cloud& cloud,
                                      const Vector& settings) {
  Emulator model;
  model.centre_ = cloud.mean;
  model.frame_ = frame_of(cloud, static_cast<Frame>(settings[frame_place]));
  // The Matérn process's departure from a quadratic has a variance that falls as length⁻⁵.
  const double length = std::pow(2.5, settings[length_place]);
  const double rough = std::pow(std::max(length, 1.0), -5);
  const double quadratic = rough * std::pow(10, settings[trend_place]);
  // Empirical: slopes have a hundred times the variance, and each higher order a share of it.
  const double decay = settings[cubic_place] > 0 ? std::pow(8, settings[cubic_place] - 3) : 0;
  model.kernel_ = {model.framed(points),
                   {.length = length,
                    .linear = 100 * (quadratic + rough),
                    .quadratic = quadratic,
                    .cubic = decay * quadratic,
                    .quartic = decay * decay * quadratic}};
  model.noise_ = (quadratic + rough) * std::pow(10, 1.2 * settings[noise_place] - 11);
  auto process = GaussianProcess::condition(model.kernel_.covariances(model.kernel_.points()),
                                            Vector::Constant(points.cols(), model.noise_));
  if (!process) return std::nullopt;
  model.process_ = std::move(*process);
  return model;
}

Vector Emulator::tuned(const Matrix& points, const Cloud& cloud, Vector settings,
                       const Matrix& values, const Indices& counted) {
  const auto error_of = [&](const Vector& tried) {
    const std::optional<Emulator> model = fit(points, cloud, tried);
    if (!model) return infinity;
    // Values are in units of the noise, beside which a hundredth is nothing.
    const Vector misses = columns_of(model->left_out(values), counted).colwise().norm();
    return std::fmin((misses.array() + 0.01).log().mean(), infinity);
  };
  double least_error = error_of(settings);
  const auto improves = [&](Index place, double value) {
    if (value < ranges.at(place)[0] || value > ranges.at(place)[1]) return false;
    Vector tried = settings;
    tried[place] = value;
    const double error = error_of(tried);
    if (!(error < least_error)) return false;
    least_error = error;
    settings = tried;
    return true;
  };
  // A fit takes the cube of its samples in time. With many, the last round's settings are near.
  const Index passes = points.cols() < 200 ? 2 : 1;
  for (Index pass = 0; pass < passes; ++pass) {
    const double frame = settings[frame_place];
    for (double other = 0; other <= ranges[frame_place][1]; ++other) {
      if (other != frame) improves(frame_place, other);
    }
    for (Index place = length_place; place < places; ++place) {
      // Too little noise hardly changes the error, so a single step would not find the slope.
      if (place == noise_place && passes > 1) improves(place, settings[place] + 4);
      const double step = improves(place, settings[place] + 1) ? 1 : -1;
      while (improves(place, settings[place] + step)) continue;
    }
  }
  return settings;
}

Emulator::Weights Emulator::weights(const Matrix& values) const {
  const Vector means = values.rowwise().mean();
  return {means, process_.weights((values.colwise() - means).transpose()).transpose()};
}

Matrix Emulator::predict(const Weights& weights, const Matrix& points) const {
  return product(weights.of_samples, kernel_.covariances(framed(points))).colwise() + weights.means;
}

Matrix Emulator::predict(const Matrix& values, const Matrix& points) const {
  if (values.rows() <= points.cols()) return predict(weights(values), points);
  const Vector means = values.rowwise().mean();
  return product(values.colwise() - means, process_.weights(kernel_.covariances(framed(points))))
             .colwise() +
         means;
}

Matrix Emulator::left_out(const Matrix& values) const {
  return weights(values).of_samples *
         process_.precisions(values.cols()).cwiseInverse().asDiagonal();
}

/// Cholesky's method with pivoting, on the covariance of the model's errors.
Matrix Emulator::most_informative(const Matrix& offers, const Matrix& given, Index count) const {
  const Matrix all = framed(side_by_side(given, offers));
  const Matrix explained = process_.innovations(kernel_.covariances(all));
  Matrix covariance =
      Kernel(all, kernel_.prior()).covariances(all) - inner_products(explained, explained);
  Vector free = Vector::Ones(offers.cols());
  Indices chosen;
  for (Index k = 0; k < given.cols() + std::min(count, offers.cols()); ++k) {
    const Vector variances = covariance.diagonal().cwiseMax(0).array() + noise_;
    Index next = k;
    if (k >= given.cols()) {
      const Vector gains = covariance.bottomRightCorner(offers.cols(), offers.cols())
                               .colwise()
                               .squaredNorm()
                               .transpose()
                               .cwiseQuotient(variances.tail(offers.cols()));
      chosen.push_back(argmax((free.array() > 0).select(gains, -1)));
      free[chosen.back()] = 0;
      next = given.cols() + chosen.back();
    }
    if (!(covariance(next, next) > 0)) continue;
    const Vector column = covariance.col(next) / std::sqrt(variances[next]);
    for (Index j = 0; j < covariance.cols(); ++j) covariance.col(j) -= column[j] * column;
  }
  return columns_of(offers, chosen);
}

}  // namespace hjmad::adaptive
