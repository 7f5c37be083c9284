#include "hjmad/method/adaptive/reheating.h"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "hjmad/method/envelope.h"

namespace hjmad::adaptive {
namespace {

// The kinds of start.
constexpr Index elsewhere = 0;
constexpr Index nearby = 1;
constexpr Index wide = 2;

constexpr Index most_minima = 200;
// The shares of the evaluations. Beyond a broad basin there is no funnel to follow.
constexpr double broad_basin = 0.025;
constexpr double broad_share = 5;
constexpr double narrow_share = 0.5;
constexpr double wide_share = 0.5;
// The first σ of each kind of chain, in the box's first deviations.
constexpr double first_width = 1.25;
constexpr double elsewhere_width = 0.4;
constexpr double nearby_width = 0.3;
constexpr double between_width = 0.2;  // Of the distance to the best minimum.
constexpr double wide_width = 0.6;
constexpr double inherited_metric = 0.7;

/// Bounds like 0.01 and 100 suggest that not even the magnitude is known. Along such axes, this
/// draws x on a log scale, and samples in proportion to it.
void draw_magnitudes(Gaussian& gaussian, const Box& box, Random& random) {
  const Vector deviations = gaussian.deviations();
  Vector factors = Vector::Ones(box.dimension());
  for (const Index i : numbers_in(box.zeros())) {
    const double lower = box.lower()[i] - box.zeros()[i];
    const double upper = box.upper()[i] - box.zeros()[i];
    const double offset = lower * std::pow(upper / lower, random.uniform());
    gaussian.x[i] = box.zeros()[i] + offset;
    factors[i] = std::clamp(std::abs(offset) / (2 * deviations[i]), 1e-12, 1.0);
  }
  gaussian.x = box.clip(gaussian.x);
  gaussian.stretch(factors);
}

}  // namespace

Reheating::Reheating(std::shared_ptr<const Setting> setting)
    : setting_(std::move(setting)),
      record_(first().gaussian),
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
  Launch start = launch(Vector::Zero(setting_->dimension()), first_width, setting_->no_samples());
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
  const Vector shares{{basin_ > broad_basin ? broad_share : narrow_share, 1.5, wide_share}};
  // A start counts as an evaluation, so that chains begun together differ.
  Index kind = ascending((spent_ + starts_ + Vector::Ones(3)).cwiseQuotient(shares)).front();
  if (setting_->noisy && kind == nearby) kind = wide;
  if (failed(best.result)) kind = elsewhere;
  const double count = ++starts_[kind];

  Launch start;
  if (kind == elsewhere) {
    start = launch_elsewhere(archive, random);
  } else if (kind == nearby) {
    start = launch_nearby(best.x, random);
  } else {
    start = launch(best.x, wide_width, setting_->no_samples());
    if (whole(count) % 2 == 1) inherit_metric(start.gaussian);
    start.population = whole(real(start.population) * std::pow(1.5, std::min(count, 14.0)));
    start.patient = true;
  }
  start.kind = kind;
  return start;
}

/// At the one of a few random places that lies farthest from the known minima.
Launch Reheating::launch_elsewhere(const Archive& archive, Random& random) const {
  const Box& box = setting_->box;
  const auto [from, to] = box.window(archive.best().x);
  Vector place;
  double farthest = -1;
  for (int candidate = 0; candidate < 3; ++candidate) {
    Vector x = from;
    for (Index i = 0; i < x.size(); ++i) x[i] += (0.1 + 0.8 * random.uniform()) * (to[i] - from[i]);
    const double distance = minima_.size() > 0 ? (minima_.nearest(x, 1).x - x).norm() : 0;
    if (distance > farthest) std::tie(place, farthest) = std::pair(x, distance);
  }
  Launch start = launch(place, elsewhere_width, archive.samples());
  start.population = whole(0.6 * real(start.population));
  if (whole(starts_[elsewhere]) % 2 == 1 && !numbers_in(box.zeros()).empty()) {
    draw_magnitudes(start.gaussian, box, random);
    start.known.clear();
  }
  return start;
}

/// Takes three ways in turn. None is told what is known, which would hold it at the best.
Launch Reheating::launch_nearby(const Vector& best, Random& random) const {
  const Index turn = whole(starts_[nearby]) % 3;
  const double share = random.uniform();
  if (turn == 2 && minima_.size() >= 4) return launch_between();
  // Just wide enough to leave the basin, if its size is known.
  const double beyond = 1.5 * std::pow(3, share) * basin_ / Box::first_deviation;
  const double width = turn == 1 && basin_ > 0 ? std::clamp(beyond, 0.005, 0.8)
                                               : nearby_width * std::pow(0.06, share);
  Launch start = launch(best, width, setting_->no_samples());
  if (turn != 0) inherit_metric(start.gaussian);
  return start;
}

/// The best minima tend to surround a better one. Their mean is the prox at a very large t.
Launch Reheating::launch_between() const {
  const Index count = std::clamp<Index>(minima_.size() / 2, 3, 2 * setting_->dimension() + 6);
  const Matrix best = minima_.select(least(minima_.results.row(0), count)).x;
  const Vector centre = weighted_mean(best, Vector::Ones(count));
  const Vector offset = (best.col(0) - centre).cwiseQuotient(setting_->box.first_deviations());
  const double width = between_width * offset.norm() / normal_length(centre.size());
  return launch(centre, std::clamp(width, 1e-4, 1.0), setting_->no_samples());
}

void Reheating::inherit_metric(Gaussian& gaussian) const {
  if (gaussian.diagonal()) return;
  const Matrix relative = solve_lower(gaussian.factor, record_.factor);
  if (!relative.allFinite()) return;
  auto [values, vectors] = spectrum(scatter(relative, Vector::Ones(relative.cols())));
  for (double& value : values) value = std::pow(std::clamp(value, 1e-4, 1e4), inherited_metric);
  gaussian.reshape(scatter(vectors, values));
}

bool Reheating::retraces(const Chain& chain) const {
  if (chain.kind() < 0 || minima_.size() == 0) return false;
  return chain.approaches(minima_.nearest(chain.best().x, 1).at(0));
}

void Reheating::retire(const Chain& chain) {
  const Evaluated& found = chain.best();
  const bool first = minima_.size() == 0;
  Vector clearly = found.result;  // A tie, to rounding, is no record.
  clearly[0] += 1e-9 * std::abs(clearly[0]);
  const bool record = first || better(clearly, minima_.results.col(minima_.best()));
  const bool retraced = retraces(chain);
  const bool known =
      retraced || (!first && (minima_.nearest(found.x, 1).x - found.x).norm() < 1e-4);
  if (chain.kind() >= elsewhere && chain.kind() <= wide) {
    spent_[chain.kind()] += real(chain.evaluations()) * (record ? 0.3 : 1);
    // If starts at the best only find it again, its basin is wide, and the rest lie elsewhere.
    if (known && chain.kind() != elsewhere) spent_[chain.kind()] += 60 * real(found.x.size());
  }
  if (record) std::tie(record_, basin_) = std::pair(chain.gaussian(), chain.basin());
  if (!retraced) minima_.add(found);
  if (minima_.size() > most_minima) {
    minima_ = minima_.select(least(minima_.results.row(0), most_minima / 2));
  }
}

void Reheating::enter(const Ledger& ledger) {
  minima_.enter(ledger.group("minima"));
  record_.enter(ledger.group("record"));
  ledger("basin", basin_);
  ledger("spent", spent_);
  ledger("starts", starts_);
}

}  // namespace hjmad::adaptive
