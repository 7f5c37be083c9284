#include "workers/result/interpolation.h"

#include <fmt/format.h>

#include <algorithm>
#include <cassert>
#include <cmath>
#include <functional>

#include "hjmad/problem/errors.h"
#include "hjmad/tabular/dates.h"

namespace hjmad::workers {
namespace {

// A solver that adds up its steps ends at 9.999999 for 10. That much rounding is forgiven: the
// smaller of these shares of the outermost step, and of the whole range.
constexpr double slack_of_step = 1e-3;
constexpr double slack_of_range = 1e-6;

// A simulated series, by ascending position.
class Curve {
 public:
  Curve(std::span<const double> positions, std::span<const double> values, const Quantity& quantity)
      : quantity_(quantity),
        monotonic_(std::ranges::is_sorted(positions) ||
                   std::ranges::is_sorted(positions, std::greater())) {
    for (std::size_t i = 0; i < positions.size(); ++i) knots_.push_back({positions[i], values[i]});
    std::ranges::stable_sort(knots_, {}, &Knot::position);
    check_single_valued();
  }

  std::vector<double> at_data() const {
    const auto [least, most] = std::ranges::minmax(quantity_.positions);
    check_covers(least, most);
    check_finite_between(least, most);
    std::vector<double> values;
    values.reserve(quantity_.positions.size());
    for (const double position : quantity_.positions) values.push_back(at(position));
    return values;
  }

 private:
  struct Knot {
    double position;
    double value;
  };

  // A position may come twice, before and after a jump. Where most do, several curves are mixed.
  void check_single_valued() const {
    std::size_t jumps = 0;
    for (std::size_t i = 1; i < knots_.size(); ++i) {
      if (knots_[i].position == knots_[i - 1].position && knots_[i].value != knots_[i - 1].value)
        ++jumps;
    }
    if (monotonic_ ? 2 * jumps < knots_.size() : jumps == 0) return;
    refuse("has several values at one position",
           "it may hold several curves or runs, or print its positions with too few digits");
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

  double at(double position) const {
    const auto right = std::ranges::upper_bound(knots_, position, {}, &Knot::position);
    if (right == knots_.begin()) return right->value;
    const Knot& left = right[-1];
    if (left.position == position || right == knots_.end()) return left.value;
    if (!monotonic_) {
      refuse("turns back", fmt::format("its positions neither rise nor fall throughout, so it has "
                                       "no one value at {}",
                                       show(position)));
    }
    return std::lerp(left.value, right->value,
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
  return Curve(positions, values, quantity).at_data();
}

}  // namespace hjmad::workers
