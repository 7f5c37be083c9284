#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "hjmad/problem/parameter.h"

namespace hjmad {

/// The name of one of the parameters that `count` makes: "x_1" for the first of "x".
std::string member_name(std::string_view family, std::size_t index);

/// A formula of the parameters, such as "log10(k) - 2 * {{wall thickness}}" or "sum([2, 3] * x)".
/// Cheap to copy, and any thread may evaluate it.
class Expression {
 public:
  /// Throws InputError for bad syntax, an unknown name, or a parameter whose choices are words.
  Expression(std::string text, std::span<const Parameter> parameters);

  const std::string& text() const { return text_; }
  /// The places of the parameters that it names, ascending.
  const std::vector<std::size_t>& uses() const { return uses_; }

  /// NaN or infinite where the formula has no value.
  double operator()(std::span<const double> point) const;

 private:
  struct Compiled;

  std::string text_;
  std::vector<std::size_t> uses_;
  std::shared_ptr<Compiled> compiled_;
};

}  // namespace hjmad
