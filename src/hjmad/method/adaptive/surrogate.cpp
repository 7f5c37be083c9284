#include "hjmad/method/adaptive/surrogate.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace hjmad::adaptive {
namespace {

// Samples this many times farther than the nearest few would drown those in rounding errors.
constexpr double farthest_ratio = 100;
// Another kernel is tried after this many samples for each dimension.
constexpr double trial_period = 0.5;
constexpr Index most_trials = 3;
// A more pliant kernel would predict better, but would lead into every ripple.
constexpr double least_length = 0;
constexpr double least_trend = 0.5;

Smoothness varied(Smoothness kernel, Index trial) {
  const double sign = trial % 2 == 0 ? 1 : -1;
  switch (trial / 2 % 3) {
    case 0:
      kernel.noise =
          std::clamp(kernel.noise + sign * (kernel.noise + sign < -4 ? 2.5 : 1), -9.0, 1.0);
      break;
    case 1:
      kernel.trend = std::clamp(kernel.trend + 1.5 * sign, least_trend, 6.0);
      break;
    default:
      kernel.length = std::clamp(kernel.length + 0.3 * sign, least_length, 0.9);
  }
  return kernel;
}

/// A wide batch would otherwise crowd out all that earlier ones have shown.
Index model_size(const Setting& setting) {
  const Index size =
      Model::capacity(setting.dimension()) + std::min<Index>(3 * (setting.width - 1) / 2, 100);
  return std::max<Index>(size, setting.noisy ? 150 : 0);
}

}  // namespace

void Surrogate::add(const Samples& samples) {
  samples_.add(samples);
  fresh_ += samples.size();
}

void Surrogate::focus(const Gaussian& frame, const Setting& setting) {
  const Index kept = 2 * model_size(setting);
  samples_ = samples_.select(least(frame.whiten(samples_.x).colwise().squaredNorm(), kept));
}

Matrix Surrogate::nearest_results(Index count) const {
  return samples_.results.leftCols(std::min(count, samples_.size()));
}

std::optional<Model> Surrogate::fit(const Gaussian& frame, const Setting& setting) {
  const Index n = frame.dimension();
  Indices used = samples_.successes();
  used.resize(std::min(used.size(), static_cast<std::size_t>(model_size(setting))));
  if (used.empty()) return std::nullopt;
  const Vector distances = frame.whiten(columns_of(samples_.x, used)).colwise().norm();
  const double limit = farthest_ratio * distances[std::min(2 * n + 2, distances.size() - 1)];
  Indices distinct;
  for (Index i = 0; i < distances.size() && distances[i] <= limit; ++i) {
    // A point that is proposed again comes with its old result, which proves nothing.
    if (setting.noisy || i == 0 || samples_.x.col(used[i]) != samples_.x.col(used[i - 1])) {
      distinct.push_back(used[i]);
    }
  }
  const Samples near = samples_.select(distinct);

  std::optional<Model> model = Model::fit(near, frame, smoothness_);
  const Index trials =
      std::clamp<Index>(fresh_ / whole(trial_period * real(n + 2)), model ? 0 : 1, most_trials);
  if (trials > 0) fresh_ = 0;
  for (Index i = 0; i < trials; ++i) {
    const Smoothness other = varied(smoothness_, trial_);
    std::optional<Model> rival = Model::fit(near, frame, other);
    if (rival && (!model || rival->likelihood() > model->likelihood())) {
      smoothness_ = other;
      model = std::move(rival);
    } else {
      ++trial_;
    }
  }
  return model;
}

Matrix Surrogate::predict(const Model& model, const Matrix& points) const {
  Matrix results = model.predict(points);
  const Gaussian& frame = model.frame();
  const Samples near = surroundings();
  if (!near.results.hasNaN() || !failures_cluster(frame.whiten(near.x), near.results.row(0)))
    return results;
  const Matrix distances = squared_distances(frame.whiten(samples_.x), frame.whiten(points));
  for (Index j = 0; j < points.cols(); ++j) {
    Index nearest = 0;
    distances.col(j).minCoeff(&nearest);
    if (failed(samples_.results.col(nearest))) results.col(j) = samples_.results.col(nearest);
  }
  return results;
}

std::optional<Frontier> Surrogate::frontier(const Gaussian& frame) const {
  const Samples near = surroundings();
  if (!near.results.hasNaN()) return std::nullopt;
  return Frontier::between(frame.whiten(near.x), near.results.row(0));
}

Samples Surrogate::surroundings() const {
  const Index count = std::min(samples_.size(), 10 * samples_.x.rows() + 20);
  return {samples_.x.leftCols(count), samples_.results.leftCols(count)};
}

void Surrogate::enter(const Ledger& ledger) {
  samples_.enter(ledger);
  ledger("log_noise", smoothness_.noise);
  ledger("log_length", smoothness_.length);
  ledger("log_trend", smoothness_.trend);
  ledger("fresh", fresh_);
  ledger("trial", trial_);
}

}  // namespace hjmad::adaptive
