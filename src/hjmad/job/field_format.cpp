#include "hjmad/job/field_format.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "hjmad/problem/errors.h"
#include "hjmad/problem/number.h"
#include "hjmad/problem/parameter.h"
#include "hjmad/problem/text.h"

namespace hjmad {
namespace {

char take_one_of(std::string_view& text, std::string_view characters) {
  if (text.find_first_of(characters) != 0) return 0;
  const char taken = text[0];
  text.remove_prefix(1);
  return taken;
}

std::optional<int> take_count(std::string_view& text) {
  unsigned count = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), count);
  if (error != std::errc() || count > FieldFormat::widest) return std::nullopt;
  text.remove_prefix(static_cast<std::size_t>(end - text.data()));
  return static_cast<int>(count);
}

// Shortens "1.5e+07" to "1.5e7". Always has a point: without one, a Fortran format would place it.
std::string compact_number(std::string text) {
  const std::size_t e = std::min(text.find('e'), text.size());
  const std::string exponent =
      e < text.size() ? fmt::format("e{}", std::stoi(text.substr(e + 1))) : "";
  text.resize(e);
  return text + (text.find('.') == std::string::npos ? "." : "") + exponent;
}

// The text of at most `width` characters that is nearest to `value`.
std::string fit_number(double value, std::size_t width) {
  std::string best = compact_number(fmt::format("{}", value));
  if (best.ends_with('.') && best.size() < width) best += '0';
  if (best.size() <= width) return best;
  double least = std::abs(value);  // Rounding to 0 is no fit.
  const auto consider = [&](std::string text) {
    const std::size_t zero = value < 0 ? 1 : 0;
    if (text.size() > width && text.substr(zero, 2) == "0.") text.erase(zero, 1);
    if (text.size() > width) return;
    const double error = std::abs(parse_number(text).value.value_or(infinity) - value);
    if (error >= least) return;
    least = error;
    best = std::move(text);
  };
  for (int digits = static_cast<int>(std::min<std::size_t>(width, 24)); digits >= 0; --digits) {
    consider(compact_number(fmt::format("{:.{}f}", value, digits)));
    consider(compact_number(fmt::format("{:.{}e}", value, digits)));
  }
  return best;
}

std::string pad_field(std::string text, const FieldFormat& format, char default_align) {
  if (format.width == 0) return text;
  if (text.size() > format.width) {
    throw FieldOverflow(
        fmt::format("'{}' does not fit a field of {} characters", excerpt(text), format.width));
  }
  const std::size_t room = format.width - text.size();
  if ((format.align != 0 ? format.align : default_align) == '<') return text.append(room, ' ');
  if (format.zeros) return text.insert(text.find_first_of("+-") == 0 ? 1 : 0, room, '0');
  return text.insert(0, room, ' ');
}

}  // namespace

FieldFormat FieldFormat::parse(std::string_view text) {
  FieldFormat format;
  std::string_view rest = text;
  const char fortran = take_one_of(rest, "EFGIAefgia");
  if (fortran == 'E' || fortran == 'e') take_one_of(rest, "Ss");
  const bool c_style = fortran == 0 && take_one_of(rest, "%") != 0;
  if (c_style) format.align = take_one_of(rest, "-") != 0 ? '<' : '>';
  if (!c_style) format.align = take_one_of(rest, "<>");
  format.plus = take_one_of(rest, "+") != 0;
  format.zeros = take_one_of(rest, "0") != 0;
  format.width = static_cast<std::size_t>(take_count(rest).value_or(0));
  const bool point = take_one_of(rest, ".") != 0;
  if (point) format.precision = take_count(rest);
  format.type = fortran != 0 ? fortran : take_one_of(rest, "eEfFgGdis");
  if (format.type == 'F') format.type = 'f';
  if (format.type == 'I' || format.type == 'i') format.type = 'd';
  if (format.type == 'A' || format.type == 'a') format.type = 's';
  if (format.type == 0 && point) format.type = 'g';
  if (!rest.empty() || text.empty() ||
      (point && (!format.precision || format.type == 'd' || format.type == 's'))) {
    throw InputError(fmt::format(
        "'{}' is not a format; write a width like 10, or a format like 12.5e, .3f, 5d or E12.5",
        excerpt(text)));
  }
  return format;
}

std::string FieldFormat::real(double value) const {
  std::string digits = plus && !std::signbit(value) ? "+" : "";
  if (type != 0) {
    const bool keep_point = width > 0 && type != 'd';
    digits += fmt::format(fmt::runtime(fmt::format("{{:{}.{}{}}}", keep_point ? "#" : "",
                                                   precision.value_or(6), type)),
                          value);
  } else {
    digits += width > 0 ? fit_number(value, width - digits.size()) : fmt::format("{}", value);
  }
  return pad_field(digits, *this, '>');
}

std::string FieldFormat::whole(double value) const {
  if (type != 0 && type != 'd') return real(value);
  return pad_field(fmt::format("{}{:.0f}", plus && value >= 0 ? "+" : "", value), *this, '>');
}

std::string FieldFormat::text(std::string_view value) const {
  return pad_field(std::string(value), *this, '<');
}

}  // namespace hjmad
