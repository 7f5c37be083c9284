#include "hjmad/method/adaptive/model/neighbourhood.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

namespace hjmad::adaptive {
namespace {

// Every number here is empirical.

/// One step up or down in one hyperparameter. A more pliant kernel than these limits allow would
/// predict better, but would lead into every ripple.
Hyperparameters varied(Hyperparameters settings, Index trial, Role role) {
  struct Range {
    double& value;
    double step, least, most;
  };
  const double sign = trial % 2 == 0 ? 1 : -1;
  const std::array<Range, 4> ranges{
      {{settings.misfit, settings.misfit + sign < -4 ? 2.5 : 1, -9, 1},
       {settings.trend, 1.5, 0.5, 6},
       {settings.length, 0.3, 0, 0.9},
       {settings.higher, 3, -9, 0}}};
  const Range& range = ranges[trial / 2 % (role == Role::cost ? 3 : 4)];
  range.value = std::clamp(range.value + sign * range.step, range.least, range.most);
  return settings;
}

constexpr std::array noise_levels{-infinity, -6.0, -4.0, -2.0, 0.0};

}  // namespace

std::optional<OutputModel> Neighbourhood::Learner::fit(const OutputModel::Data& data,
                                                       bool doubted) {
  std::optional<OutputModel> model = OutputModel::fit(data, settings);
  const auto improves = [&](const Hyperparameters& other, double evidence) {
    std::optional<OutputModel> rival = OutputModel::fit(data, other);
    if (!rival || (model && rival->likelihood() <= model->likelihood() + evidence)) return false;
    settings = other;
    model = std::move(rival);
    return true;
  };
  const Index n = data.points.rows();
  // Only the samples that a plane does not need tell anything of the rest.
  if (data.role != Role::cost && data.points.cols() <= n + 1 && model) return model;

  // A trial for every (n + 2)/4 new samples of a descent, or (n + 2)/2 of a cloud, and at most 3.
  const Index period = round_up(real(n + 2) / (data.graded ? 4 : 2));
  const Index trials = std::clamp<Index>(fresh / period, model ? 0 : 1, 3);
  if (trials > 0) fresh = 0;
  for (Index i = 0; i < trials; ++i) {
    if (!improves(varied(settings, trial, data.role), 0)) ++trial;
  }
  if (data.role < Role::output || !model || !(doubted || std::isfinite(settings.noise)))
    return model;
  // Noise is believed only if it raises the log likelihood of all checked samples by this.
  const double evidence = 3 / real(model->misses().rows());
  for (const double level : noise_levels) {
    Hyperparameters other = settings;
    other.noise = level;
    const double believed = std::isfinite(settings.noise) ? evidence : 0;
    if (level != settings.noise) improves(other, (std::isfinite(level) ? evidence : 0) - believed);
  }
  return model;
}

void Neighbourhood::Learner::serialize(const Serializer& io) {
  io("log_misfit", settings.misfit);
  io("log_length", settings.length);
  io("log_trend", settings.trend);
  io("log_higher", settings.higher);
  io("log_noise", settings.noise);
  io("fresh", fresh);
  io("trial", trial);
}

Neighbourhood::Neighbourhood(std::shared_ptr<const Setting> setting, Samples samples)
    : setting_(std::move(setting)), samples_(std::move(samples)), learners_(setting_->criteria) {
  learners_.push_back({{.misfit = -9, .trend = 3, .higher = 0}});
  learners_.push_back({{.misfit = -6, .length = 0.6, .trend = 2, .higher = 0}});
}

void Neighbourhood::add(const Samples& samples) {
  samples_.add(samples);
  for (Learner& learner : learners_) learner.fresh += samples.size();
}

void Neighbourhood::replace(Samples samples, Index fresh) {
  samples_ = std::move(samples);
  for (Learner& learner : learners_) learner.fresh += fresh;
}

Index Neighbourhood::capacity(Role role) const {
  const Index n = setting_->dimension();
  // More for each worker, lest a wide batch crowd out the earlier samples.
  const Index more = std::min<Index>(3 * (setting_->width - 1) / 2, 100);
  if (role != Role::residual)
    return std::max<Index>(OutputModel::capacity(n) + more, setting_->noisy ? 150 : 0);
  const bool noise = setting_->noisy || std::isfinite(learners_.back().settings.noise);
  return std::min((noise ? 4 : 1) * std::min(6 * n, quadratic_terms(n) + n) + more,
                  std::max<Index>(150, 2 * n + 20));
}

void Neighbourhood::focus(const Gaussian& frame) {
  const Vector distances = frame.whiten(samples_.x).colwise().squaredNorm();
  samples_ = samples_.select(least(distances, 2 * capacity(Role::cost)));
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

Samples Neighbourhood::samples_for(Role role, const Gaussian& frame) const {
  // A point that is proposed again comes with its old result, which proves nothing.
  std::set<double> ids;
  Indices used = numbers_in(samples_.results.row(0));
  std::erase_if(used, [&](Index i) {
    return !ids.insert(samples_.ids[i]).second ||
           (role >= Role::output && !setting_->outputs->has(round_up(samples_.ids[i])));
  });
  Samples near = samples_.select(used).first(capacity(role));
  if (near.size() == 0) return near;

  // Samples that lie far beyond the nearest few would drown those in rounding errors.
  const Index n = frame.dimension();
  const Eigen::ArrayXd distances = frame.whiten(near.x).colwise().norm();
  const auto nth = [&](Index i) { return distances[std::min(i, near.size() - 1)]; };
  // Residuals have no warp, and far ones may lie beyond a narrow peak.
  const double reach = role == Role::residual ? 10 * std::max(1.0, nth(n)) : 100 * nth(2 * n + 2);
  return near.first((distances <= reach).count());
}

std::optional<Surrogate> Neighbourhood::assemble(const Gaussian& frame, Request request,
                                                 double share, const Fit& fit) const {
  if (!setting_->has_model()) return std::nullopt;
  const Index criteria = setting_->criteria;
  const bool functions = request.functions && setting_->outputs;
  const bool composite = functions && setting_->composite();
  const auto chosen = [&](Role role) {
    const Samples all = samples_for(role, frame);
    const Index count = round_up(share * real(all.size()));
    return all.first(role >= Role::output ? std::max(count, frame.dimension() + 1) : count);
  };
  const Samples for_outputs = functions ? chosen(setting_->outputs->role()) : Samples();
  const Samples near = composite && criteria == 1 ? for_outputs : chosen(Role::cost);
  if (near.size() == 0 || (functions && for_outputs.size() == 0)) return std::nullopt;

  bool whole = true;
  const auto fitted = [&](Index learner, Role role, const Samples& samples, OutputTable table) {
    auto model =
        fit(learner, {role, frame.whiten(samples.x), std::move(table),
                      frame.factor.rowwise().normalized(), request.graded || role != Role::cost});
    whole = whole && model;
    return model;
  };
  Surrogate::Models models;
  for (Index k = 0; k < criteria; ++k) {
    models.costs.push_back(functions && setting_->outputs->determine(k)
                               ? std::nullopt
                               : fitted(k, Role::cost, near, OutputTable::of(near.results.row(k))));
  }
  if (const Indices rows = modelled_excesses(*setting_, functions); !rows.empty()) {
    const Matrix excesses = columns_of(near.results.transpose(), rows).transpose();
    models.excesses = fitted(criteria, Role::excess, near, OutputTable::of(excesses));
  }
  if (functions) {
    OutputTable table = setting_->outputs->table(for_outputs.ids);
    const Vector base = table.base;
    models.outputs = fitted(criteria + 1, setting_->outputs->role(), for_outputs, std::move(table));
    // A process misses even its own samples by more than kinks and equalities allow.
    if (models.outputs && models.outputs->noise_radius() == 0)
      models.outputs->shift(base - models.outputs->values(frame.whiten(for_outputs.x.col(0))));
  }
  if (!whole) return std::nullopt;
  return Surrogate(setting_, frame, std::move(models), composite ? for_outputs : near);
}

std::optional<Surrogate> Neighbourhood::fit(const Gaussian& frame, Request request) {
  return assemble(frame, request, 1, [&](Index learner, const OutputModel::Data& data) {
    return learners_[learner].fit(data, request.doubted);
  });
}

std::optional<Surrogate> Neighbourhood::fit_rival(const Gaussian& frame, Request request,
                                                  Random& random) const {
  const auto fit = [&](Index learner, const OutputModel::Data& data) {
    Hyperparameters settings = learners_[learner].settings;
    settings.misfit += 2 * (2 * random.uniform() - 1);
    settings.trend += 2 * (2 * random.uniform() - 1);
    settings.length += 0.3 * (2 * random.uniform() - 1);
    return OutputModel::fit(data, settings);
  };
  return assemble(frame, request, log_uniform(0.3, 1, random), fit);
}

void Neighbourhood::serialize(const Serializer& io) {
  samples_.serialize(io);
  for (std::size_t i = 0; i < learners_.size(); ++i)
    learners_[i].serialize(io.group("model_" + std::to_string(i)));
}

}  // namespace hjmad::adaptive
