#include "hjmad/method/adaptive/front/moves.h"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "hjmad/method/adaptive/step/geometry.h"
#include "hjmad/method/adaptive/step/prox.h"
#include "hjmad/method/adaptive/step/trust_region.h"

namespace hjmad::adaptive {
namespace {

// Every number here is empirical.

// Where a gap is open, its aim reaches so many ranges beyond the reference point: along an edge of
// the front, and at an end. A width is at least the last share of the range.
constexpr double edge_reach = 0.3;
constexpr double end_reach = 30;
constexpr double least_aim_width = 1e-9;
// The deviation of the logarithms of the weights, for any but the first step into a gap, and for
// one beside others. The latter's radius also differs by up to the last factor.
constexpr double weight_deviation = 0.5;
constexpr double crowded_deviation = 1;
constexpr double crowded_radius = 3;
// A point for the model lies so many radii away. In those steps: the distance within which samples
// are near, and how far they must reach in every direction for it not to be needed.
constexpr double spanning_step = 0.5;
constexpr double spanning_distance = 8;
constexpr double spanning_poisedness = 0.1;
// The radius of a step from between samples, as a share of the distance to them.
constexpr double bridge_radius = 0.7;
// The least change of one parameter, as a share of its range, and how often it takes its value from
// another sample.
constexpr double least_change = 0.02;
constexpr double borrowing = 0.2;
// How often the model looks through so many such changes, for one that gains so many promises.
constexpr double screening = 0.6;
constexpr Index screened_changes = 60;
constexpr double leap = 2;
// Among more gaps than this, that would take too long.
constexpr Index most_screened_gaps = 3000;
// The random points of which the farthest is taken.
constexpr Index far_choices = 3;
// A step can reach the next level of a discrete axis if its radius is this share of the way there.
constexpr double level_reach = 0.15;
// The factors on the caution after a step that broke a constraint and one that did not, which
// balance where one step in six breaks one. Then its limits.
constexpr double caution_growth = 1.5;
constexpr double caution_decay = 0.92;
constexpr double least_caution = 1e-3;
constexpr double most_caution = 3;

Index pick(Index count, Random& random) {
  return std::min(count - 1, static_cast<Index>(random.uniform() * real(count)));
}

Aim aim_at(const Scene& scene, Random& random) {
  const auto& [pool, gaps, gap, promise] = scene;
  const Scales& scales = gaps.scales();
  const bool end = gap.bounds().size() == 1;
  Aim aim{scales.reference, gaps.widths(gap, pool).cwiseMax(least_aim_width * scales.range),
          Vector::Ones(pool.criteria())};
  for (Index k = 0; k < pool.criteria(); ++k) {
    if (!gaps.any_feasible()) {
      const double cost = pool.cost(gap.nearly, k);
      const double spread = typical_size(pool.costs(k).array() - cost);
      aim.widths[k] = spread > tiny ? spread : std::abs(cost) + 1;
      aim.corner[k] = cost + end_reach * aim.widths[k];
    } else if (gap.points[k] < 0) {
      aim.corner[k] += (end ? end_reach : edge_reach) * scales.range[k];
    } else {
      aim.corner[k] = std::min(aim.corner[k], gap.corner[k]);
      if (end) aim.widths[k] = scales.range[k];
    }
    if (gap.tries > 0 && gap.nearly < 0)
      aim.weights[k] =
          std::exp((gap.pending > 0 ? crowded_deviation : weight_deviation) * random.normal());
  }
  return aim;
}

/// Another place along the axis. `borrowed` is that of some other sample.
double varied_place(const Box& box, std::size_t axis, double place, double borrowed,
                    Random& random) {
  const auto [from, to] = box.span(axis, place);
  const double change = log_uniform(least_change, 1, random) * (to - from);
  const bool up = place <= from || (place < to && random.uniform() < 0.5);
  double other = std::clamp(place + (up ? change : -change), from, to);
  if (random.uniform() < borrowing && std::abs(borrowed - place) > least_change * (to - from))
    other = borrowed;
  const Kind kind = box.space().axes()[axis].kind;
  if (kind == Kind::real) return other;
  if (box.ordered(axis) && box.level(axis, other) != box.level(axis, place)) return other;
  const std::vector<double> levels = box.neighbours(axis, place);
  return levels.empty() ? other : levels[pick(std::ssize(levels), random)];
}

/// x with one parameter changed.
Vector varied_point(const Box& box, const Vector& x, const Pool& pool, Random& random) {
  std::vector<double> places = box.to_places(x);
  const auto axis = static_cast<std::size_t>(pick(std::ssize(places), random));
  const double borrowed = box.to_places(pool.x(pick(pool.size(), random)))[axis];
  places[axis] = varied_place(box, axis, places[axis], borrowed, random);
  return box.snap(box.from_places(places));
}

}  // namespace

Gaussian frame_about(const Box& box, const Vector& x, double radius) {
  const double width = std::max(radius, std::sqrt(tiny)) / Box::first_deviation;
  return reaching_levels(Gaussian::with_deviations(x, width * box.first_deviations()), box,
                         level_reach);
}

Vector far_point(const Box& box, const Pool& pool, const Vector& centre, Random& random) {
  const auto [from, to] = box.window(centre);
  Matrix points(from.size(), far_choices);
  Vector distances(far_choices);
  for (Index j = 0; j < far_choices; ++j) {
    Vector x = from;
    for (Index i = 0; i < x.size(); ++i) x[i] = std::lerp(from[i], to[i], random.uniform());
    points.col(j) = box.snap(x);
    distances[j] = pool.distance_to(points.col(j));
  }
  return points.col(ascending(-distances).front());
}

Moves::Moves(std::shared_ptr<const Setting> setting)
    : setting_(std::move(setting)), neighbourhood_(setting_, setting_->no_samples()) {}

Offer Moves::make(Move move, const Scene& scene, Random& random) {
  const Gap& gap = scene.gap;
  const Indices bounds = gap.bounds();
  const Index base = gap.nearly >= 0 && (move == Move::descend || bounds.empty())
                         ? gap.nearly
                         : bounds[gap.tries % std::ssize(bounds)];
  Base from{scene.pool.x(base), {base}, gap.radius};
  switch (move) {
    case Move::descend:
      return descend(scene, std::move(from), random);
    case Move::bridge:
      return prox(scene, between(scene, random), random);
    case Move::blend:
      from = between(scene, random);
      return {setting_->box.snap(from.x), from.radius};
    case Move::vary:
      return vary(scene, std::move(from), random);
    case Move::explore:
      break;
  }
  return {far_point(setting_->box, scene.pool, from.x, random), gap.radius};
}

std::optional<Surrogate> Moves::fit(const Scene& scene, const Base& from, const Samples& samples,
                                    Random& random) {
  const Gaussian frame = frame_about(setting_->box, from.x, from.radius);
  // In the first 40 fits, other hyperparameters are tried three times as often.
  neighbourhood_.replace(samples, ++fits_ <= 40 ? 3 : 1);
  std::optional<Surrogate> model = neighbourhood_.fit(frame, {});
  neighbourhood_.replace(samples.first(0), 0);
  if (!model) return model;
  Samples anchors = samples.first(0);
  for (const Index i : from.anchors) anchors.add(Evaluated{scene.pool.x(i), scene.pool.result(i)});
  model->anchor(anchors);
  model->aim_at(aim_at(scene, random));
  return model;
}

/// Algorithm 1 on the gap's aim.
Offer Moves::prox(const Scene& scene, const Base& from, Random& random) {
  const Samples samples = scene.pool.about(from.x, OutputModel::capacity(from.x.size()));
  const std::optional<Surrogate> model = fit(scene, from, samples, random);
  if (!model) return {setting_->box.snap(from.x), from.radius};
  Region region(setting_->box, model->frame(), samples);
  if (from.keeps_levels) region = region.at_levels_of(from.x).value_or(region);
  const Vector x = model_prox(*model, region, from.x, 1, caution_).value_or(region.snap(from.x));
  const double gain = scene.gaps.gain(model->predict(x).topRows(scene.pool.criteria()));
  return {x, from.radius * model->frame().whiten(x).norm(), region.likely_fails(x) ? 0 : gain,
          from.x};
}

Offer Moves::descend(const Scene& scene, Base from, Random& random) {
  const Index n = from.x.size();
  if (scene.gap.doubted && n <= Gaussian::most_correlated) {
    // After a failed step, a point for the model comes before the next.
    const Gaussian steps = frame_about(setting_->box, from.x, spanning_step * from.radius);
    Samples near = scene.pool.about(from.x, OutputModel::capacity(n));
    near = near.first((steps.whiten(near.x).colwise().norm().array() <= spanning_distance).count());
    const Matrix points =
        spanning_points({setting_->box, steps, near}, steps, near, spanning_poisedness, 1);
    if (points.cols() > 0) return {points.col(0), spanning_step * from.radius};
  }
  if (scene.gap.pending > 0) from.radius *= log_uniform(1 / crowded_radius, crowded_radius, random);
  return prox(scene, from, random);
}

Moves::Base Moves::between(const Scene& scene, Random& random) const {
  const Indices bounds = scene.gap.bounds();
  Matrix points(setting_->dimension(), std::ssize(bounds));
  Vector shares = Vector::Ones(points.cols());
  for (Index i = 0; i < points.cols(); ++i) {
    points.col(i) = scene.pool.x(bounds[i]);
    if (scene.gap.tries > 0) shares[i] = -std::log(random.uniform());  // Uniform on the simplex.
  }
  const Vector x = product(points, shares / shares.sum());
  const double distance = frame_about(setting_->box, x, 1).whiten(points).colwise().norm().mean();
  return {x, bounds, bridge_radius * distance};
}

Offer Moves::vary(const Scene& scene, Base from, Random& random) {
  const Box& box = setting_->box;
  const Vector base = from.x;
  Vector x = varied_point(box, base, scene.pool, random);
  if (random.uniform() < screening && std::ssize(scene.gaps.all()) < most_screened_gaps) {
    // The model may know of a part of the front beyond a hill, where no prox leads.
    const Samples samples = scene.pool.about(base, OutputModel::capacity(base.size()));
    const std::optional<Surrogate> model = fit(scene, from, samples, random);
    double most = leap * scene.promise;
    for (Index i = 0; model && i < screened_changes; ++i) {
      const Vector other = varied_point(box, base, scene.pool, random);
      const Vector result = model->predict(other);
      const Index m = scene.pool.criteria();
      const double gain =
          (result.tail(result.size() - m).array() > 0).any() ? 0 : scene.gaps.gain(result.head(m));
      if (gain > most) std::tie(x, most) = std::pair(other, gain);
    }
  }
  from.x = x;
  if ((x - base).cwiseAbs().dot(box.steps()) > 0 && box.steps().minCoeff() == 0) {
    // The continuous parameters make up for the other level.
    from.radius = log_uniform(0.05, 0.6, random);
    from.keeps_levels = true;
    from.x = prox(scene, from, random).x;
  }
  return {from.x, (from.x - base).norm()};
}

void Moves::learn_caution(bool feasible) {
  caution_ = std::clamp(caution_ * (feasible ? caution_decay : caution_growth), least_caution,
                        most_caution);
}

void Moves::serialize(const Serializer& io) {
  neighbourhood_.serialize(io);
  io("fits", fits_);
  io("caution", caution_);
}

}  // namespace hjmad::adaptive
