#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace hjmad {

/// What separates a number's whole part from its fraction.
enum class DecimalMark : std::uint8_t {
  either,  ///< A point, or a comma where that is the only reading.
  point,
  comma,
};

struct ParsedNumber {
  std::optional<double> value{};  ///< May be NaN or infinite, if that is what the text says.
  std::string problem{};          ///< Without a value, why: a clause that quotes the text.
  std::string reason{};           ///< The same without the text, such as "is not a number".
};

/// Reads the whole text as one number, as programs print them in any locale: `1.0D+03`,
/// `-2.9-241`, `+.5`, `0,25`, `1.234,5`, `0x1.8p3`. Blanks and colour codes around it are ignored.
/// Text with two readings, such as `1,234`, has no value.
ParsedNumber parse_number(std::string_view text, DecimalMark mark = DecimalMark::either);

}  // namespace hjmad
