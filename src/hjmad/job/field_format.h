#pragma once

#include <cstddef>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>

namespace hjmad {

/// A value is wider than its field, and would shift the columns after it.
class FieldOverflow : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// How a placeholder's value is written: the part after the colon in {{name:12.5e}}.
struct FieldFormat {
  static constexpr std::size_t widest = 1000;

  char align = 0;  ///< '<' or '>'. By default numbers go right, and text left.
  bool plus = false;
  bool zeros = false;
  std::size_t width = 0;  ///< Exact, unless 0.
  std::optional<int> precision{};
  char type = 0;  ///< One of "eEfgGds". Without one, a number gets as many digits as fit.

  /// Reads the forms of Python (`<12.5e`), C (`%-12.5e`) and Fortran (`E12.5`). Throws InputError.
  static FieldFormat parse(std::string_view text);

  /// These throw FieldOverflow.
  std::string real(double value) const;
  std::string whole(double value) const;
  std::string text(std::string_view value) const;
};

}  // namespace hjmad
