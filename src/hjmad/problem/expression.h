#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "hjmad/problem/parameter.h"
#include "hjmad/problem/piecewise_linear.h"

namespace hjmad {
namespace formula {
struct Program;
struct Layout;
}  // namespace formula

/// The name of one of the parameters that `count` makes: "x_1" for the first of "x".
std::string member_name(std::string_view family, std::size_t index);

enum class Shape : std::uint8_t {
  number,
  series,
  either,  ///< Not known in advance. It is a number if it turns out to have one member.
};

/// A name that a formula may use besides those of the parameters, such as an output's.
struct Symbol {
  std::string name;
  Shape shape = Shape::number;
};

/// Where a symbol's members lie among the inputs. Two symbols may share members.
struct Extent {
  std::size_t offset = 0;
  std::size_t length = 1;

  bool operator==(const Extent&) const = default;
};

/// A formula, such as "log10(k) - 2 * {{wall thickness}}" or "mass + 100 * max(drag)". Its inputs
/// are one vector, which begins with the parameters. Cheap to copy, and any thread may use it.
class Expression {
 public:
  /// `result` is what the formula may give: Shape::number, or Shape::either to allow a series.
  /// Throws InputError for bad syntax, an unknown name, a parameter whose choices are words, or a
  /// series in place of a number.
  Expression(std::string text, std::span<const Parameter> parameters,
             std::span<const Symbol> symbols = {}, Shape result = Shape::number);

  const std::string& text() const;
  /// The places of the parameters that it names, ascending.
  const std::vector<std::size_t>& uses() const;
  /// The places in `symbols` of those that it names, ascending. If there are any, all that follows
  /// needs bind() first.
  const std::vector<std::size_t>& symbols() const;
  /// Of the result. Shape::either only until it is bound.
  Shape shape() const;

  /// The formula for inputs that lie so, with an extent for each of the constructor's symbols. The
  /// time does not depend on their lengths. Throws InputError, with the names, for series that are
  /// empty or of unequal length, and for a series in place of a number.
  [[nodiscard]] Expression bind(std::span<const Extent> extents) const;

  /// How many members the result has.
  std::size_t size() const;
  /// The places of the inputs that it reads, ascending.
  std::vector<std::size_t> reads() const;

  /// The value of a formula with one member. NaN or infinite where it has none.
  double operator()(std::span<const double> inputs) const;
  /// The value of each member.
  std::vector<double> values(std::span<const double> inputs) const;

  /// A model of `sign` (1 or -1) times the formula along n directions. `slopes` has a row of n for
  /// each input; only the rows of reads() matter. A max, min or abs is a kink where it is convex,
  /// and otherwise takes its active branch, as `?:` does. An infinite derivative, as of sqrt at 0,
  /// counts as 0. A member whose value is not finite has no slopes and no kinks.
  PiecewiseLinear linearize(std::span<const double> inputs, std::span<const double> slopes,
                            std::size_t n, double sign = 1) const;

  /// The places of the inputs that decide this member here, ascending: of each max, min and `?:`,
  /// only the active branch counts.
  std::vector<std::size_t> deciding(std::span<const double> inputs, std::size_t member = 0) const;

 private:
  const formula::Layout& layout() const;

  std::shared_ptr<const formula::Program> program_;
  std::shared_ptr<const formula::Layout> layout_;
};

}  // namespace hjmad
