#include "workers/result/token.h"

#include <algorithm>
#include <set>

namespace hjmad::workers {
namespace {

constexpr std::size_t context_bytes = 40;
constexpr std::string_view number_characters = "0123456789.eEdD+-";

bool digit_at(std::string_view text, std::size_t at) {
  return at < text.size() && text[at] >= '0' && text[at] <= '9';
}

bool reads_as_number(const std::string& text, DecimalMark mark) {
  const ParsedNumber number = parse_number(text, mark);
  return number.value || number.reason.starts_with("is ambiguous");
}

// Whether the token goes on with something that changes what the number means.
bool alters(std::string_view number, std::string_view after) {
  if (after.empty() || digit_at(after, 0)) return false;
  if (after[0] == '_') return digit_at(after, 1);
  if (is_word_character(after[0])) return !begins_with_unit(after);
  for (const std::string_view joint :
       {".", "/", ":", "'", "^", "*", "\u00D7", "\u00A0", "\u202F", "\u2009"}) {
    if (after.starts_with(joint) && digit_at(after, joint.size())) return true;
  }
  const std::string_view word = after.substr(0, after.find_first_of(" \t\n,;)"));
  if (word.find_first_of("+-") == 0 && digit_at(word, 1)) {
    // A complex number, a date or a range, as against a field that a sign has fused to this one.
    return word.ends_with('i') || word.ends_with('j') || number.find('.') == number.npos;
  }
  return word.starts_with('#') || word.starts_with(".#") || word == "\u00B5" || word == "\u03BC";
}

// The longest run at the end of `before` that still makes a number, and is not the end of a word.
std::string with_left_part(std::string_view before, const std::string& number, DecimalMark mark) {
  constexpr std::string_view minus = "\u2212";
  for (std::size_t at = before.find_last_not_of(number_characters) + 1; at < before.size(); ++at) {
    const bool in_word = at > 0 && ((is_word_character(before[at - 1]) && before[at - 1] != '_') ||
                                    before[at - 1] == before[at]);
    const bool dots = before[at] == '.' && at > 0 && !digit_at(before, at - 1) &&
                      before[at - 1] != ' ' && before[at - 1] != '=';
    std::string longer = std::string(before.substr(at)) + number;
    if (!in_word && !dots && reads_as_number(longer, mark)) return longer;
  }
  return before.ends_with(minus) ? std::string(minus) + number : number;
}

}  // namespace

bool begins_with_unit(std::string_view text) {
  static const std::set<std::string_view> symbols{
      "m",  "g",  "s",   "A",   "K",   "mol", "Hz",  "N",   "Pa", "J",  "W",  "C",
      "V",  "F",  "Ohm", "ohm", "S",   "Wb",  "T",   "H",   "L",  "l",  "eV", "Wh",
      "Ah", "VA", "Nm",  "B",   "bar", "rad", "cal", "sec", "Ha", "Ry", "iB"};
  static const std::set<std::string_view> words{
      "h",   "hr",  "min", "secs", "seconds", "minutes", "hours", "days", "yr",
      "dB",  "dBm", "dBi", "db",   "deg",     "degC",    "rpm",   "ppm",  "psi",
      "ksi", "atm", "in",  "ft",   "lb",      "lbf",     "lbs",   "mph",  "kph",
      "px",  "USD", "EUR", "au",   "pu",      "ohms",    "hz",    "Ohms"};
  const std::string_view word(text.begin(), std::ranges::find_if(text, [](char c) {
                                return !is_word_character(c) || c == '_' || (c >= '0' && c <= '9');
                              }));
  if (word.size() == 1 && word.find_first_of("mgKT") == 0) {
    return text.find_first_of("/^", 1) == 1 || (word == "m" && text.find_first_of("23", 1) == 1);
  }
  return symbols.contains(word) || words.contains(word) ||
         (word.find_first_of("TGMkKhdcmunpf") == 0 && symbols.contains(word.substr(1)));
}

std::string token_around(std::string_view text, std::size_t begin, std::size_t length,
                         bool ends_match, DecimalMark mark) {
  std::string capture(text.substr(begin, length));
  const std::size_t lead = std::min(begin, context_bytes);
  const std::string_view before = text.substr(begin - lead, lead);
  std::string_view after = text.substr(begin + length, context_bytes);
  const auto blank = [](std::string_view edge) {
    return edge.find_first_not_of(" \t\n") == edge.npos;
  };
  if (blank(before.substr(lead - std::min<std::size_t>(lead, 1))) && blank(after.substr(0, 1)))
    return capture;
  const auto value = parse_number(capture, mark).value;
  if (!value) return capture;

  std::string_view more = after.substr(
      0, after.find_first_not_of(std::string(number_characters) + (ends_match ? "," : "")));
  more = more.substr(0, more.find_last_of("0123456789") + 1);
  if (!reads_as_number(capture + std::string(more), mark)) more = {};
  after.remove_prefix(more.size());
  std::string number = with_left_part(before, capture + std::string(more), mark);
  if (number != capture && parse_number(number, mark).value != value) return number;
  if (ends_match && !blank(std::string_view(capture).substr(length - 1)) && alters(number, after))
    return number + std::string(after.substr(0, after.find_first_of(" \t\n")));
  return capture;
}

}  // namespace hjmad::workers
