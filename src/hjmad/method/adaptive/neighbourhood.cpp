#include "hjmad/method/adaptive/neighbourhood.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <utility>

namespace hjmad::adaptive {
namespace {

// Every number here is empirical.

// Samples this many times farther than the nearest few would drown those in rounding errors.
constexpr double farthest_ratio = 100;
// Further samples for each worker, lest a wide batch crowd out earlier ones; and under noise.
constexpr double samples_per_worker = 1.5;
constexpr double most_for_workers = 100;
constexpr Index noisy_samples = 150;
// A model of residuals takes so many samples for each dimension, and this many times more under
// noise. It leaves out those that are so many times farther, or costlier, than the nearest,
// unless they lie within the last, whitened distance.
constexpr Index residual_samples = 6;
constexpr Index noisy_factor = 4;
constexpr double residual_distance = 10;
constexpr double residual_cost = 1e3;
constexpr double wall_distance = 1.1;
Index most_residual_samples(Index n) { return std::max<Index>(150, 2 * n + 20); }
// Other hyperparameters are tried after this many samples for each dimension, so many at a time.
constexpr double trial_period = 0.5;
constexpr double graded_trial_period = 0.25;
constexpr Index most_trials = 3;
// A rival model takes at least this share of the samples. Its variances and its length differ by up
// to these powers of ten.
constexpr double least_rival_share = 0.3;
constexpr double rival_variance = 2;
constexpr double rival_length = 0.3;

/// One step up or down in one hyperparameter. A more pliant kernel than these limits allow would
/// predict better, but would lead into every ripple.
Hyperparameters varied(Hyperparameters settings, Index trial) {
  struct Range {
    double& value;
    double step, least, most;
  };
  const double sign = trial % 2 == 0 ? 1 : -1;
  const std::array<Range, 3> ranges{{{settings.noise, settings.noise + sign < -4 ? 2.5 : 1, -9, 1},
                                     {settings.trend, 1.5, 0.5, 6},
                                     {settings.length, 0.3, 0, 0.9}}};
  const Range& range = ranges[trial / 2 % 3];
  range.value = std::clamp(range.value + sign * range.step, range.least, range.most);
  return settings;
}

}  // namespace

void Neighbourhood::add(const Samples& samples) {
  samples_.add(samples);
  fresh_ += samples.size();
}

Index Neighbourhood::model_size() const {
  const double more = std::min(samples_per_worker * real(setting_->width - 1), most_for_workers);
  return std::max(CostModel::capacity(setting_->dimension()) + round_up(more),
                  setting_->noisy ? noisy_samples : 0);
}

void Neighbourhood::focus(const Gaussian& frame) {
  const Vector distances = frame.whiten(samples_.x).colwise().squaredNorm();
  samples_ = samples_.select(least(distances, 2 * model_size()));
}

void Neighbourhood::thin(const Gaussian& frame, double distance) {
  focus(frame);
  const Matrix whitened = frame.whiten(samples_.x);
  const Matrix squares = squared_distances(whitened, whitened);
  Indices kept;
  for (Index i = 0; i < samples_.size(); ++i) {
    const auto near = [&](Index j) { return squares(i, j) < distance * distance; };
    if (std::ranges::none_of(kept, near)) kept.push_back(i);
  }
  samples_ = samples_.select(kept);
}

Samples Neighbourhood::nearest(const Gaussian& frame, Index count, Index reference,
                               double ratio) const {
  // A point that is proposed again comes with its old result, which proves nothing.
  std::set<double> ids;
  Indices used = numbers_in(samples_.results.row(0));
  std::erase_if(used, [&](Index i) { return !ids.insert(samples_.ids[i]).second; });
  Samples near = samples_.select(used).first(count);
  if (near.size() == 0) return near;
  const Eigen::ArrayXd distances = frame.whiten(near.x).colwise().norm();
  const double limit = ratio * std::max(setting_->fits() ? 1.0 : 0.0,
                                        distances[std::min(reference, near.size() - 1)]);
  return near.first((distances <= limit).count());
}

std::unique_ptr<LocalModel> Neighbourhood::fit(const Gaussian& frame) {
  if (!setting_->parts.model || frame.diagonal()) return nullptr;
  hyperparameters_.graded = false;
  std::unique_ptr<LocalModel> model = fit_cost(frame);
  if (!model || !setting_->fits()) return model;
  auto rival = fit_residuals(for_residuals(frame, true), frame);
  if (rival && rival->correlation() >= model->correlation()) model = std::move(rival);
  return model;
}

std::unique_ptr<CostModel> Neighbourhood::fit_cost(const Gaussian& frame) {
  const Index n = frame.dimension();
  const Samples near = nearest(frame, model_size(), 2 * n + 2, farthest_ratio);
  if (near.size() == 0) return nullptr;
  std::unique_ptr<CostModel> model = CostModel::fit(near, frame, hyperparameters_);
  const Index trials = std::clamp<Index>(
      fresh_ /
          round_up((hyperparameters_.graded ? graded_trial_period : trial_period) * real(n + 2)),
      model ? 0 : 1, most_trials);
  if (trials > 0) fresh_ = 0;
  for (Index i = 0; i < trials; ++i) {
    const Hyperparameters other = varied(hyperparameters_, trial_);
    std::unique_ptr<CostModel> rival = CostModel::fit(near, frame, other);
    if (rival && (!model || rival->likelihood() > model->likelihood())) {
      hyperparameters_ = other;
      model = std::move(rival);
    } else {
      ++trial_;
    }
  }
  return model;
}

std::unique_ptr<CostModel> Neighbourhood::fit_rival(const Gaussian& frame, Random& random) const {
  const Samples near = nearest(frame, model_size(), 2 * frame.dimension() + 2, farthest_ratio);
  const double share = std::pow(least_rival_share, random.uniform());
  Hyperparameters settings = hyperparameters_;
  settings.noise += rival_variance * (2 * random.uniform() - 1);
  settings.trend += rival_variance * (2 * random.uniform() - 1);
  settings.length += rival_length * (2 * random.uniform() - 1);
  return CostModel::fit(near.first(round_up(share * real(near.size()))), frame, settings);
}

Samples Neighbourhood::for_residuals(const Gaussian& frame, bool noise) const {
  const Index n = frame.dimension();
  const Index count = (noise || setting_->noisy ? noisy_factor : 1) *
                          std::min(residual_samples * n, quadratic_terms(n) + n) +
                      setting_->width - 1;
  Samples near = nearest(frame, std::min(count, most_residual_samples(n)), n, residual_distance);
  if (near.size() == 0) return near;
  const double wall = residual_cost * quantile(near.first(n + 2).results.row(0), 0.5);
  const Vector distances = frame.whiten(near.x).colwise().norm();
  Indices usable;
  for (Index i = 0; i < near.size(); ++i) {
    const bool on_wall = near.results(0, i) > wall && distances[i] > wall_distance;
    if (!on_wall && setting_->residuals->has(near.at(i).id)) usable.push_back(i);
  }
  return near.select(usable);
}

std::unique_ptr<ResidualModel> Neighbourhood::fit_residuals(const Samples& near,
                                                            const Gaussian& frame) const {
  if (near.size() == 0) return nullptr;
  Residuals& residuals = *setting_->residuals;
  return ResidualModel::fit(near, residuals.table(near.ids), residuals.loss(), frame);
}

void Neighbourhood::serialize(const Serializer& io) {
  samples_.serialize(io);
  io("log_noise", hyperparameters_.noise);
  io("log_length", hyperparameters_.length);
  io("log_trend", hyperparameters_.trend);
  io("fresh", fresh_);
  io("trial", trial_);
}

}  // namespace hjmad::adaptive
