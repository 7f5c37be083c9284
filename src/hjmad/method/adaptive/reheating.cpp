#include "hjmad/method/adaptive/reheating.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace hjmad::adaptive {
namespace {

// The kinds of start.
constexpr Index elsewhere = 0;
constexpr Index nearby = 1;
constexpr Index wide = 2;

constexpr Index most_minima = 200;

}  // namespace

Reheating::Reheating(std::shared_ptr<const Setting> setting)
    : setting_(std::move(setting)),
      minima_(setting_->no_samples()),
      spent_(Vector::Zero(3)),
      starts_(Vector::Zero(3)) {}

Launch Reheating::launch(const Vector& centre, double width, const Samples& known) const {
  return {.gaussian = Gaussian::with_deviations(centre, width * setting_->box.first_deviations()),
          .population = setting_->least_population(),
          .best = setting_->nothing(),
          .known = known.nearest(centre, 2 * Model::capacity(centre.size()))};
}

Launch Reheating::first() const {
  Launch start = launch(Vector::Zero(setting_->dimension()), 1, setting_->no_samples());
  start.patient = true;
  return start;
}

Launch Reheating::around(const Evaluated& best, const Samples& known) const {
  const Samples near = known.nearest(best.x, 2 * best.x.size() + 3);
  double width = 1;
  if (near.size() > 3) {
    const Vector offset =
        (near.x.rightCols(1) - best.x).cwiseQuotient(setting_->box.first_deviations());
    width = std::clamp(offset.norm() / normal_length(offset.size()), 1e-4, 1.0);
  }
  Launch start = launch(best.x, width, known);
  start.best = best;
  return start;
}

Launch Reheating::next(const Archive& archive, Random& random) {
  const Evaluated& best = archive.best();
  const Vector shares{{1, 1.5, 1}};
  // A start counts as an evaluation, so that chains begun together differ.
  Index kind = ascending((spent_ + starts_).cwiseQuotient(shares)).front();
  if (setting_->noisy && kind == nearby) kind = wide;
  if (failed(best.result)) kind = elsewhere;
  const double count = ++starts_[kind];

  // A chain that starts at the best is not told what is known, which would hold it there.
  Launch start;
  if (kind == elsewhere) {
    const auto [from, to] = setting_->box.window(best.x);
    Vector place = from;
    for (Index i = 0; i < place.size(); ++i)
      place[i] += (0.1 + 0.8 * random.uniform()) * (to[i] - from[i]);
    start = launch(place, 0.4, archive.samples());
    start.population = whole(0.6 * real(start.population));
  } else if (kind == nearby) {
    start = launch(best.x, 0.5 * std::pow(0.06, random.uniform()), setting_->no_samples());
  } else {
    start = launch(best.x, 0.8, setting_->no_samples());
    start.population = whole(real(start.population) * std::pow(1.5, std::min(count, 14.0)));
    start.patient = true;
  }
  start.kind = kind;
  return start;
}

bool Reheating::retraces(const Chain& chain) const {
  if (chain.kind() < 0 || minima_.size() == 0) return false;
  return chain.approaches(minima_.nearest(chain.best().x, 1).at(0));
}

void Reheating::retire(const Chain& chain) {
  const Evaluated& found = chain.best();
  const bool first = minima_.size() == 0;
  const bool record = first || better(found.result, minima_.results.col(minima_.best()));
  const bool retraced = retraces(chain);
  const bool known =
      retraced || (!first && (minima_.nearest(found.x, 1).x - found.x).norm() < 1e-4);
  if (chain.kind() >= elsewhere && chain.kind() <= wide) {
    spent_[chain.kind()] += real(chain.evaluations()) * (record ? 0.3 : 1);
    // If starts at the best only find it again, its basin is wide, and the rest lie elsewhere.
    if (known && chain.kind() != elsewhere) spent_[chain.kind()] += 60 * real(found.x.size());
  }
  if (!retraced) minima_.add(found);
  if (minima_.size() > most_minima) {
    minima_ = minima_.select(least(minima_.results.row(0), most_minima / 2));
  }
}

void Reheating::enter(const Ledger& ledger) {
  minima_.enter(ledger.group("minima"));
  ledger("spent", spent_);
  ledger("starts", starts_);
}

}  // namespace hjmad::adaptive
