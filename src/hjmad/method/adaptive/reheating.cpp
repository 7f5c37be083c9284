#include "hjmad/method/adaptive/reheating.h"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "hjmad/method/adaptive/fit/scan.h"
#include "hjmad/method/envelope.h"

namespace hjmad::adaptive {
namespace {

// The kinds of start.
constexpr Index kind_elsewhere = 0;
constexpr Index kind_nearby = 1;
constexpr Index kind_wide = 2;

// Every other number here is empirical.

constexpr Index most_minima = 200;
// A minimum this near a known one is the same, and one that costs this share less is no better.
constexpr double same_minimum = 1e-4;
constexpr double same_cost = 1e-9;
// The shares of the evaluations for each kind. Beyond a broad basin there is no funnel to follow.
constexpr double broad_basin = 0.025;
constexpr double broad_share = 5;
constexpr double narrow_share = 0.5;
constexpr double nearby_share = 1.5;
constexpr double wide_share = 0.5;
// A fit has this share elsewhere. Its starts nearby are scans, but for one in so many.
constexpr double fit_share = 1.5;
constexpr Index scan_period = 4;
// A chain that leads from the best back to a known minimum is charged so many more evaluations for
// each dimension: the other basins lie elsewhere.
constexpr double repeat_charge = 60;
// The first σ of each kind of chain, in the box's first deviations, and the least.
constexpr double first_width = 1.25;
constexpr double elsewhere_width = 0.4;
constexpr double wide_width = 0.6;
constexpr double least_width = 1e-4;
// A chain elsewhere: the places that it chooses among, their margin from the bounds, and its
// population.
constexpr int place_choices = 3;
constexpr double place_margin = 0.1;
constexpr double elsewhere_population = 0.6;
// Along open axes it looks this many times farther each time, in a cycle of this length.
constexpr double window_growth = 4;
constexpr double most_windows = 12;
// A chain nearby has a random width up to this, and down to this share of it. Or it has from 1 to
// the next factor times this many basins, within the limits. Or it has this share of the distance
// to the best minimum.
constexpr double nearby_width = 0.3;
constexpr double nearby_range = 0.06;
constexpr double basin_range = 3;
constexpr double basins_to_leave = 1.5;
constexpr double least_leaving_width = 0.005;
constexpr double most_leaving_width = 0.8;
constexpr double between_width = 0.2;
// Each wide chain's population is larger by this factor, so many times.
constexpr double population_growth = 1.5;
constexpr double most_growths = 14;
// The power of the best minimum's C that a chain inherits, and the limit of its eigenvalues.
constexpr double inherited_metric = 0.7;
constexpr double most_inherited = 1e4;
constexpr double least_magnitude = 1e-12;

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
    factors[i] = std::clamp(std::abs(offset) / (2 * deviations[i]), least_magnitude, 1.0);
  }
  gaussian.x = box.clip(gaussian.x);
  gaussian.stretch(factors);
}

}  // namespace

Reheating::Reheating(std::shared_ptr<const Setting> setting)
    : setting_(std::move(setting)),
      record_(first().gaussian),
      estimate_(record_.x),
      minima_(setting_->no_samples()),
      spent_(Vector::Zero(3)),
      starts_(Vector::Zero(3)) {}

Start Reheating::start_at(const Vector& centre, double width, const Samples& known) const {
  return {.gaussian = Gaussian::with_deviations(centre, width * setting_->box.first_deviations()),
          .population = setting_->least_population(),
          .best = setting_->nothing(),
          .known = known.nearest(centre, 2 * CostModel::capacity(centre.size()))};
}

Start Reheating::first() const {
  Start start = start_at(Vector::Zero(setting_->dimension()), first_width, setting_->no_samples());
  start.patient = start.descends = true;
  return start;
}

Start Reheating::around(const Evaluated& best, const Samples& known) const {
  const Samples near = known.nearest(best.x, 2 * best.x.size() + 3);
  double width = 1;
  if (near.size() > 3) {
    const Vector offset =
        (near.x.rightCols(1) - best.x).cwiseQuotient(setting_->box.first_deviations());
    width = std::clamp(offset.norm() / normal_length(offset.size()), least_width, 1.0);
  }
  Start start = start_at(best.x, width, known);
  start.best = best;
  start.descends = true;
  return start;
}

Start Reheating::next(const Archive& archive, Random& random) {
  const Evaluated& best = archive.best();
  const Vector shares{{setting_->fits()       ? fit_share
                       : basin_ > broad_basin ? broad_share
                                              : narrow_share,
                       nearby_share, wide_share}};
  // A start counts as an evaluation, so that chains begun together differ.
  Index kind = ascending((spent_ + starts_ + Vector::Ones(3)).cwiseQuotient(shares)).front();
  if (setting_->noisy && kind == kind_nearby) kind = kind_wide;
  if (best.failed()) kind = kind_elsewhere;
  const double count = ++starts_[kind];

  Start start;
  if (kind == kind_elsewhere) {
    start = start_elsewhere(archive, random);
  } else if (kind == kind_nearby && setting_->fits() && round_up(count) % scan_period != 0) {
    start = around(best, archive.samples());
    start.scan = scan_points(setting_->box, best.x, random);
  } else if (kind == kind_nearby) {
    start = start_nearby(best.x, random);
  } else {
    start = start_at(best.x, wide_width, setting_->no_samples());
    if (round_up(count) % 2 == 1) inherit_metric(start.gaussian);
    start.population = round_up(real(start.population) *
                                std::pow(population_growth, std::min(count, most_growths)));
    start.patient = true;
  }
  start.kind = kind;
  return start;
}

/// At the one of a few random places that lies farthest from the known minima.
Start Reheating::start_elsewhere(const Archive& archive, Random& random) const {
  const Box& box = setting_->box;
  // Where bounds are far or open, every other chain looks farther than the one before.
  const double turn = starts_[kind_elsewhere];
  const double width =
      round_up(turn) % 2 == 1 ? 1 : std::pow(window_growth, std::fmod(turn / 2, most_windows));
  const auto [from, to] = box.window(archive.best().x, width);
  Vector place;
  double farthest = -1;
  for (int candidate = 0; candidate < place_choices; ++candidate) {
    Vector x = from;
    for (Index i = 0; i < x.size(); ++i)
      x[i] += std::lerp(place_margin, 1 - place_margin, random.uniform()) * (to[i] - from[i]);
    const double distance = minima_.size() > 0 ? (minima_.nearest(x, 1).x - x).norm() : 0;
    if (distance > farthest) std::tie(place, farthest) = std::pair(x, distance);
  }
  Start start = start_at(place, elsewhere_width, archive.samples());
  start.descends = !setting_->fits();
  start.gaussian.stretch((to - from).cwiseMax(1));
  start.population = round_up(elsewhere_population * real(start.population));
  if (round_up(starts_[kind_elsewhere]) % 2 == 1 && !numbers_in(box.zeros()).empty()) {
    draw_magnitudes(start.gaussian, box, random);
    start.known.clear();
  }
  return start;
}

/// Takes three ways in turn. None is told what is known, which would hold it at the best.
Start Reheating::start_nearby(const Vector& best, Random& random) const {
  const Index turn = round_up(starts_[kind_nearby]) % 3;
  const double share = random.uniform();
  if (turn == 2 && minima_.size() >= 4) return start_between();
  // Just wide enough to leave the basin, if its size is known.
  const double beyond =
      basins_to_leave * std::pow(basin_range, share) * basin_ / Box::first_deviation;
  const double width = turn == 1 && basin_ > 0
                           ? std::clamp(beyond, least_leaving_width, most_leaving_width)
                           : nearby_width * std::pow(nearby_range, share);
  Start start = start_at(best, width, setting_->no_samples());
  if (turn != 0) inherit_metric(start.gaussian);
  return start;
}

/// The best minima tend to surround a better one. Their mean is the prox at a very large t.
Start Reheating::start_between() const {
  const Index count = std::clamp<Index>(minima_.size() / 2, 3, 2 * setting_->dimension() + 6);
  const Matrix best = minima_.first(count).x;
  const Vector centre = weighted_mean(best, Vector::Ones(count));
  const Vector offset = (best.col(0) - centre).cwiseQuotient(setting_->box.first_deviations());
  const double width = between_width * offset.norm() / normal_length(centre.size());
  return start_at(centre, std::clamp(width, least_width, 1.0), setting_->no_samples());
}

void Reheating::inherit_metric(Gaussian& gaussian) const {
  if (gaussian.diagonal()) return;
  const Matrix relative = solve_lower(gaussian.factor, record_.factor);
  if (!relative.allFinite()) return;
  auto [values, vectors] = spectrum(scatter(relative, Vector::Ones(relative.cols())));
  for (double& value : values)
    value = std::pow(std::clamp(value, 1 / most_inherited, most_inherited), inherited_metric);
  gaussian.reshape(scatter(vectors, values));
}

bool Reheating::repeats(const Chain& chain) const {
  if (chain.kind() < 0 || minima_.size() == 0) return false;
  // A chain that ended outside the constraints may have stopped just short of its minimum.
  const Evaluated minimum = minima_.nearest(chain.best().x, 1).at(0);
  return minimum.rank().feasible() && chain.approaches(minimum);
}

void Reheating::retire(const Chain& chain) {
  const Evaluated& found = chain.best();
  const bool first = minima_.size() == 0;
  Evaluated clearly = found;
  clearly.result[0] += same_cost * std::abs(clearly.result[0]);
  const bool record = first || clearly.beats(minima_.at(0));
  const bool repeated = repeats(chain);
  const bool known =
      repeated || (!first && (minima_.nearest(found.x, 1).x - found.x).norm() < same_minimum);
  if (chain.kind() >= kind_elsewhere && chain.kind() <= kind_wide) {
    spent_[chain.kind()] += real(chain.evaluations());
    if (known && chain.kind() != kind_elsewhere && !setting_->fits())
      spent_[chain.kind()] += repeat_charge * real(found.x.size());
  }
  if (record) {
    record_ = chain.gaussian();
    estimate_ = chain.estimate();
    basin_ = chain.basin();
  }
  if (!repeated) minima_.add(found);
  minima_ = minima_.select(minima_.ranking()).first(most_minima);
}

const Vector& Reheating::estimate(const Chain& lead) const {
  const bool behind = setting_->fits() && minima_.size() > 0 && !lead.best().beats(minima_.at(0));
  return behind ? estimate_ : lead.estimate();
}

void Reheating::serialize(const Serializer& io) {
  minima_.serialize(io.group("minima"));
  record_.serialize(io.group("record"));
  io("estimate", estimate_);
  io("basin", basin_);
  io("spent", spent_);
  io("starts", starts_);
}

}  // namespace hjmad::adaptive
