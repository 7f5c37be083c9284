#include "hjmad/method/adaptive/global/coordinate_search.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace hjmad::adaptive {
namespace {

// Every number here is empirical.

// How many points along each axis may bring nothing, if the effects add up and if they do not.
constexpr Index additive_patience = 40;
constexpr Index coupled_patience = 3;

}  // namespace

CoordinateSearch::CoordinateSearch(std::shared_ptr<const Setting> setting)
    : setting_(std::move(setting)), base_(setting_->nothing()), best_(base_), combined_(base_.x) {}

bool CoordinateSearch::usable(const Evaluated& base) const {
  const Space& space = setting_->box.space();
  const auto equality = [](const KnownConstraint& known) { return known.bounds.equality(); };
  return setting_->parts.sweep && !setting_->noisy && base.rank().feasible() &&
         !setting_->composite() && space.dimension() <= Gaussian::most_correlated &&
         std::ranges::none_of(space.constraints(), equality);
}

double CoordinateSearch::share() const {
  // A chain follows a constraint or the edge of failure, and a line only runs into it.
  const bool blocked = std::ranges::any_of(lines_, &Line::blocked);
  if (std::ranges::any_of(lines_, &Line::rugged)) return blocked ? 0.6 : 0.9;
  return blocked || idle_ > coupled_patience ? 0.3 : 0.9;
}

void CoordinateSearch::rebase(const Evaluated& base) {
  base_ = best_ = base;
  combined_ = base.x;
  const std::vector<double> places = setting_->box.to_places(base.x);
  lines_.assign(places.size(), {});
  for (std::size_t axis = 0; axis < places.size(); ++axis) lines_[axis].add(places[axis], 0);
}

void CoordinateSearch::begin_if_additive(const Samples& opening) {
  const Evaluated start = opening.nearest(setting_->nothing().x, 1).at(0);
  if (!usable(start) || setting_->box.has_levels()) return;
  rebase(start);
  learn(opening.first(start.x.size() + 2));
  if (additive_) termination_ = Termination::running;
}

void CoordinateSearch::resume(const Evaluated& best) {
  const bool searched = evaluations_ > 0 && (best.x - base_.x).norm() < 1e-3;
  if (!usable(best) || (searched && !additive_ && !setting_->box.has_levels())) return;
  if (lines_.empty() || (!additive_ && best.x != base_.x)) rebase(best);
  idle_ = additive_ ? additive_patience - 2 * coupled_patience : 0;
  termination_ = Termination::running;
}

Round CoordinateSearch::advance(const Turn& turn) {
  const Samples& round = turn.results.samples;
  evaluations_ += round.size();
  if (round.size() > 0) learn(round);
  // Under the async schedule, a round waits for its slowest point while as many others come in.
  const Matrix points = idle_ < (additive_ ? additive_patience : coupled_patience)
                            ? plan(turn.workers * (setting_->async && turn.workers > 1 ? 2 : 1))
                            : Matrix();
  if (points.cols() == 0) termination_ = Termination::stalled;
  return {points, points.cols()};
}

void CoordinateSearch::learn(const Samples& round) {
  const std::vector<double> base = setting_->box.to_places(base_.x);
  std::vector<double> joint;
  double joint_change = not_a_number;
  for (Index i = 0; i < round.size(); ++i) {
    const std::vector<double> places = setting_->box.to_places(round.x.col(i));
    const double change =
        round.at(i).rank().feasible() ? round.results(0, i) - base_.result[0] : not_a_number;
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
    additive_ = std::isfinite(size) && std::abs(joint_change - sum) < 1e-4 * size;
  }
  if (base.size() == 1) additive_ = true;

  const Evaluated winner = round.best();
  idle_ += (round.size() + std::ssize(base) / 2) / std::ssize(base);
  if (!winner.beats(best_)) return;
  if (best_.result[0] - winner.result[0] > 1e-6 * (base_.result[0] - winner.result[0])) idle_ = 0;
  best_ = winner;
  if (!additive_) rebase(winner);
}

Matrix CoordinateSearch::plan(Index room) {
  const Box& box = setting_->box;
  const std::vector<double> base = box.to_places(base_.x);
  const auto allowed = [&](const Vector& x) { return box.space().allows(box.to_point(x)); };
  std::vector<Matrix> points{Matrix(box.dimension(), 0)};
  std::vector<double> joint(base.size());
  std::ranges::transform(lines_, joint.begin(), &Line::best_place);
  if (const Vector x = box.from_places(joint); x != combined_ && allowed(combined_ = x))
    points.emplace_back(x);

  const Index count = std::clamp<Index>((room - 1) / std::ssize(base), 1, 16);
  for (std::size_t axis = 0; axis < base.size(); ++axis) {
    std::vector<double> places = base;
    for (const double place : places_along(axis, count)) {
      places[axis] = place;
      if (const Vector x = box.from_places(places); allowed(x)) {
        points.emplace_back(x);
      } else {
        lines_[axis].add(place, not_a_number);
      }
    }
  }
  return side_by_side(points);
}

std::vector<double> CoordinateSearch::places_along(std::size_t axis, Index count) const {
  const Box& box = setting_->box;
  const Line& line = lines_[axis];
  if (line.size() >= 400) return {};
  const auto [lower, upper] = box.span(axis, line.best_place());
  if (box.space().axes()[axis].kind == Kind::real) return line.next(count, lower, upper);

  // The neighbours come first, for a choice all at once, and then farther levels.
  std::vector<double> wishes = box.neighbours(axis, line.best_place());
  const Index most =
      count + (box.space().axes()[axis].kind == Kind::integer ? 0 : std::ssize(wishes));
  for (const double place : line.next(count + 30, lower, upper))
    wishes.push_back(box.level(axis, place));
  std::vector<double> places;
  for (const double place : wishes) {
    if (std::ssize(places) < most && !line.has(place) && std::ranges::count(places, place) == 0)
      places.push_back(place);
  }
  return places;
}

void CoordinateSearch::serialize(const Serializer& io) {
  io("termination", termination_);
  io("evaluations", evaluations_);
  base_.serialize(io.group("base"));
  best_.serialize(io.group("best"));
  io.list("lines", lines_, {});
  io.require(lines_.empty() || lines_.size() == setting_->box.space().dimension(), "lines");
  io("combined", combined_);
  io("additive", additive_);
  io("idle", idle_);
}

}  // namespace hjmad::adaptive
