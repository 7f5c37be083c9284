#include "hjmad/report/analysis/multipliers.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <span>

#include "hjmad/report/analysis/nonnegative.h"

namespace hjmad::analysis {
namespace {

// A limit that a step of this length reaches still counts as active, though at a price.
constexpr double active_reach = 2e-3;
constexpr double most_imbalance = 0.1;  // Of the cost's own change.
constexpr double least_need = 3;  // So many times the imbalance must remain without the limit.
constexpr double idle_imbalance = 2e-3;
constexpr double identity_weight = 300;
constexpr std::size_t most_members_of_a_limit = 200;
constexpr std::size_t most_unknowns = 1500;
constexpr std::size_t most_identities = 150;

double typical_change(std::span<const double> slopes) {
  const double squares = std::inner_product(slopes.begin(), slopes.end(), slopes.begin(), 0.0);
  return std::sqrt(squares / static_cast<double>(slopes.size()));
}

bool varies(const PiecewiseLinear& model) {
  const auto any_slope = [&](const std::vector<double>& rows) {
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (i % model.width > 0 &&
          std::abs(rows[i]) > 1e-6 * std::abs(rows[i - i % model.width]) + 1e-9)
        return true;
    }
    return false;
  };
  return any_slope(model.smooth) || any_slope(model.pieces);
}

/// The equations: one for each direction, one that prices slack, and the identities among the
/// unknowns. Each member is scaled to a typical change of 1.
class Balance {
 public:
  explicit Balance(std::size_t directions) : directions_(directions) {}

  /// Returns false if the cost does not change.
  bool add_cost(const PiecewiseLinear& cost) {
    cost_scale_ = scale_of(cost, 0);
    if (!(cost_scale_ > 0)) return false;
    const std::size_t own = add_member(cost, 0, 0, std::nullopt);
    unknowns_[own].identities.emplace_back(0, 1);
    return true;
  }

  void add_limit(const PiecewiseLinear& limit, std::size_t index) {
    std::vector<std::pair<double, std::size_t>> near;
    for (std::size_t member = 0; member < limit.members(); ++member) {
      const double distance = -limit.smooth[member * limit.width] / scale_of(limit, member);
      if (distance <= active_reach) near.emplace_back(std::max(distance, 0.0), member);
    }
    std::ranges::sort(near);
    near.resize(std::min(near.size(), most_members_of_a_limit));
    for (const auto& [distance, member] : near) add_member(limit, member, distance, index);
  }

  bool too_large() const {
    return unknowns_.size() > most_unknowns || identities_ > most_identities;
  }

  struct Solution {
    std::vector<double> x;
    double imbalance = 0;
  };

  Solution solve(std::optional<std::size_t> without) const {
    std::vector<double> target(directions_ + 1 + identities_);
    target[directions_ + 1] = identity_weight;
    std::vector<std::vector<double>> columns;
    for (const Unknown& unknown : unknowns_) {
      std::vector<double>& column = columns.emplace_back(target.size());
      if (without && unknown.limit == without) continue;
      std::ranges::copy(unknown.entries, column.begin());
      for (const auto& [identity, factor] : unknown.identities)
        column[directions_ + 1 + identity] = identity_weight * factor;
    }
    Solution solution{nonnegative_least_squares(columns, target)};
    for (std::size_t i = 0; i < target.size(); ++i) {
      double rest = target[i];
      for (std::size_t j = 0; j < columns.size(); ++j) rest -= solution.x[j] * columns[j][i];
      solution.imbalance = std::hypot(solution.imbalance, rest);
    }
    return solution;
  }

  Multiplier multiplier(const Solution& solution, std::size_t limit) const {
    Multiplier found{.imbalance = solution.imbalance};
    double weight = 0;
    for (std::size_t j = 0; j < unknowns_.size(); ++j) {
      if (unknowns_[j].limit != limit || unknowns_[j].scale == 0) continue;
      weight += solution.x[j];
      found.value += solution.x[j] * cost_scale_ / unknowns_[j].scale;
    }
    if (weight > 0) found.steepness = weight * cost_scale_ / found.value;
    return found;
  }

 private:
  struct Unknown {
    std::optional<std::size_t> limit;
    double scale = 0;             // Of a member. 0 for a piece.
    std::vector<double> entries;  // In the equations of the directions and of slack.
    std::vector<std::pair<std::size_t, double>> identities{};
  };

  std::span<const double> slopes_of(const std::vector<double>& rows, std::size_t row) const {
    return {&rows[row * (directions_ + 1) + 1], directions_};
  }

  // Along the branches that are active.
  double scale_of(const PiecewiseLinear& model, std::size_t member) const {
    const auto smooth = slopes_of(model.smooth, member);
    std::vector<double> sum(smooth.begin(), smooth.end());
    for (std::size_t kink = model.first_kink[member]; kink < model.first_kink[member + 1]; ++kink) {
      std::size_t top = model.first_piece[kink];
      while (top + 1 < model.first_piece[kink + 1] && model.pieces[top * model.width] < 0) ++top;
      std::ranges::transform(sum, slopes_of(model.pieces, top), sum.begin(), std::plus());
    }
    return typical_change(sum);
  }

  std::vector<double> entries_of(std::span<const double> slopes, double scale,
                                 double distance) const {
    std::vector<double> entries;
    for (const double slope : slopes)
      entries.push_back(slope / scale / std::sqrt(static_cast<double>(directions_)));
    entries.push_back(most_imbalance * distance / active_reach);
    return entries;
  }

  std::size_t add_member(const PiecewiseLinear& model, std::size_t member, double distance,
                         std::optional<std::size_t> limit) {
    const double scale = scale_of(model, member);
    const std::size_t own = unknowns_.size();
    unknowns_.push_back(
        {limit, scale, entries_of(slopes_of(model.smooth, member), scale, distance)});
    for (std::size_t kink = model.first_kink[member]; kink < model.first_kink[member + 1]; ++kink) {
      std::vector<std::pair<double, std::size_t>> near;
      for (std::size_t k = model.first_piece[kink]; k < model.first_piece[kink + 1]; ++k) {
        const double below = -model.pieces[k * model.width] / scale;
        if (below <= active_reach) near.emplace_back(below, k);
      }
      std::ranges::sort(near);
      near.resize(std::min(near.size(), most_members_of_a_limit));
      for (const auto& [below, k] : near) {
        std::vector<double> entries = entries_of(slopes_of(model.pieces, k), scale, below);
        if (near.size() > 1) {
          unknowns_.push_back({limit, 0, std::move(entries), {{identities_, 1}}});
        } else {
          std::vector<double>& sum = unknowns_[own].entries;
          std::ranges::transform(sum, entries, sum.begin(), std::plus());
        }
      }
      if (near.size() > 1) unknowns_[own].identities.emplace_back(identities_++, -1);
    }
    return own;
  }

  std::size_t directions_;
  double cost_scale_ = 0;
  std::vector<Unknown> unknowns_;
  std::size_t identities_ = 1;  // The first gives the cost a multiplier of 1.
};

}  // namespace

std::vector<std::optional<Multiplier>> fit_multipliers(const PiecewiseLinear& cost,
                                                       const std::vector<PiecewiseLinear>& limits) {
  Balance balance(cost.width - 1);
  if (!balance.add_cost(cost)) return {};
  for (std::size_t i = 0; i < limits.size(); ++i) balance.add_limit(limits[i], i);
  if (balance.too_large()) return {};
  const Balance::Solution all = balance.solve(std::nullopt);
  if (!(all.imbalance <= most_imbalance)) return {};
  std::vector<std::optional<Multiplier>> multipliers(limits.size());
  for (std::size_t i = 0; i < limits.size(); ++i) {
    const Multiplier one = balance.multiplier(all, i);
    const double without = one.value > 0 ? balance.solve(i).imbalance : all.imbalance;
    // A limit is idle too where another can stand in for it.
    if (without > least_need * all.imbalance + 1e-6) {
      multipliers[i] = one;
    } else if (without < idle_imbalance && varies(limits[i])) {
      multipliers[i] = Multiplier{.imbalance = without};
    }
  }
  return multipliers;
}

}  // namespace hjmad::analysis
