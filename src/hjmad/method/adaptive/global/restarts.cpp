#include "hjmad/method/adaptive/global/restarts.h"

#include <algorithm>
#include <cmath>
#include <utility>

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

/// Up to five points along the whole of each axis through x, and about 100 in all.
Matrix axis_points(const Box& box, const Vector& x, Random& random) {
  const Index n = x.size();
  const auto [from, to] = box.window(x);
  const Index each = std::clamp<Index>(100 / n, 1, 5);
  Matrix points = x.replicate(1, n * each);
  for (Index j = 0; j < points.cols(); ++j) {
    const Index i = j % n;
    const Index stratum = j / n;
    points(i, j) = std::lerp(from[i], to[i], (real(stratum) + random.uniform()) / real(each));
  }
  return box.snap_each(points);
}

}  // namespace

Restarts::Restarts(std::shared_ptr<const Setting> setting)
    : setting_(std::move(setting)),
      estimate_(setting_->nothing().x),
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
  double width = 1;
  if (near.size() > 3) {
    const Vector offset =
        (near.x.rightCols(1) - best.x).cwiseQuotient(setting_->box.first_deviations());
    width = offset.norm() / normal_length(offset.size());
  }
  Start start = start_at(best.x, std::min(width, 1.0), known);
  start.best = best;
  start.descends = true;
  return start;
}

Restarts::Kind Restarts::choose(const Evaluated& best) {
  const Vector shares{{5, 3, 1}};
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
  const Evaluated& best = archive.best();
  if (kind == Kind::elsewhere) return start_elsewhere(turn, archive, random);
  // A chain that samples about the best is not told what is known, which would hold it there.
  if (kind == Kind::wide) {
    Start start = start_at(best.x, 0.6, setting_->no_samples());
    start.population = round_up(real(start.population) * std::pow(1.5, std::min<Index>(turn, 14)));
    start.patient = true;
    return start;
  }
  if (turn % 4 == 0 || !setting_->has_model())
    return start_at(best.x, log_uniform(0.018, 0.3, random), setting_->no_samples());
  // In a better basin, often just one parameter is quite different: a frequency, say, or the place
  // of a peak. The descent goes on from the best of such changes, however poor.
  Start start = start_at(best.x, 0.1, archive.samples());
  start.points = axis_points(setting_->box, best.x, random);
  start.descends = true;
  return start;
}

Start Restarts::start_elsewhere(Index turn, const Archive& archive, Random& random) const {
  const Box& box = setting_->box;
  // Where bounds are far or open, every other chain looks 4 times farther than the one before.
  auto [place, to] = box.window(archive.best().x, turn % 2 == 1 ? 1 : std::pow(4, turn / 2 % 12));
  const Vector widths = to - place;
  for (Index i = 0; i < place.size(); ++i) place[i] += random.uniform() * widths[i];
  Start start = start_at(place, 0.4, archive.samples());
  start.gaussian.stretch(widths.cwiseMax(1));
  if (turn % 2 == 1 && !numbers_in(box.zeros()).empty()) {
    draw_magnitudes(start.gaussian, box, random);
    start.known.clear();
  }
  // A descent is quicker, and samples see past the small basins.
  start.descends = turn % 2 == 1;
  if (start.descends) start.points = box.allowed(start.gaussian.x);
  return start;
}

Evaluated Restarts::nearest_minimum(const Vector& x) const {
  return minima_.size() > 0 ? minima_.nearest(x, 1).at(0) : setting_->nothing();
}

double Restarts::cost_to_beat(const Evaluated& best) const {
  if (!best.rank().feasible()) return infinity;
  if (minima_.size() == 0) return best.result[0];
  // Many problems have equally good minima. A gain is small beside how much the others differ.
  const double typical = minima_.results(0, minima_.size() / 2);
  return best.result[0] - 1e-4 * std::fmax(0, typical - best.result[0]);
}

void Restarts::retire(const Chain& chain, Kind kind, Index evaluations) {
  const Evaluated& found = chain.best();
  const bool repeated = chain.termination() == Termination::repeated;
  const Evaluated nearest = nearest_minimum(found.x);
  const bool known = repeated || (!nearest.failed() && (nearest.x - found.x).norm() < 1e-4);
  ++ended_;
  distinct_ += known ? 0 : 1;
  if (kind != Kind::first) spent_[static_cast<Index>(kind)] += real(chain.evaluations());
  if (minima_.size() == 0 || found.beats(minima_.at(0))) {
    estimate_ = chain.estimate();
    if (!known) found_at_ = evaluations;
  }
  if (!repeated) minima_.add(found);
  minima_ = minima_.select(minima_.ranking()).first(200);
}

bool Restarts::explored(Index evaluations) const {
  // After s searches have found w minima, the basins of the others are expected to cover the share
  // w (w + 1) / s (s − 1) (Boender and Rinnooy Kan 1987). Where there are too many minima for that,
  // the search ends when it has gone on for long without a better one.
  const double uncovered =
      real(distinct_ * (distinct_ + 1)) / std::max(1.0, real(ended_ * (ended_ - 1)));
  const Index patience = std::max(2 * found_at_, 100 * setting_->dimension());
  return ended_ > 1 && (uncovered <= 0.05 || evaluations - found_at_ > patience);
}

void Restarts::serialize(const Serializer& io) {
  minima_.serialize(io.group("minima"));
  io("estimate", estimate_);
  io("found_at", found_at_);
  io("ended", ended_);
  io("distinct", distinct_);
  io("spent", spent_);
  io("starts", starts_);
}

}  // namespace hjmad::adaptive
