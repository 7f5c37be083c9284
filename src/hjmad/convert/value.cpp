#include "hjmad/convert/value.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "hjmad/problem/text.h"

namespace hjmad::convert {
namespace {

bool is_control(unsigned char c) { return c < ' ' || c == 0x7F; }

std::string toml_string(const std::string& text) {
  decode_text("." + text, fmt::format("'{}'", excerpt(text)));
  const bool plain = std::ranges::none_of(text, is_control) && text.find('\'') == text.npos;
  if (plain && text.find_first_of("\"\\") != text.npos) return "'" + text + "'";
  const auto in_script = [](unsigned char c) { return c == '\n' || !is_control(c); };
  if (text.ends_with('\n') && std::ranges::all_of(text, in_script) && text.find("'''") == text.npos)
    return "'''\n" + text + "'''";
  std::string quoted = "\"";
  for (const char c : text) {
    if (c == '\n') {
      quoted += "\\n";
    } else if (is_control(static_cast<unsigned char>(c))) {
      quoted += fmt::format("\\u{:04X}", static_cast<int>(c));
    } else {
      if (c == '"' || c == '\\') quoted += '\\';
      quoted += c;
    }
  }
  return quoted + '"';
}

std::string toml_key(const std::string& key) {
  const bool bare = !key.empty() && to_lower(key).find_first_not_of(
                                        "abcdefghijklmnopqrstuvwxyz0123456789_-") == key.npos;
  return bare ? key : toml_string(key);
}

}  // namespace

Value::Value(bool flag) : toml_(flag ? "true" : "false"), cell_(toml_) {}

Value::Value(double number) {
  // TOML would take larger ones for integers, and its reader refuses those that a double rounds.
  constexpr double largest_whole = 1e15;
  toml_ = fmt::format("{}", number);
  if (std::abs(number) > largest_whole && toml_.find_first_of(".en") == toml_.npos) toml_ += ".0";
  cell_ = toml_;
}

Value::Value(const std::string& text) : toml_(toml_string(text)), cell_(text) {}

Value Value::real(double number) {
  Value value(number);
  if (value.toml_.find_first_of(".en") == value.toml_.npos) value.cell_ = value.toml_ += ".0";
  return value;
}

Value Value::list(const std::vector<Value>& items) {
  constexpr std::size_t room_for_key = 16;
  std::vector<std::string> words;
  words.reserve(items.size());
  for (const Value& item : items) words.push_back(item.toml());
  Value list;
  list.toml_ = fmt::format("[{}]", fmt::join(words, ", "));
  if (list.toml_.size() + room_for_key <= line_width) return list;
  list.toml_ = "[";
  std::size_t used = line_width;
  for (const std::string& word : words) {
    if (used + word.size() + 2 > line_width) {
      list.toml_ += "\n ";
      used = 1;
    }
    list.toml_ += " " + word + ",";
    used += word.size() + 2;
  }
  list.toml_ += "\n]";
  return list;
}

Value Value::table(const Pairs& pairs) {
  Value table;
  for (const auto& [key, value] : pairs)
    table.lines_.push_back(toml_key(key) + " = " + value.toml());
  table.toml_ = pairs.empty() ? "{}" : fmt::format("{{ {} }}", fmt::join(table.lines_, ", "));
  return table;
}

std::string without_placeholders(std::string_view text) {
  std::string literal;
  for (std::size_t open = text.find("{{"); open != text.npos; open = text.find("{{")) {
    literal.append(text.substr(0, open)).append("{{'{{'}}");
    text.remove_prefix(open + 2);
  }
  return literal.append(text);
}

}  // namespace hjmad::convert
