#include "hjmad/problem/number.h"

#include <fmt/format.h>

#include <algorithm>
#include <clocale>
#include <cstdlib>
#include <utility>

#include "hjmad/problem/text.h"

namespace hjmad {
namespace {

constexpr std::size_t longest_number = 2000;

bool all_digits(std::string_view text) { return text.find_first_not_of("0123456789") == text.npos; }

// Lower case, with the typographic signs and spaces of some locales made plain.
std::string plain_number_text(std::string_view text) {
  std::string plain = to_lower(strip_escapes(text));
  for (const auto& [from, to] : {std::pair<std::string_view, const char*>{"\u2212", "-"},
                                 {"\u00A0", " "},
                                 {"\u202F", " "},
                                 {"\u2009", " "},
                                 {"\u2019", "'"}}) {
    // Between digits, these spaces group thousands. A plain space separates two numbers.
    for (auto at = plain.find(from); at != plain.npos; at = plain.find(from, at)) {
      const bool inside = at > 0 && all_digits(plain.substr(at - 1, 1)) &&
                          at + from.size() < plain.size() &&
                          all_digits(plain.substr(at + from.size(), 1));
      plain.replace(at, from.size(), inside && *to == ' ' ? "'" : to);
    }
  }
  return std::string(trim(plain));
}

// Takes the exponent off the end of an unsigned number. Empty if it is malformed.
std::optional<std::string_view> take_exponent(std::string_view& text) {
  const std::size_t at = text.find_first_of("edq+-");
  if (at == text.npos) return "0";
  const bool lettered = text[at] != '+' && text[at] != '-';
  const std::string_view exponent = text.substr(lettered ? at + 1 : at);
  const std::string_view digits =
      exponent.substr(exponent.starts_with('+') || exponent.starts_with('-') ? 1 : 0);
  text = text.substr(0, at);
  if (digits.empty() || !all_digits(digits)) return std::nullopt;
  // Fortran drops the letter only to make room for a third digit, and always prints the point.
  if (!lettered && (digits.size() != 3 || text.find_first_of(".,") == text.npos)) {
    return std::nullopt;
  }
  return exponent;
}

// The digits of a whole number, which may be grouped in threes by one separator.
std::optional<std::string> ungroup(std::string_view whole, char decimal) {
  if (all_digits(whole)) return std::string(whole);
  const std::size_t first = whole.find_first_not_of("0123456789");
  const char separator = whole[first];
  if (first < 1 || first > 3 || whole[0] == '0' || separator == decimal ||
      (separator != ',' && separator != '.' && separator != '\'')) {
    return std::nullopt;
  }
  std::string digits(whole.substr(0, first));
  for (whole.remove_prefix(first); !whole.empty(); whole.remove_prefix(4)) {
    if (whole.size() < 4 || whole[0] != separator || !all_digits(whole.substr(1, 3))) {
      return std::nullopt;
    }
    digits += whole.substr(1, 3);
  }
  return digits;
}

// The mantissa as C writes it, if it can be read with this decimal mark.
std::optional<std::string> read_mantissa(std::string_view text, char decimal, bool may_group) {
  const std::size_t at = std::min(text.find(decimal), text.size());
  const std::string_view fraction = text.substr(std::min(at + 1, text.size()));
  if (!may_group && !all_digits(text.substr(0, at))) return std::nullopt;
  if (decimal == ',' && at < text.size() && (at == 0 || fraction.empty())) return std::nullopt;
  const auto whole = ungroup(text.substr(0, at), decimal);
  if (!whole || !all_digits(fraction) || (whole->empty() && fraction.empty())) return std::nullopt;
  return fmt::format("{}.{}", *whole, fraction);
}

// Unlike from_chars, this gives 0 and infinity for numbers beyond a double's range.
std::optional<double> read_c_number(const std::string& text) {
  static const locale_t c_locale = newlocale(LC_ALL_MASK, "C", nullptr);
  char* end = nullptr;
  const double value = strtod_l(text.c_str(), &end, c_locale);
  if (text.empty() || end != text.c_str() + text.size()) return std::nullopt;
  return value;
}

}  // namespace

ParsedNumber parse_number(std::string_view text, DecimalMark mark) {
  const auto refuse = [&](std::string_view why) {
    return ParsedNumber{.problem = fmt::format("'{}' {}", excerpt(trim(strip_escapes(text))), why),
                        .reason = std::string(why)};
  };
  if (trim(text).size() > longest_number) return refuse("is not a number");
  const std::string plain = plain_number_text(trim(text));
  if (plain.empty()) return {.problem = "the place of the number is empty", .reason = "is empty"};
  const std::size_t sign = plain[0] == '+' || plain[0] == '-' ? 1 : 0;
  std::string_view rest = std::string_view(plain).substr(sign);
  if (rest.starts_with("**")) return refuse("is a number too wide for its Fortran format");
  if (rest.starts_with("nan") || rest.starts_with("inf") ||
      (rest.starts_with("0x") && rest.find('p') != rest.npos)) {
    const auto value = read_c_number(plain);
    return value ? ParsedNumber{value} : refuse("is not a number");
  }

  const std::size_t length = rest.size();
  const auto exponent = take_exponent(rest);
  if (!exponent) return refuse("is not a number");
  const bool may_group = rest.size() == length;
  const auto by_point = read_mantissa(rest, '.', may_group);
  const auto by_comma = read_mantissa(rest, ',', may_group);
  const bool has_comma = rest.find(',') != rest.npos;
  if (by_point && by_comma && by_point != by_comma &&
      mark == (has_comma ? DecimalMark::either : DecimalMark::comma)) {
    return refuse(fmt::format("is ambiguous: its {} may mark decimals or thousands",
                              has_comma ? "comma" : "point"));
  }
  // Without a comma, a second point is more likely a version or an address than a grouping.
  const bool comma =
      mark == DecimalMark::comma || (mark == DecimalMark::either && has_comma && !by_point);
  const auto& mantissa = comma ? by_comma : by_point;
  if (!mantissa) return refuse("is not a number");
  return {read_c_number(fmt::format("{}{}e{}", plain.substr(0, sign), *mantissa, *exponent))};
}

}  // namespace hjmad
