#include "hjmad/method/allowed/shortest_step.h"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <numeric>
#include <utility>

namespace hjmad::allowed {
namespace {

using Column = std::vector<double>;

// Derived from the error of finite differences: a normal this near to the span of others lies in
// it, and a limit that is passed by this share of the first violation is met.
constexpr double least_independence = 1e-8;
constexpr double met_share = 1e-8;
// Empirical: rounding can make the method cycle. It needs about one round for each active limit.
constexpr std::size_t rounds_per_limit = 5;
constexpr double never = std::numeric_limits<double>::infinity();

double dot(const Column& a, const Column& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

void add_multiple(Column& sum, double factor, const Column& term) {
  for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += factor * term[i];
}

/// With the violation.
std::pair<HalfSpace, double> most_violated(const std::vector<Slab>& slabs, const Column& lower,
                                           const Column& upper, const Column& s) {
  struct {
    double violation = 0;
    double sign = 0;
    double bound = 0;
    std::size_t index = 0;
  } worst;
  const auto test = [&](std::size_t index, double value, double low, double high) {
    if (low - value > worst.violation) worst = {low - value, 1, low, index};
    if (value - high > worst.violation) worst = {value - high, -1, high, index};
  };
  for (std::size_t i = 0; i < s.size(); ++i) test(i, s[i], lower[i], upper[i]);
  for (std::size_t j = 0; j < slabs.size(); ++j)
    test(s.size() + j, dot(slabs[j].normal, s), slabs[j].lower, slabs[j].upper);
  if (worst.violation == 0) return {};

  HalfSpace half{Column(s.size()), worst.sign * worst.bound};
  if (worst.index < s.size()) {
    half.normal[worst.index] = worst.sign;
  } else {
    add_multiple(half.normal, worst.sign, slabs[worst.index - s.size()].normal);
  }
  return {half, worst.violation};
}

/// The limits that the step touches: the factors Q R of their normals, and their multipliers.
class ActiveSet {
 public:
  /// Moves the step onto the limit, and lets go of those that stop holding it back. Returns false
  /// if the limit contradicts the active ones.
  bool enforce(HalfSpace half, Column& s) {
    const double size = std::sqrt(dot(half.normal, half.normal));
    for (double& entry : half.normal) entry /= size;
    half.least /= size;
    for (double multiplier = 0;;) {
      Column along(q_.size());
      Column across = half.normal;
      const double length = orthogonalise(across, along);
      const Column trade = solve_triangular(along);
      std::size_t leaving = 0;
      double partial = never;
      for (std::size_t k = 0; k < trade.size(); ++k) {
        if (trade[k] <= least_independence || multipliers_[k] / trade[k] >= partial) continue;
        partial = multipliers_[k] / trade[k];
        leaving = k;
      }
      const double full = length > least_independence
                              ? (half.least - dot(half.normal, s)) / (length * length)
                              : never;
      const double t = std::min(partial, full);
      if (!(t < never)) return false;
      if (full < never) add_multiple(s, t, across);
      add_multiple(multipliers_, -t, trade);
      multiplier += t;
      if (full > partial) {
        drop(leaving);
        continue;
      }
      for (double& entry : across) entry /= length;
      along.push_back(length);
      q_.push_back(std::move(across));
      r_.push_back(std::move(along));
      multipliers_.push_back(multiplier);
      members_.emplace_back(half.tag, size);
      return true;
    }
  }

  std::vector<std::pair<std::size_t, double>> multipliers() const {
    auto tagged = members_;
    for (std::size_t k = 0; k < tagged.size(); ++k)
      tagged[k].second = multipliers_[k] / tagged[k].second;
    return tagged;
  }

 private:
  /// Gram and Schmidt, twice if most of the vector cancels. Returns the length that is left.
  double orthogonalise(Column& across, Column& along) const {
    double length = 0;
    for (int pass = 0; pass < 2 && length < 0.5; ++pass) {
      for (std::size_t k = 0; k < q_.size(); ++k) {
        const double share = dot(q_[k], across);
        along[k] += share;
        add_multiple(across, -share, q_[k]);
      }
      length = std::sqrt(dot(across, across));
    }
    return length;
  }

  Column solve_triangular(Column b) const {
    for (std::size_t k = b.size(); k-- > 0;) {
      b[k] /= r_[k][k];
      for (std::size_t i = 0; i < k; ++i) b[i] -= b[k] * r_[k][i];
    }
    return b;
  }

  /// Givens rotations make R triangular again.
  void drop(std::size_t leaving) {
    r_.erase(r_.begin() + static_cast<std::ptrdiff_t>(leaving));
    members_.erase(members_.begin() + static_cast<std::ptrdiff_t>(leaving));
    multipliers_.erase(multipliers_.begin() + static_cast<std::ptrdiff_t>(leaving));
    for (std::size_t k = leaving; k < r_.size(); ++k) {
      const double length = std::hypot(r_[k][k], r_[k][k + 1]);
      const auto rotate = [c = r_[k][k] / length, s = r_[k][k + 1] / length](double& a, double& b) {
        const double first = a;
        a = c * first + s * b;
        b = c * b - s * first;
      };
      for (std::size_t j = k; j < r_.size(); ++j) rotate(r_[j][k], r_[j][k + 1]);
      for (std::size_t i = 0; i < q_[k].size(); ++i) rotate(q_[k][i], q_[k + 1][i]);
      r_[k].pop_back();
    }
    q_.pop_back();
  }

  std::vector<Column> q_, r_;
  Column multipliers_;
  std::vector<std::pair<std::size_t, double>> members_;  ///< The tag and the normal's length.
};

}  // namespace

ShortestStep shortest_step(std::size_t dimension, const BrokenLimit& broken, std::size_t rounds) {
  Column s(dimension);
  ActiveSet active;
  auto status = ShortestStep::Status::unfinished;
  for (std::size_t round = 0; round <= rounds; ++round) {
    std::optional<HalfSpace> half = broken(s);
    if (half && active.enforce(std::move(*half), s)) continue;
    status = half ? ShortestStep::Status::contradictory : ShortestStep::Status::solved;
    break;
  }
  return {s, active.multipliers(), status};
}

std::optional<std::vector<double>> shortest_step(const std::vector<Slab>& slabs,
                                                 const std::vector<double>& lower,
                                                 const std::vector<double>& upper) {
  std::optional<double> tolerance;
  const auto broken = [&](const Column& s) -> std::optional<HalfSpace> {
    auto [half, violation] = most_violated(slabs, lower, upper, s);
    if (!tolerance) tolerance = met_share * violation;
    if (violation <= *tolerance) return std::nullopt;
    return std::move(half);
  };
  ShortestStep found =
      shortest_step(lower.size(), broken, rounds_per_limit * (lower.size() + slabs.size()));
  if (found.status != ShortestStep::Status::solved) return std::nullopt;
  return std::move(found.s);
}

}  // namespace hjmad::allowed
