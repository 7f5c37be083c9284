#include "hjmad/method/adaptive/reheating.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace hjmad::adaptive {
namespace {

constexpr Index most_minima = 200;
constexpr double far_width = 0.5;
constexpr double far_share = 1;
constexpr double near_share = 1;
constexpr double wide_share = 1;
constexpr double wide_width = 0.8;
constexpr double wide_growth = 2;
constexpr double near_least = 0.05;
constexpr double near_most = 0.5;
constexpr double first_population = 1;
constexpr double first_width = 1;
constexpr double first_patient = 0;
constexpr double near_patient = 0;
constexpr double near_population = 1;
constexpr double far_candidates = 10;

}  // namespace

Reheating::Reheating(std::shared_ptr<const Setting> setting)
    : setting_(std::move(setting)),
      minima_(setting_->no_samples()),
      spent_(Vector::Zero(3)),
      starts_(Vector::Zero(3)) {}

Launch Reheating::launch(const Vector& centre, double width, Samples known) const {
  return {.gaussian = Gaussian::with_deviations(centre, width * setting_->box.first_deviations()),
          .population = setting_->least_population(),
          .best = setting_->nothing(),
          .known = known.nearest(centre, 2 * Model::capacity(centre.size()))};
}

Launch Reheating::first() const {
  Launch start = launch(Vector::Zero(setting_->dimension()), first_width, setting_->no_samples());
  start.population = whole(first_population * real(start.population));
  start.patient = first_patient > 0;
  return start;
}

Launch Reheating::around(const Evaluated& best, const Samples& known) const {
  const Samples near = known.nearest(best.x, 2 * best.x.size() + 3);
  const Vector offset =
      (near.x.col(near.size() - 1) - best.x).cwiseQuotient(setting_->box.first_deviations());
  const double width =
      near.size() < 4 ? 1 : std::clamp(offset.norm() / normal_length(offset.size()), 1e-4, 1.0);
  Launch start = launch(best.x, width, known);
  start.best = best;
  return start;
}

Launch Reheating::next(const Archive& archive, Random& random) {
  const Vector shares{{far_share, near_share, wide_share}};
  Index kind = 0;
  // Each start counts as some evaluations, so that chains begun together differ.
  (spent_ + starts_ + Vector::Ones(3)).cwiseQuotient(shares).minCoeff(&kind);
  if (failed(archive.best().result)) kind = 0;
  if (setting_->noisy) kind = 2;
  const double count = ++starts_[kind];

  Launch start;
  if (kind == 0) {
    start = launch(unexplored(archive, random), far_width, archive.samples());
  } else if (kind == 1) {
    const double width = near_least * std::pow(near_most / near_least, random.uniform());
    start = launch(archive.best().x, width, setting_->no_samples());
    start.gaussian.x =
        setting_->box.clip(start.gaussian.colour(normal_matrix(setting_->dimension(), 1, random)));
    start.patient = near_patient > 0;
    start.population = whole(near_population * real(start.population));
  } else {
    start = launch(archive.best().x, wide_width, setting_->no_samples());
    start.population = whole(real(start.population) * std::pow(wide_growth, std::min(count, 8.0)));
    start.patient = true;
  }
  start.kind = kind;
  return start;
}

/// Of a few random points, the one that is farthest from the known minima.
Vector Reheating::unexplored(const Archive& archive, Random& random) const {
  const auto [from, to] = setting_->box.window(archive.best().x);
  Matrix candidates(from.size(), whole(far_candidates));
  for (Index j = 0; j < candidates.cols(); ++j) {
    for (Index i = 0; i < from.size(); ++i) {
      candidates(i, j) = from[i] + (0.1 + 0.8 * random.uniform()) * (to[i] - from[i]);
    }
  }
  Index farthest = 0;
  if (minima_.size() > 0)
    squared_distances(minima_.x, candidates).colwise().minCoeff().maxCoeff(&farthest);
  return candidates.col(farthest);
}

void Reheating::retire(const Chain& chain) {
  const bool record =
      minima_.size() == 0 || better(chain.best().result, minima_.results.col(minima_.best()));
  if (chain.kind() >= 0) spent_[chain.kind()] += real(chain.evaluations()) * (record ? 0.3 : 1);
  minima_.add(chain.best());
  if (minima_.size() > most_minima)
    minima_ = minima_.select(least(minima_.results.row(0), most_minima / 2));
}

void Reheating::enter(const Ledger& ledger) {
  minima_.enter(ledger.group("minima"));
  ledger("spent", spent_);
  ledger("starts", starts_);
}

}  // namespace hjmad::adaptive
