#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "hjmad/problem/number.h"

namespace hjmad::workers {

inline bool is_word_character(char c) {
  return c == '_' || (c >= '0' && c <= '9') || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

/// Whether the text begins with a unit. SPICE's k, m, u, meg and the like scale a number instead,
/// so a letter that may be either is no unit.
bool begins_with_unit(std::string_view text);

/// The token of which a captured number is only a part, as when ([0-9.]+) meets -1.5e-3, 1.5k or
/// 1.#INF; or else the capture itself. Unless the capture `ends_match`, the pattern has said what
/// may follow it.
std::string token_around(std::string_view text, std::size_t begin, std::size_t length,
                         bool ends_match, DecimalMark mark);

}  // namespace hjmad::workers
