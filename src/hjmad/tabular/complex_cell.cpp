#include "hjmad/tabular/complex_cell.h"

#include <fmt/format.h>

#include <cmath>
#include <complex>
#include <numbers>

#include "hjmad/problem/number.h"
#include "hjmad/problem/text.h"

namespace hjmad::tabular {
namespace {

constexpr double radians_of_degree = std::numbers::pi / 180;

struct WrittenPair {
  double first = 0;
  double second = 0;
  Part leading = Part::real;  // Or the magnitude or decibels, before a phase.
};

bool take_suffix(std::string_view& text, std::string_view suffix) {
  if (!text.ends_with(suffix)) return false;
  text = trim(text.substr(0, text.size() - suffix.size()));
  return true;
}

std::optional<WrittenPair> read_pair(std::string_view cell) {
  const std::string lower = to_lower(trim(cell));
  std::string_view text = lower;
  if (text.starts_with('(') && take_suffix(text, ")")) text.remove_prefix(1);
  std::size_t split = text.find(',');
  std::size_t gap = 1;
  if (split == text.npos && (take_suffix(text, "j") || take_suffix(text, "i"))) {
    split = text.find_last_of("+-");
    if (split != text.npos && split > 0 && text[split - 1] == 'e')
      split = text.find_last_of("+-", split - 1);
    gap = 0;
  }
  if (split == text.npos) return std::nullopt;
  std::string_view first = trim(text.substr(0, split));
  std::string_view second = text.substr(split + gap);
  const bool decibels = take_suffix(first, "db");
  // The sign of degrees in UTF-8, in Windows-1252, and where a conversion has lost it.
  const bool polar = take_suffix(second, "\u00B0") || take_suffix(second, "\xB0") ||
                     take_suffix(second, "\uFFFD") || take_suffix(second, "deg") || decibels;
  std::string unspaced(second);
  if (gap == 0) std::erase(unspaced, ' ');
  const auto a = parse_number(first, DecimalMark::point).value;
  const auto b = parse_number(unspaced, DecimalMark::point).value;
  if (!a || !b || unspaced.find(',') != text.npos) return std::nullopt;
  return WrittenPair{*a, *b, decibels ? Part::decibels : polar ? Part::magnitude : Part::real};
}

double value_of_part(const WrittenPair& pair, Part part) {
  if (part == pair.leading) return pair.first;
  const bool polar = pair.leading != Part::real;
  if (part == (polar ? Part::phase : Part::imaginary)) return pair.second;
  const double size = pair.leading == Part::decibels ? std::pow(10, pair.first / 20) : pair.first;
  const double angle = pair.second * radians_of_degree;
  const std::complex<double> number =
      polar ? std::complex(size * std::cos(angle), size * std::sin(angle))
            : std::complex(pair.first, pair.second);
  if (part == Part::real) return number.real();
  if (part == Part::imaginary) return number.imag();
  if (part == Part::phase) return std::arg(number) / radians_of_degree;
  return part == Part::magnitude ? std::abs(number) : 20 * std::log10(std::abs(number));
}

}  // namespace

bool is_complex(std::string_view cell) {
  const bool digits_only = cell.find_first_not_of("0123456789,-") == cell.npos;
  return !digits_only && read_pair(cell) && !parse_number(cell).value;
}

std::optional<Part> leading_polar_part(std::string_view cell) {
  const auto pair = read_pair(cell);
  return pair && pair->leading != Part::real ? std::optional(pair->leading) : std::nullopt;
}

std::optional<std::string> part_of(std::string_view cell, Part part) {
  const auto pair = read_pair(cell);
  if (!pair) return std::nullopt;
  return fmt::format("{:.17e}", value_of_part(*pair, part));
}

}  // namespace hjmad::tabular
