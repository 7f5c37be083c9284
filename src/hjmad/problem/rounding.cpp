#include "hjmad/problem/rounding.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <limits>

namespace hjmad {

void Rounding::learn(std::span<const double> values) {
  constexpr std::size_t enough = 200;
  for (std::size_t i = 0; i < values.size(); i += 1 + values.size() / enough) {
    const double size = std::abs(values[i]);
    if (size == 0 || !std::isfinite(size)) continue;
    // The shortest text that reads back, as d.ddde±xx.
    std::array<char, 32> text{};
    char* const end =
        std::to_chars(text.data(), &text.back(), size, std::chars_format::scientific).ptr;
    const char* const e = std::find(text.data(), end, 'e');
    const int digits = std::max(1, static_cast<int>(e - text.data()) - 1);
    digits_ = std::max(digits_, digits);
    last_place_ =
        std::min(last_place_, static_cast<int>(std::strtol(e + 1, nullptr, 10)) - digits + 1);
    single_ = single_ && size <= std::numeric_limits<float>::max() &&
              static_cast<double>(static_cast<float>(size)) == size;
  }
}

double Rounding::step(double value) const {
  if (digits_ == 0) return 0;
  const double size = std::abs(value);
  const double precision =
      single_ ? std::numeric_limits<float>::epsilon() : std::numeric_limits<double>::epsilon();
  const double place = size > 0 ? std::floor(std::log10(size)) - digits_ + 1 : last_place_;
  return std::max(precision * size, std::pow(10.0, std::max<double>(place, last_place_)));
}

}  // namespace hjmad
