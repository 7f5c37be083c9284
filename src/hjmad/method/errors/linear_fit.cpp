// The analysis. Where samples are wanted is in linear_fit_axes.cpp.

#include "hjmad/method/errors/linear_fit.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "hjmad/method/allowed/shortest_step.h"

namespace hjmad::adaptive {
namespace {

// Every number here is empirical.

// So many numbers of the nearest samples' coordinates are looked at.
constexpr Index most_coordinates = 200'000;
// The rounds of taking further samples from the record.
constexpr int most_refinements = 3;
// Residuals below this share of the strength are a match, and changes below the next are nothing.
constexpr double exact_match = 1e-8;
constexpr double finest_change = 1e-7;

/// The samples at the levels of the best point, or the nearest of them.
Samples comparable(const Box& box, const Evaluated& best, const Samples& samples) {
  Indices alike;
  for (Index i = 0; i < samples.size(); ++i) {
    const bool moved =
        (box.steps().array() > 0 && samples.x.col(i).array() != best.x.array()).any();
    if (!moved && round_up(samples.ids[i]) != best.id) alike.push_back(i);
  }
  const Index most = std::max(most_coordinates / box.dimension(), 10 * box.dimension());
  const Samples found = samples.select(alike);
  return found.size() > most ? found.nearest(best.x, most) : found;
}

}  // namespace

LinearFit::LinearFit(const Box& box, const Fit& fit, const Evaluated& best, const Samples& samples,
                     ObservationsOf observations)
    : tangent_(box, best.x),
      ranges_(box, best.x),
      residuals_(fit, std::move(observations), best.id),
      best_(best),
      samples_(comparable(box, best, samples)),
      steps_(tangent_.steps_to(samples_.x)),
      levels_(residuals_.levels(0 * residuals_.counted())) {
  if (tangent_.size() == 0) return;
  Indices ids;
  for (const double id : samples_.ids) ids.push_back(round_up(id));
  jacobian_.emplace(residuals_, steps_, std::move(ids),
                    entries_of(ranges_.values, tangent_.leaders));
  examine();
  // Samples at the scale of the errors show noise that nearer ones may share.
  for (int round = 0; round <= most_refinements; ++round) {
    Indices more = at_axes_;
    if (has_doubts() || !converged())
      std::ranges::copy(jacobian_->most_useful(), std::back_inserter(more));
    if (!jacobian_->add(more)) break;
    examine();
    if (!has_doubts() && converged()) break;
  }
}

void LinearFit::examine() {
  Indices moving(tangent_.size());
  std::iota(moving.begin(), moving.end(), 0);
  directions_.clear();
  find_levels();
  directions_ = find_directions(*jacobian_, tangent_, ranges_, moving, level_, resolution_);
  find_descent(directions_);
  find_held(directions_);
  if (!held_.empty()) {
    std::erase_if(moving, [&](Index k) { return std::ranges::count(held_, k) > 0; });
    directions_ = find_directions(*jacobian_, tangent_, ranges_, moving, level_, resolution_);
  }
  find_levels();
  find_axes();
  judge_flat_directions();
  find_levels();
}

/// Without directions, each parameter is taken to have absorbed one residual, if one is left.
void LinearFit::find_levels() {
  const Vector& counted = residuals_.counted();
  const double count = std::max(counted.sum(), 1.0);
  const bool known = !directions_.empty() || std::ssize(held_) == tangent_.size();
  Vector leverages = counted * (known ? 0 : std::min(real(tangent_.size()), count - 1) / count);
  for (const Direction& one : directions_) {
    if (!one.may_vanish())
      leverages += (product(jacobian_->slopes(), one.step) / (one.change + tiny)).cwiseAbs2();
  }
  levels_ = residuals_.levels(leverages);
  const double noise = jacobian_->noise();
  const double length = residuals_.at_best().norm();
  const double strength = jacobian_->strength();
  exact_ =
      levels_.estimated && length <= std::clamp(2 * noise, exact_match * strength, 0.01 * strength);
  level_ = std::isnan(levels_.typical) ? length : levels_.typical;
  if (levels_.estimated) level_ = std::max(level_, noise / std::sqrt(count));
  resolution_ = std::max(level_, finest_change * jacobian_->strength());
  if (exact_)
    resolution_ = std::max(resolution_, std::min(30 * noise, 0.01 * jacobian_->strength()));
  pulls_ = residuals_.pulls(levels_, tangent_.size());
}

void LinearFit::find_descent(const std::vector<Direction>& directions) {
  // In this basis, the sum of squares is the squared distance from the target. Where the slope is
  // not known, the ranges hold the step back.
  const Index n = tangent_.size();
  Matrix basis(n, n);
  false_gain_ = 0;
  for (Index k = 0; k < n; ++k) {
    const Direction& one = directions[k];
    const double change =
        one.resolved() ? one.change : std::max(one.change + one.doubt, resolution_);
    basis.col(k) = one.step * resolution_ / std::max(change, tiny);
    false_gain_ += std::pow(std::min(one.doubt / std::max(change, tiny), 0.25), 2);
  }
  const Vector target =
      -inner_products(basis, inner_products(jacobian_->slopes(), pulls_ / resolution_)) /
      resolution_;

  Tangent limits = tangent_;
  const Index excesses = best_.result.size() - 1;
  const Matrix changes = columns_of(samples_.results, jacobian_->used()).colwise() - best_.result;
  limits.limit(best_.result.tail(excesses),
               product(changes.bottomRows(excesses), jacobian_->weights()).transpose());
  Matrix normals = inner_products(basis, limits.normals);
  const Eigen::ArrayXd lengths = normals.colwise().norm().array() + tiny;
  normals = normals * lengths.inverse().matrix().asDiagonal();
  const Vector slacks =
      (limits.slacks.array() / lengths).matrix() - inner_products(normals, target);
  const auto broken = [&](const std::vector<double>& s) -> std::optional<allowed::HalfSpace> {
    const Vector excess = inner_products(normals, Vector::Map(s.data(), n)) - slacks;
    const Index worst = argmax(excess);
    if (!(excess[worst] > 1e-9 * target.norm())) return std::nullopt;
    const Vector inwards = -normals.col(worst);
    return allowed::HalfSpace{
        {inwards.begin(), inwards.end()}, -slacks[worst], static_cast<std::size_t>(worst)};
  };
  const auto size = static_cast<std::size_t>(n);
  const Vector back = Vector::Map(allowed::shortest_step(size, broken, 10 * size + 20).s.data(), n);
  descent_ = product(basis, target + back);
  gain_ = std::max(0.0, target.squaredNorm() - back.squaredNorm()) * resolution_ * resolution_;
}

/// A parameter that the data leave free may have drifted to a bound, which then holds nothing.
void LinearFit::find_held(const std::vector<Direction>& directions) {
  held_.clear();
  const Matrix& slopes = jacobian_->slopes();
  const Vector gradient = inner_products(slopes, pulls_ + product(slopes, descent_));
  const Index d = tangent_.centre.size();
  for (Index k = 0; k < tangent_.size(); ++k) {
    const Index i = tangent_.leaders[k];
    // A small part of its error if all others were known, and of its size.
    const double near = std::min(0.02 * level_ / (slopes.col(k).norm() + tiny),
                                 1e-3 * std::clamp(ranges_.values[i], 1e-5, 1.0));
    const double above = tangent_.slacks[i];
    const double below = tangent_.slacks[d + i];
    const double gap = std::min(above, below);
    const double outwards = above < below ? descent_[k] : -descent_[k];
    if (gap > near || outwards < gap - 1e-4 * near) continue;
    const bool loose = std::ranges::any_of(directions, [&](const Direction& one) {
      const double share = std::abs(one.step[k]) * one.reach;
      return one.kind != Direction::Kind::determined && share > 100 * near &&
             std::abs(gradient[k]) * share <
                 resolution_ * (2 * resolution_ + 3 * one.doubt * one.reach);
    });
    if (!loose) held_.push_back(k);
  }
}

bool LinearFit::converged() const {
  if (exact_) return true;
  const double n = real(tangent_.size());
  const double count = std::max(residuals_.counted().sum(), 1.0);
  const double level = std::max(level_, levels_.shown);
  // The best sample is the one that rounding favours most.
  const double luck = 6 * jacobian_->noise() * residuals_.at_best().norm() / std::sqrt(count);
  const double kinks = residuals_.fit().loss == Loss::absolute ? 2 * n * n / count : 0;
  return gain_ <= level * level * (0.1 * std::sqrt(n) + false_gain_ + kinks) +
                      std::min(luck, level * level * std::sqrt(n));
}

bool LinearFit::has_doubts() const {
  return std::ranges::any_of(directions_, [&](const Direction& one) {
    const bool flat = one.kind == Direction::Kind::free || one.kind == Direction::Kind::curved;
    return !flat && !(one.doubt <= (probed() ? 0.07 : 0.03) * one.change);
  });
}

Vector LinearFit::unexplained(Vector change) const {
  for (const Direction& one : directions_) {
    if (one.kind != Direction::Kind::determined) continue;
    const Vector unit = product(jacobian_->slopes(), one.step) / one.change;
    change -= unit.dot(change) * unit;
  }
  return change;
}

/// A valley of equal fits may curve. Its slope then seems to be in doubt, but the determined
/// directions make up for all that the samples along it show. If they do not, it is no such valley.
void LinearFit::judge_flat_directions() {
  const double noise = jacobian_->noise();
  for (Direction& one : directions_) {
    if (one.resolved() || (one.kind == Direction::Kind::doubtful && !one.may_vanish())) continue;
    const Vector along = jacobian_->scales().cwiseProduct(one.step);
    std::vector<std::pair<double, Vector>> probes;
    for (const Index place : at_axes_) {
      const Vector step = jacobian_->scales().cwiseProduct(steps_.col(place));
      if (std::abs(step.normalized().dot(along.normalized())) < 0.8) continue;
      const auto& [count, change] = probes.emplace_back(
          step.dot(along) / along.squaredNorm(), residuals_.change(round_up(samples_.ids[place])));
      if (one.kind == Direction::Kind::free &&
          unexplained(change).norm() > std::max(change.norm() / 2, 3 * (resolution_ + noise)))
        one.kind = Direction::Kind::curved;
    }
    if (one.kind != Direction::Kind::doubtful || probes.size() < 2) continue;
    const auto& [a, at_a] = probes.front();
    const auto& [b, at_b] = probes.back();
    // The slope and the second order of the parabola through the best point and both.
    const Vector slope = (at_a * (b / a) - at_b * (a / b)) / (b - a);
    const Vector second = (at_b / b - at_a / a) / (b - a);
    const double blur = noise * std::hypot(b / a, a / b) / std::abs(b - a);
    const double longer = 10 * std::max(std::abs(a), std::abs(b));
    const bool longest =
        second.norm() * std::abs(a * b) > 10 * noise ||
        std::max(tangent_.room(longer * one.step), tangent_.room(-longer * one.step)) < 1;
    const double left = unexplained(slope).norm();
    if (longest && left < 3 * blur + 1e-3 * slope.norm() &&
        std::max(left, blur) * one.reach < 2 * resolution_)
      one.kind = Direction::Kind::free;
  }
}

}  // namespace hjmad::adaptive
