#include "hjmad/method/adaptive/penalties.h"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

namespace hjmad::adaptive {
namespace {

// Every number here is empirical.

// From this size on, a power of ten or a row of nines is a penalty at first sight, and from the
// second on if it comes again. Either must be so many times the least cost's size above that cost.
constexpr double plainly_large = 99999;
constexpr double fairly_large = 999;
constexpr double clear_height = 3;
// From this size on, it needs no other cost to show it up.
constexpr double unphysical = 1e19;
// Any cost that comes again is a penalty if it lies so many times the range of the others above
// them, and any cost at all that is so many times the usual size.
constexpr double cliff_height = 3;
constexpr double absurd_height = 1e8;
// The usual size is that of this quantile of so many first costs, and of at least so many.
constexpr double usual_quantile = 0.4;
constexpr Index most_first_costs = 20;
constexpr Index least_first_costs = 3;

/// Whether it is 10ᵏ, or 9.99 × 10ᵏ with three or more nines, also after rounding to a float.
bool is_round(double cost) {
  const double shortfall = 1 - cost / std::pow(10, std::round(std::log10(cost)));
  const double nines = -std::log10(shortfall);
  return std::abs(shortfall) < 2e-7 || (nines > 2.5 && std::abs(nines - std::round(nines)) < 1e-4);
}

}  // namespace

Vector Penalties::screen(Vector costs, const Vector& ids) {
  learn(costs, ids);
  for (double& cost : costs) {
    if (is_penalty(cost)) cost = not_a_number;
  }
  return costs;
}

bool Penalties::is_penalty(double cost) const {
  if ((known_.array() == cost).any()) return true;
  const bool high = cost >= unphysical || cost - least_ > clear_height * std::abs(least_);
  if (cost >= plainly_large && high && is_round(cost)) return true;
  if (first_.size() < least_first_costs) return false;
  const double usual = quantile(first_, usual_quantile);
  const double size = std::max(std::abs(usual), std::abs(least_));
  return size > 0 && cost >= fairly_large && cost > absurd_height * size;
}

void Penalties::learn(const Vector& costs, const Vector& ids) {
  // The least come first, since only they show the others up.
  for (const Index i : ascending(costs)) {
    const double cost = costs[i];
    if (std::isnan(cost) || is_penalty(cost)) continue;
    if (cost == worst_ && ids[i] != worst_id_) {
      const bool alone = least_ == worst_;
      const bool round = cost >= fairly_large && is_round(cost) &&
                         (alone || cost - least_ > clear_height * std::abs(least_));
      const bool cliff =
          second_worst_ > least_ && cost - second_worst_ > cliff_height * (second_worst_ - least_);
      if (!round && !cliff) continue;
      known_ = joined(known_, Vector{{cost}});
      first_ = first_.unaryExpr([&](double c) { return c == cost ? not_a_number : c; }).eval();
      first_ = entries_of(first_, numbers_in(first_));
      worst_ = second_worst_;
      if (alone) least_ = infinity;
      continue;
    }
    if (first_.size() < most_first_costs) first_ = joined(first_, Vector{{cost}});
    least_ = std::min(least_, cost);
    if (cost != worst_) second_worst_ = std::max(second_worst_, std::min(cost, worst_));
    if (cost > worst_) std::tie(worst_, worst_id_) = std::pair(cost, ids[i]);
  }
}

void Penalties::serialize(const Serializer& io) {
  if (io.restores()) known_ = first_ = Vector();
  io("known", known_);
  io("first", first_);
  io("least", least_);
  io("worst", worst_);
  io("worst_id", worst_id_);
  io("second_worst", second_worst_);
}

}  // namespace hjmad::adaptive
