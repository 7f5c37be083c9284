#include "hjmad/method/adaptive/sweep.h"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

namespace hjmad::adaptive {
namespace {

// Empirical: with more parameters than this, the opening would take too much of a small budget.
constexpr Index most_opening_axes = 40;
// Empirical: an opening step is this share of the first deviation, give or take the second share.
constexpr double opening_share = 0.6;
constexpr double opening_jitter = 0.25;
// Empirical: the most points of a line, of a line in one round, and that an integer chooses among.
constexpr Index longest_line = 400;
constexpr Index longest_round = 16;
constexpr Index spare_levels = 30;
// Empirical: the distance within which a point has been swept, the relative error within which
// effects add up, and the share of the gain so far that is progress.
constexpr double swept_distance = 1e-3;
constexpr double additive_error = 1e-4;
constexpr double progress_share = 1e-6;
// Empirical: how many points along each axis may bring nothing, if the effects add up and if they
// do not.
constexpr Index additive_patience = 40;
constexpr Index coupled_patience = 3;
// Empirical: its shares of the evaluations, while it pays and while it does not.
constexpr double full_share = 0.9;
constexpr double minor_share = 0.3;

bool has_equality(const Space& space) {
  return std::ranges::any_of(space.constraints(),
                             [](const KnownConstraint& c) { return c.bounds.equality(); });
}

double feasible_cost(const Evaluated& sample) {
  return sample.rank().feasible() ? sample.result[0] : not_a_number;
}

}  // namespace

Sweep::Sweep(std::shared_ptr<const Setting> setting, Random random)
    : setting_(std::move(setting)),
      candidates_(setting_->dimension()),
      round_(setting_->no_samples()),
      base_(setting_->nothing()),
      best_(base_),
      combined_(base_.x) {
  const Box& box = setting_->box;
  const Index n = box.dimension();
  Matrix points = Vector::Zero(n);
  if (wanted() && !box.has_levels() && n <= most_opening_axes) {
    Vector steps = opening_share * box.first_deviations();
    for (Index i = 0; i < n; ++i) {
      steps[i] *= random.uniform() < 0.5 ? -1 : 1;
      steps[i] *= (1 + opening_jitter * (2 * random.uniform() - 1));
      if (steps[i] < box.lower()[i] || steps[i] > box.upper()[i]) steps[i] *= -1;
    }
    steps = box.clip(steps);
    points = side_by_side(points, steps.asDiagonal());
    if (n > 1) points = side_by_side(points, steps);
  }
  candidates_.replace(points);
}

/// A fit opens with smaller steps, and has scans instead.
bool Sweep::wanted() const {
  return setting_->parts.sweep && !setting_->noisy && !setting_->fits();
}

double Sweep::share() const {
  // A chain follows a constraint or the edge of failure, and a line only runs into it.
  const bool blocked = std::ranges::any_of(lines_, &Line::blocked);
  if (std::ranges::any_of(lines_, &Line::rugged)) return blocked ? 2 * minor_share : full_share;
  return blocked || idle_ > coupled_patience ? minor_share : full_share;
}

void Sweep::rebase(const Evaluated& base) {
  base_ = best_ = base;
  combined_ = base.x;
  const std::vector<double> places = setting_->box.to_places(base.x);
  lines_.assign(places.size(), {});
  for (std::size_t axis = 0; axis < places.size(); ++axis) lines_[axis].add(places[axis], 0);
}

void Sweep::resume(const Evaluated& best, Index room) {
  if (active() || !wanted() || has_equality(setting_->box.space()) || !best.rank().feasible())
    return;
  if (setting_->box.space().dimension() > Gaussian::most_correlated) return;
  const bool swept = !candidates_.first_round() && (best.x - base_.x).norm() < swept_distance;
  if (swept && !additive_ && !setting_->box.has_levels()) return;
  if (lines_.empty() || (!additive_ && best.x != base_.x)) rebase(best);
  idle_ = additive_ ? additive_patience - 2 * coupled_patience : 0;
  plan_round(room);
}

void Sweep::take(const Evaluated& sample, Index ticket, Index room) {
  const std::optional<Vector> listed = candidates_.find(ticket);
  if (!listed) return;
  // The line is blocked where a known constraint has moved its point.
  Evaluated planned = setting_->nothing();
  planned.x = *listed;
  const bool moved = !setting_->box.space().allows(setting_->box.to_point(planned.x));
  round_.add(moved ? planned : sample);
  candidates_.remove(ticket);
  if (ticket == 0 && sample.rank().feasible()) rebase(sample);
  if (active()) return;
  const bool opening = candidates_.first_round();
  if (!lines_.empty()) end_round();
  round_.clear();
  if (additive_ ? idle_ < additive_patience : !opening && idle_ < coupled_patience)
    plan_round(room);
}

void Sweep::end_round() {
  const std::vector<double> base = setting_->box.to_places(base_.x);
  std::vector<double> joint;
  double joint_change = not_a_number;
  for (Index i = 0; i < round_.size(); ++i) {
    const std::vector<double> places = setting_->box.to_places(round_.x.col(i));
    const double change = feasible_cost(round_.at(i)) - base_.result[0];
    std::vector<std::size_t> moved;
    for (std::size_t axis = 0; axis < base.size(); ++axis) {
      if (std::abs(places[axis] - base[axis]) > Line::same_place) moved.push_back(axis);
    }
    if (moved.size() == 1) lines_[moved[0]].add(places[moved[0]], change);
    if (moved.size() > 1) std::tie(joint, joint_change) = std::pair(places, change);
  }
  if (!joint.empty()) {
    double sum = 0;
    double size = 0;
    for (std::size_t axis = 0; axis < joint.size(); ++axis) {
      sum += lines_[axis].value_near(joint[axis]);
      size += std::abs(lines_[axis].value_near(joint[axis]));
    }
    additive_ = std::isfinite(size) && std::abs(joint_change - sum) < additive_error * size;
  }
  if (base.size() == 1) additive_ = true;

  const Evaluated winner = round_.best();
  idle_ += (round_.size() + std::ssize(base) / 2) / std::ssize(base);
  if (!winner.beats(best_)) return;
  if (best_.result[0] - winner.result[0] > progress_share * (base_.result[0] - winner.result[0]))
    idle_ = 0;
  best_ = winner;
  if (!additive_) rebase(winner);
}

void Sweep::plan_round(Index room) {
  const Box& box = setting_->box;
  const std::vector<double> base = box.to_places(base_.x);
  std::vector<Vector> points;

  std::vector<double> joint(base.size());
  std::ranges::transform(lines_, joint.begin(), &Line::best_place);
  if (const Vector x = box.from_places(joint); x != combined_) points.push_back(combined_ = x);

  const Index count = std::clamp<Index>((room - 1) / std::ssize(base), 1, longest_round);
  for (std::size_t axis = 0; axis < base.size(); ++axis) {
    std::vector<double> places = base;
    for (const double place : places_along(axis, count)) {
      places[axis] = place;
      points.push_back(box.from_places(places));
    }
  }
  Matrix matrix(box.dimension(), std::ssize(points));
  for (Index i = 0; i < matrix.cols(); ++i) matrix.col(i) = points[i];
  candidates_.replace(matrix);
}

std::vector<double> Sweep::places_along(std::size_t axis, Index count) const {
  const Box& box = setting_->box;
  const Line& line = lines_[axis];
  if (line.size() >= longest_line) return {};
  const auto [lower, upper] = box.span(axis, line.best_place());
  const Kind kind = box.space().axes()[axis].kind;
  if (kind == Kind::real) return line.next(count, lower, upper);

  // Every choice is tried at once. An integer tries its neighbours, and then levels further off.
  std::vector<double> wishes = box.neighbours(axis, line.best_place());
  const std::size_t most = wishes.size() + static_cast<std::size_t>(count);
  for (const double place : line.next(count + spare_levels, lower, upper))
    wishes.push_back(box.level(axis, place));
  std::vector<double> places;
  for (const double place : wishes) {
    if (places.size() < (kind == Kind::integer ? static_cast<std::size_t>(count) : most) &&
        !line.has(place) && std::ranges::count(places, place) == 0) {
      places.push_back(place);
    }
  }
  return places;
}

void Sweep::serialize(const Serializer& io) {
  candidates_.serialize(io.group("candidates"));
  round_.serialize(io.group("round"));
  base_.serialize(io.group("base"));
  best_.serialize(io.group("best"));
  io.list("lines", lines_, {});
  io.require(lines_.empty() || lines_.size() == setting_->box.space().dimension(), "lines");
  io("combined", combined_);
  io("additive", additive_);
  io("idle", idle_);
}

}  // namespace hjmad::adaptive
