#include "hjmad/method/adaptive/global/restarts.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "hjmad/method/adaptive/global/scan.h"
#include "hjmad/method/envelope.h"

namespace hjmad::adaptive {
namespace {

// Every number here is empirical. A width is a σ in the box's first deviations.
constexpr double least_width = 1e-4;

/// Bounds like 0.01 and 100 suggest that not even the magnitude is known. Along such axes, this
/// draws x on a log scale, and samples in proportion to it.
void draw_magnitudes(Gaussian& gaussian, const Box& box, Random& random) {
  const Vector deviations = gaussian.deviations();
  Vector factors = Vector::Ones(box.dimension());
  for (const Index i : numbers_in(box.zeros())) {
    const double zero = box.zeros()[i];
    const double offset = log_uniform(box.lower()[i] - zero, box.upper()[i] - zero, random);
    gaussian.x[i] = zero + offset;
    factors[i] = std::clamp(std::abs(offset) / (2 * deviations[i]), 1e-12, 1.0);
  }
  gaussian.x = box.clip(gaussian.x);
  gaussian.stretch(factors);
}

/// The width at which samples typically lie this far off.
double width_of(const Vector& offset, const Box& box) {
  return offset.cwiseQuotient(box.first_deviations()).norm() / normal_length(offset.size());
}

}  // namespace

Restarts::Restarts(std::shared_ptr<const Setting> setting)
    : setting_(std::move(setting)),
      record_(first().gaussian),
      estimate_(record_.x),
      minima_(setting_->no_samples()),
      spent_(Vector::Zero(3)),
      starts_(Vector::Zero(3)) {}

Start Restarts::start_at(const Vector& centre, double width, const Samples& known) const {
  width = std::max(width, least_width);
  return {.gaussian = Gaussian::with_deviations(centre, width * setting_->box.first_deviations()),
          .population = setting_->least_population(),
          .best = setting_->nothing(),
          .known = known.nearest(centre, 2 * OutputModel::capacity(centre.size()))};
}

Start Restarts::first() const {
  Start start = start_at(Vector::Zero(setting_->dimension()), 1.25, setting_->no_samples());
  start.patient = start.descends = true;
  return start;
}

Start Restarts::around(const Evaluated& best, const Samples& known) const {
  const Samples near = known.nearest(best.x, 2 * best.x.size() + 3);
  const double width = near.size() > 3 ? width_of(near.x.rightCols(1) - best.x, setting_->box) : 1;
  Start start = start_at(best.x, std::min(width, 1.0), known);
  start.best = best;
  start.descends = true;
  return start;
}

Restarts::Kind Restarts::choose(const Evaluated& best) {
  // Beyond a broad basin there is no funnel to follow.
  const Vector shares{{setting_->composite() && K("cshare", 1.5) > 0 ? K("cshare", 1.5)
                       : basin_ > K("broad", 0.025)                  ? K("bshare", 5)
                                                                     : K("nshare", 0.5),
                       K("near", 1.5), K("wide", 0.5)}};
  // A start counts as an evaluation, so that chains begun together differ.
  auto kind = static_cast<Kind>(
      ascending((spent_ + starts_ + Vector::Ones(3)).cwiseQuotient(shares)).front());
  if (setting_->noisy && kind == Kind::nearby) kind = Kind::wide;
  if (best.failed()) kind = Kind::elsewhere;
  ++starts_[static_cast<Index>(kind)];
  return kind;
}

Start Restarts::start(Kind kind, const Archive& archive, Random& random) const {
  const Index turn = round_up(starts_[static_cast<Index>(kind)]);
  if (kind == Kind::elsewhere) return start_elsewhere(turn, archive, random);
  if (kind == Kind::nearby) return start_nearby(turn, archive, random);
  Start start = start_at(archive.best().x, K("wwidth", 0.6), setting_->no_samples());
  if (turn % 2 == 1 && K("winherit", 1) > 0) inherit_metric(start.gaussian);
  start.population = round_up(real(start.population) * std::pow(1.5, std::min<Index>(turn, 14)));
  start.patient = true;
  return start;
}

/// At the one of three random places that lies farthest from the known minima.
Start Restarts::start_elsewhere(Index turn, const Archive& archive, Random& random) const {
  const Box& box = setting_->box;
  // Where bounds are far or open, every other chain looks 4 times farther than the one before.
  const auto [from, to] =
      box.window(archive.best().x, turn % 2 == 1 ? 1 : std::pow(4, turn / 2 % 12));
  Vector place;
  double farthest = -1;
  for (int candidate = 0; candidate < K("places", 3); ++candidate) {
    Vector x = from;
    for (Index i = 0; i < x.size(); ++i)
      x[i] += std::lerp(K("pm", 0.1), 1 - K("pm", 0.1), random.uniform()) * (to[i] - from[i]);
    const double distance = minima_.size() > 0 ? (minima_.nearest(x, 1).x - x).norm() : 0;
    if (distance > farthest) std::tie(place, farthest) = std::pair(x, distance);
  }
  Start start = start_at(place, K("ewidth", 0.4), archive.samples());
  start.gaussian.stretch((to - from).cwiseMax(1));
  start.population = round_up(K("epop", 0.6) * real(start.population));
  if (turn % 2 == 1 && !numbers_in(box.zeros()).empty() && K("magn", 1) > 0) {
    draw_magnitudes(start.gaussian, box, random);
    start.known.clear();
  }
  start.descends = random.uniform() < (setting_->composite() ? K("cdesc", 0) : K("desc", 1));
  if (start.descends) start.points = box.allowed(start.gaussian.x);
  return start;
}

/// Takes several ways in turn. None that samples is told what is known, which would hold it at the
/// best.
Start Restarts::start_nearby(Index turn, const Archive& archive, Random& random) const {
  const Evaluated& best = archive.best();
  if (setting_->composite() ? turn % 4 != 0 && K("scan", 1) > 0
                            : random.uniform() < K("vscan", 0)) {
    Start start = around(best, archive.samples());
    if (K("swidth", 0) > 0) start.gaussian = start_at(best.x, K("swidth", 0), start.known).gaussian;
    start.points = scan_points(setting_->box, best.x, random);
    start.scans = true;
    return start;
  }
  if (turn % 3 == 2 && minima_.size() >= 4 && K("between", 1) > 0) {
    // The best minima tend to surround a better one. Their mean is the prox at a very large t.
    const Index count = std::clamp<Index>(minima_.size() / 2, 3, 2 * setting_->dimension() + 6);
    const Vector centre = weighted_mean(minima_.first(count).x, Vector::Ones(count));
    const double width = 0.2 * width_of(minima_.x.col(0) - centre, setting_->box);
    return start_at(centre, std::min(width, 1.0), setting_->no_samples());
  }
  // Just wide enough to leave the basin, if its size is known: σ is 1.5 to 4.5 basins.
  const double width =
      turn % 3 == 1 && basin_ > 0 && K("leave", 1) > 0
          ? std::clamp(log_uniform(1.5, 4.5, random) * basin_ / Box::first_deviation, 0.005, 0.8)
          : log_uniform(0.018, 0.3, random);
  Start start = start_at(best.x, width, setting_->no_samples());
  if (turn % 3 != 0 && K("ninherit", 1) > 0) inherit_metric(start.gaussian);
  return start;
}

void Restarts::inherit_metric(Gaussian& gaussian) const {
  if (gaussian.diagonal()) return;
  const Matrix relative = solve_lower(gaussian.factor, record_.factor);
  if (!relative.allFinite()) return;
  const auto [values, vectors] = spectrum(scatter(relative, Vector::Ones(relative.cols())));
  gaussian.reshape(scatter(vectors, values.array().max(1e-4).min(1e4).pow(0.7)));
}

Evaluated Restarts::nearest_minimum(const Vector& x) const {
  return minima_.size() > 0 ? minima_.nearest(x, 1).at(0) : setting_->nothing();
}

double Restarts::cost_to_beat(const Evaluated& best) const {
  if (!best.rank().feasible()) return infinity;
  if (minima_.size() == 0) return best.result[0];
  // Many problems have equally good minima. A gain is small beside how much the others differ.
  const double typical = minima_.results(0, minima_.size() / 2);
  return best.result[0] - K("tie", 1e-4) * std::fmax(0, typical - best.result[0]);
}

void Restarts::retire(const Chain& chain, Kind kind, Index evaluations) {
  const Evaluated& found = chain.best();
  const bool repeated = chain.termination() == Termination::repeated;
  const Evaluated nearest = nearest_minimum(found.x);
  const bool known = repeated || (!nearest.failed() && (nearest.x - found.x).norm() < 1e-4);
  ++ended_;
  distinct_ += known ? 0 : 1;
  if (kind != Kind::first) {
    // If a start near the best only leads back to a known minimum, the other basins lie elsewhere.
    const bool charged =
        known && kind != Kind::elsewhere && (!setting_->composite() || K("ccharge", 0) > 0);
    spent_[static_cast<Index>(kind)] +=
        real(chain.evaluations() + (charged ? round_up(K("charge", 60)) * found.x.size() : 0));
  }
  if (minima_.size() == 0 || (!known && found.beats(minima_.at(0)))) {
    record_ = *chain.gaussian();
    basin_ = chain.basin();
    found_at_ = evaluations;
  }
  if (minima_.size() == 0 || found.beats(minima_.at(0))) estimate_ = chain.estimate();
  if (!repeated) minima_.add(found);
  minima_ = minima_.select(minima_.ranking()).first(200);
}

bool Restarts::explored(Index evaluations) const {
  // After s searches have found w minima, the basins of the others are expected to cover the share
  // w (w + 1) / s (s − 1) (Boender and Rinnooy Kan 1987). Where there are too many minima for that,
  // the search ends when it has gone on for long without a better one.
  const double uncovered =
      real(distinct_ * (distinct_ + 1)) / std::max(1.0, real(ended_ * (ended_ - 1)));
  const Index patience =
      std::max(round_up(K("gmul", 2)) * found_at_, round_up(K("gn", 150)) * setting_->dimension());
  return ended_ > 1 && (uncovered <= K("uncov", 0.05) || evaluations - found_at_ > patience);
}

void Restarts::serialize(const Serializer& io) {
  minima_.serialize(io.group("minima"));
  record_.serialize(io.group("record"));
  io("estimate", estimate_);
  io("basin", basin_);
  io("found_at", found_at_);
  io("ended", ended_);
  io("distinct", distinct_);
  io("spent", spent_);
  io("starts", starts_);
}

}  // namespace hjmad::adaptive
