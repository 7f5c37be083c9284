#include "hjmad/problem/penalties.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <tuple>

namespace hjmad {
namespace {

// Every number here is empirical.
// A round cost that stands out is a penalty at first sight from the first size on, and if it comes
// again from the second. From the third on, it needs no other cost to show it up.
constexpr double plainly_large = 99999;
constexpr double fairly_large = 999;
constexpr double unphysical = 1e19;
constexpr std::size_t most_first_costs = 20;

/// Whether it is 10ᵏ, or 9.99 × 10ᵏ with three or more nines, also after rounding to a float. The
/// largest float and double count too, and whatever lies beyond 10¹⁴⁹.
bool is_round(double cost) {
  const double shortfall = 1 - cost / std::pow(10, std::round(std::log10(cost)));
  const double nines = -std::log10(shortfall);
  return std::abs(shortfall) < 2e-7 ||
         (nines > 2.5 && std::abs(nines - std::round(nines)) < 1e-4) ||
         std::abs(cost / std::numeric_limits<float>::max() - 1) < 1e-4 || cost > 1e149;
}

}  // namespace

/// Whether it exceeds the least cost by three times that cost's size.
bool Penalties::stands_out(double cost) const { return cost - least_ > 3 * std::abs(least_); }

bool Penalties::is_marked(double cost) const {
  if (std::ranges::count(known_, cost) > 0) return true;
  return cost >= plainly_large && (cost >= unphysical || stands_out(cost)) && is_round(cost);
}

bool Penalties::is_sure(double cost) const {
  const bool apart = cost > 100 * ordinary_ && (ordinary_ > 0 || cost >= unphysical);
  return cost >= plainly_large && apart && is_round(cost);
}

bool Penalties::is_likely(double cost) const {
  if (is_marked(cost)) return true;
  // One that is 10⁸ times the usual size may be true, but no model could take it in.
  if (first_.size() < 3) return false;
  const double usual = first_[2 * first_.size() / 5];
  const double size = std::max(std::abs(usual), std::abs(least_));
  return size > 0 && cost >= fairly_large && cost > 1e8 * size;
}

void Penalties::learn(double cost, std::int64_t id) {
  if (!(cost >= plainly_large && is_round(cost))) ordinary_ = std::fmax(ordinary_, std::abs(cost));
  if (std::isnan(cost) || is_marked(cost)) return;
  if (cost == worst_ && static_cast<double>(id) != worst_id_) {
    // Any cost that comes again is one if it lies three times the range of the others above them.
    const bool alone = least_ == worst_;
    const bool round = cost >= fairly_large && is_round(cost) && (alone || stands_out(cost));
    const bool cliff =
        second_worst_ > least_ && cost - second_worst_ > 3 * (second_worst_ - least_);
    if (!round && !cliff) return;
    known_.push_back(cost);
    std::erase(first_, cost);
    worst_ = second_worst_;
    if (alone) least_ = infinity;
    return;
  }
  if (first_.size() < most_first_costs) first_.insert(std::ranges::upper_bound(first_, cost), cost);
  least_ = std::min(least_, cost);
  if (cost != worst_) second_worst_ = std::max(second_worst_, std::min(cost, worst_));
  if (cost > worst_) std::tie(worst_, worst_id_) = std::pair(cost, static_cast<double>(id));
}

std::vector<double> Penalties::save() const {
  std::vector<double> numbers{least_,        worst_,    worst_id_,
                              second_worst_, ordinary_, static_cast<double>(first_.size())};
  numbers.insert(numbers.end(), first_.begin(), first_.end());
  numbers.insert(numbers.end(), known_.begin(), known_.end());
  return numbers;
}

bool Penalties::restore(const std::vector<double>& numbers) {
  constexpr std::ptrdiff_t head = 6;
  const auto rest = static_cast<double>(std::ssize(numbers) - head);
  if (rest < 0 || !(numbers[5] >= 0 && numbers[5] <= rest)) return false;
  std::tie(least_, worst_, worst_id_, second_worst_, ordinary_) =
      std::tie(numbers[0], numbers[1], numbers[2], numbers[3], numbers[4]);
  const auto split = numbers.begin() + head + static_cast<std::ptrdiff_t>(numbers[5]);
  first_.assign(numbers.begin() + head, split);
  known_.assign(split, numbers.end());
  return true;
}

}  // namespace hjmad
