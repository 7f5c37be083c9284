#pragma once

#include <array>
#include <span>
#include <string_view>

namespace hjmad::formula {

/// A function or an operator that is applied to each member. One of a single argument ignores `b`.
/// It is never given NaN.
struct Function {
  std::string_view name;
  int arguments;
  double (*value)(double a, double b);
  /// By `a` and by `b`. Null where the derivative is 0.
  std::array<double (*)(double a, double b), 2> derivatives{};
};

/// Those that are called by name.
std::span<const Function> named_functions();

/// One of + - * / ^ < <= > >= == !=. A comparison gives 1 or 0.
const Function& binary_operator(std::string_view name);

const Function& negation();

}  // namespace hjmad::formula
