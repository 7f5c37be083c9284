#include "hjmad/method/adaptive/front/moves.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "hjmad/method/adaptive/model_prox.h"

namespace hjmad::adaptive {
namespace {

// Every number here is empirical.

// Where a gap is open, its aim reaches so many ranges beyond the nadir: along an edge of the front,
// and at an end. There the width is the last share of the range.
constexpr double edge_reach = 0.3;
constexpr double end_reach = 30;
constexpr double end_width = 1;
constexpr double least_width = 1e-9;
// The deviation of the logarithms of the weights, for any but the first step into a gap.
constexpr double weight_deviation = 0.5;
// The radius of a step from between samples, as a share of the distance to them.
constexpr double bridge_radius = 0.7;
// The range of a smoothed step's radius, and the spacing of its model's samples in radii.
constexpr double least_smooth_radius = 0.05;
constexpr double most_smooth_radius = 0.6;
constexpr double smooth_spacing = 0.3;
// The samples of which the model picks one, and their radius in the gap's.
constexpr Index screened = 6;
constexpr double sample_radius = 1;
// The least change of one parameter, as a share of its range, and how often it takes its value from
// another point of the front.
constexpr double least_change = 0.02;
constexpr double borrowing = 0.2;
// A step can reach the next level of a discrete axis if its radius is this share of the way there.
constexpr double level_reach = 0.15;
constexpr double level_step = 1.2;
// The factors on the caution after a step that broke a constraint and one that did not. They
// balance where one step in six breaks one.
constexpr double caution_growth = 1.5;
constexpr double caution_decay = 0.92;
constexpr double least_caution = 1e-3;
constexpr double most_caution = 3;
constexpr double capacity_share = 1;

Index pick(Index count, Random& random) {
  return std::min(count - 1, static_cast<Index>(random.uniform() * real(count)));
}

double log_uniform(double least, double most, Random& random) {
  return least * std::pow(most / least, random.uniform());
}

}  // namespace

Aim aim_at(const Scene& scene) {
  const auto& [pool, gaps, gap] = scene;
  const Scales& scales = gaps.scales();
  const Index m = pool.criteria();
  const std::size_t bounds = gap.bounds().size();
  Aim aim{scales.reference, gaps.widths(gap, pool).cwiseMax(least_width * scales.range),
          Vector::Ones(m)};
  for (Index k = 0; k < m; ++k) {
    if (bounds == 0) {  // Nothing is feasible yet.
      aim.widths[k] =
          std::max(typical_size(pool.costs(k).array() - pool.cost(gap.nearly, k)), tiny);
      aim.corner[k] = pool.cost(gap.nearly, k) + end_reach * aim.widths[k];
    } else if (gap.points[k] < 0) {
      aim.corner[k] =
          scales.reference[k] + (bounds == 1 ? end_reach : edge_reach) * scales.range[k];
    } else {
      aim.corner[k] = std::min(aim.corner[k], gap.corner[k]);
      if (bounds == 1) aim.widths[k] = end_width * scales.range[k];
    }
  }
  return aim;
}

Moves::Moves(std::shared_ptr<const Setting> setting, Index criteria)
    : setting_(std::move(setting)), fine_(setting_, criteria), coarse_(fine_) {}

Offer Moves::make(Move move, const Scene& scene, Random& random) {
  const auto& [pool, gaps, gap] = scene;
  const Indices bounds = gap.bounds();
  const Index base = gap.nearly >= 0 && (move == Move::descend || bounds.empty())
                         ? gap.nearly
                         : bounds[gap.tries % std::ssize(bounds)];
  switch (move) {
    case Move::descend:
      return prox(fine_, scene, {base}, pool.x(base), gap.radius, 0, random);
    case Move::bridge:
      return bridge(scene, random);
    case Move::smooth: {
      const double radius = log_uniform(least_smooth_radius, most_smooth_radius, random);
      return prox(coarse_, scene, {base}, pool.x(base), radius, smooth_spacing * radius, random);
    }
    case Move::sample:
      return sample(scene, base, random);
    case Move::vary:
      break;
  }
  return vary(scene, base, random);
}

Gaussian Moves::frame(const Vector& x, double radius) const {
  const Box& box = setting_->box;
  const Eigen::ArrayXd deviations = radius / Box::first_deviation * box.first_deviations();
  const Eigen::ArrayXd levels = level_step * box.steps();
  return Gaussian::with_deviations(
      x, (deviations > level_reach * levels).select(deviations.max(levels), deviations));
}

std::optional<GainModel> Moves::fit(Models& models, const Samples& samples, const Gaussian& frame,
                                    const Scene& scene, const Indices& anchors,
                                    Random& random) const {
  if (!setting_->parts.model || frame.diagonal()) return std::nullopt;
  auto parts = models.fit(samples, frame);
  if (parts.empty()) return std::nullopt;
  Aim aim = aim_at(scene);
  if (scene.gap.tries > 0 && scene.gap.nearly < 0) {
    aim.weights = (weight_deviation * normal_matrix(aim.weights.size(), 1, random)).array().exp();
  }
  Samples known = samples.first(0);
  for (const Index i : anchors) known.add(Evaluated{scene.pool.x(i), scene.pool.result(i)});
  return GainModel(std::move(parts), std::move(aim), known, caution_);
}

Offer Moves::prox(Models& models, const Scene& scene, const Indices& anchors, const Vector& from,
                  double radius, double spacing, Random& random) const {
  const Gaussian here = frame(from, radius);
  const Samples samples = scene.pool.about(
      from, spacing, round_up(capacity_share * real(CostModel::capacity(from.size()))));
  const std::optional<GainModel> model = fit(models, samples, here, scene, anchors, random);
  if (!model) return {setting_->box.snap(from), 0, 0};
  const Region region(setting_->box, here, samples);
  const Vector x = model_prox(*model, region, from, 1).value_or(region.snap(from));
  const double gain = scene.gaps.gain(model->results(x).topRows(scene.pool.criteria()));
  return {x, radius * here.whiten(x).norm(), region.likely_fails(x) ? 0 : gain};
}

Offer Moves::bridge(const Scene& scene, Random& random) {
  const Indices bounds = scene.gap.bounds();
  Matrix points(setting_->dimension(), std::ssize(bounds));
  Vector shares = Vector::Ones(points.cols());
  for (Index i = 0; i < points.cols(); ++i) {
    points.col(i) = scene.pool.x(bounds[i]);
    if (scene.gap.tries > 0) shares[i] = -std::log(random.uniform());
  }
  const Vector from = product(points, shares / shares.sum());
  const double distance = frame(from, 1).whiten(points).colwise().norm().mean();
  return prox(fine_, scene, bounds, from, std::max(bridge_radius * distance, 1e-12), 0, random);
}

Offer Moves::sample(const Scene& scene, Index base, Random& random) {
  const Vector x = scene.pool.x(base);
  const Index n = x.size();
  const double radius = sample_radius * scene.gap.radius;
  const Gaussian here = frame(x, radius);
  const Matrix points =
      setting_->box.snap_each(here.colour(normal_matrix(n, screened, random) / normal_length(n)));
  const Samples samples = scene.pool.about(x, 0, CostModel::capacity(n));
  const std::optional<GainModel> model = fit(fine_, samples, here, scene, {base}, random);
  if (!model) return {points.col(0), radius};
  const Samples expected{points, Region(setting_->box, here, samples).expected(*model, points),
                         Vector::Zero(screened)};
  return {expected.best().x, radius};
}

Offer Moves::vary(const Scene& scene, Index base, Random& random) {
  const Box& box = setting_->box;
  std::vector<double> places = box.to_places(scene.pool.x(base));
  const auto axis = static_cast<std::size_t>(pick(std::ssize(places), random));
  double& place = places[axis];
  const auto [from, to] = box.span(axis, place);
  const Vector other = scene.pool.x(pick(scene.pool.size(), random));
  const double borrowed = box.to_places(other)[axis];
  const double before = place;
  if (random.uniform() < borrowing && std::abs(borrowed - place) > least_change * (to - from)) {
    place = borrowed;
  } else {
    const double change = log_uniform(least_change, 1, random) * (to - from);
    const bool up = place <= from || (place < to && random.uniform() < 0.5);
    place = std::clamp(place + (up ? change : -change), from, to);
  }
  const Kind kind = box.space().axes()[axis].kind;
  if (kind == Kind::categorical ||
      (kind != Kind::real && box.level(axis, place) == box.level(axis, before))) {
    const std::vector<double> levels = box.neighbours(axis, before);
    if (!levels.empty()) place = levels[pick(std::ssize(levels), random)];
  }
  const Vector x = box.snap(box.from_places(places));
  return {x, (x - scene.pool.x(base)).norm()};
}

void Moves::learn_caution(bool feasible) {
  caution_ = std::clamp(caution_ * (feasible ? caution_decay : caution_growth), least_caution,
                        most_caution);
}

void Moves::serialize(const Serializer& io) {
  fine_.serialize(io.group("fine"));
  coarse_.serialize(io.group("coarse"));
  io("caution", caution_);
}

}  // namespace hjmad::adaptive
