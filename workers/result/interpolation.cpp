#include "workers/result/interpolation.h"

#include <fmt/format.h>

#include <algorithm>
#include <cassert>
#include <cmath>
#include <functional>
#include <span>

#include "hjmad/problem/angles.h"
#include "hjmad/problem/errors.h"
#include "hjmad/tabular/dates.h"
#include "workers/result/branches.h"

namespace hjmad::workers {
namespace {

// A solver that adds up its steps ends at 9.999999 for 10. That much rounding is forgiven: the
// smaller of these shares of the outermost step, and of the whole range.
constexpr double slack_of_step = 1e-3;
constexpr double slack_of_range = 1e-6;

constexpr std::string_view loop_advice =
    "\nhint: a loop is interpolated if its data go round it in the same way. Otherwise pair by "
    "time, with at, or row by row, without at";

// A simulated series, by ascending position.
class Curve {
 public:
  Curve(std::span<const double> positions, std::span<const double> values, const Quantity& quantity)
      : quantity_(quantity),
        monotonic_(std::ranges::is_sorted(positions) ||
                   std::ranges::is_sorted(positions, std::greater())) {
    for (std::size_t i = 0; i < positions.size(); ++i) knots_.push_back({positions[i], values[i]});
    std::ranges::stable_sort(knots_, {}, &Knot::position);
  }

  // Whether it has a value at each of these positions without following its turns.
  bool is_plain_at(std::span<const double> wanted) const {
    const auto hit = [&](double position) {
      return std::ranges::binary_search(knots_, position, {}, &Knot::position);
    };
    return monotonic_ || (jumps() == 0 && std::ranges::all_of(wanted, hit));
  }

  std::vector<double> at(std::span<const double> wanted) const {
    check_single_valued();
    const auto [least, most] = std::ranges::minmax(wanted);
    check_covers(least, most);
    check_finite_between(least, most);
    std::vector<double> values;
    values.reserve(wanted.size());
    for (std::size_t begin = 0, end = 0; begin < wanted.size(); begin = end) {
      while (end < wanted.size() && wanted[end] == wanted[begin]) ++end;
      add_values_at(wanted[begin], end - begin, values);
    }
    return values;
  }

 private:
  struct Knot {
    double position;
    double value;
  };

  std::size_t jumps() const {
    std::size_t count = 0;
    for (std::size_t i = 1; i < knots_.size(); ++i) {
      if (knots_[i].position == knots_[i - 1].position && knots_[i].value != knots_[i - 1].value)
        ++count;
    }
    return count;
  }

  // A position may come twice, before and after a jump. Where most do, several curves are mixed.
  void check_single_valued() const {
    if (monotonic_ ? 2 * jumps() < knots_.size() : jumps() == 0) return;
    refuse("has several values at one position",
           fmt::format("it may hold several curves or runs, or print its positions with too few "
                       "digits{}",
                       monotonic_ ? "" : loop_advice));
  }

  // Data that stand on both sides of a jump are paired with the simulated values there, in order.
  void add_values_at(double position, std::size_t count, std::vector<double>& values) const {
    const std::span<const Knot> same(
        std::ranges::lower_bound(knots_, position, {}, &Knot::position),
        std::ranges::upper_bound(knots_, position, {}, &Knot::position));
    if (count > 1 && count == same.size()) {
      for (const Knot& knot : same) values.push_back(knot.value);
    } else if (count == 2 && !same.empty()) {
      values.insert(values.end(), {same.front().value, same.back().value});
    } else {
      values.insert(values.end(), count, value_at(position));
    }
  }

  void check_covers(double least, double most) const {
    const double first = knots_.front().position;
    const double last = knots_.back().position;
    const auto slack = [&](std::size_t i) {
      if (knots_.size() < 2) return 0.0;
      return std::min(slack_of_step * (knots_[i].position - knots_[i - 1].position),
                      slack_of_range * (last - first));
    };
    if (least >= first - slack(1) && most <= last + slack(knots_.size() - 1)) return;
    refuse(
        "does not cover its data",
        fmt::format("it runs from {} to {}, and the data from {} to {}; it is never extrapolated",
                    show(first), show(last), show(least), show(most)));
  }

  // Also between the data: a solver that has lost its way there is not to be trusted.
  void check_finite_between(double least, double most) const {
    for (const Knot& knot : knots_) {
      if (std::isfinite(knot.value) || knot.position < least || knot.position > most) continue;
      throw InputError(fmt::format("a value of '{}' is {}\nIt is that at {}.", quantity_.name,
                                   std::isnan(knot.value) ? "NaN" : "infinite",
                                   show(knot.position)));
    }
  }

  double value_at(double position) const {
    const auto right = std::ranges::upper_bound(knots_, position, {}, &Knot::position);
    if (right == knots_.begin()) return right->value;
    const Knot& left = right[-1];
    if (left.position == position || right == knots_.end()) return left.value;
    if (!monotonic_) {
      refuse("turns back", fmt::format("its positions neither rise nor fall throughout, so it has "
                                       "no one value at {}{}",
                                       show(position), loop_advice));
    }
    return std::lerp(left.value, nearest_turn(right->value, left.value, quantity_.period),
                     (position - left.position) / (right->position - left.position));
  }

  std::string show(double position) const {
    return quantity_.dated || quantity_.timed ? tabular::format_moment(position, quantity_.dated)
                                              : fmt::format("{}", position);
  }

  [[noreturn]] void refuse(std::string_view cause, std::string_view detail) const {
    throw InputError(fmt::format("the series of '{}' {}\n{}", quantity_.name, cause, detail));
  }

  const Quantity& quantity_;
  bool monotonic_;
  std::vector<Knot> knots_;
};

}  // namespace

std::vector<double> interpolate(std::span<const double> positions, std::span<const double> values,
                                const Quantity& quantity) {
  assert(!quantity.positions.empty());
  if (values.empty()) throw InputError(fmt::format("'{}' has no values", quantity.name));
  if (positions.size() != values.size()) {
    throw InputError(fmt::format(
        "the series of '{}' lacks a position or a value\nit has {} positions and {} values",
        quantity.name, positions.size(), values.size()));
  }
  if (!std::ranges::all_of(positions, [](double position) { return std::isfinite(position); }))
    throw InputError(fmt::format("a position of '{}' is missing, NaN or infinite", quantity.name));
  // The simulator went by the data's rows, as round a loop.
  if (std::ranges::equal(positions, quantity.positions)) return {values.begin(), values.end()};
  const std::span<const double> wanted = quantity.positions;
  const Curve whole(positions, values, quantity);
  const std::vector<Branch> branches =
      whole.is_plain_at(wanted) ? std::vector<Branch>() : pair_branches(positions, wanted);
  if (branches.empty()) return whole.at(wanted);
  std::vector<double> paired;
  for (const auto& [simulated, data] : branches) {
    if (data.size == 0) continue;
    const Curve curve(simulated.of(positions), simulated.of(values), quantity);
    std::ranges::copy(curve.at(data.of(wanted)), std::back_inserter(paired));
  }
  return paired;
}

}  // namespace hjmad::workers
