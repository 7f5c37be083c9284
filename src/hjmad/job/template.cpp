#include "hjmad/job/template.h"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <map>
#include <utility>

#include "hjmad/job/job_limits.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/number.h"
#include "hjmad/problem/suggestion.h"
#include "hjmad/problem/text.h"

namespace hjmad {
namespace {

constexpr std::string_view literal_braces = "{{'{{'}}";

std::vector<std::string> slot_names(const Space& space) {
  std::vector<std::string> names;
  for (const Parameter& p : space.parameters()) names.push_back(p.name);
  names.insert(names.end(), own_placeholders.begin(), own_placeholders.end());
  return names;
}

[[noreturn]] void refuse_name(std::string_view name, const Space& space) {
  const auto names = slot_names(space);
  throw InputError(fmt::format("unknown placeholder '{}'{} Allowed: {}", excerpt(name),
                               suggestion(name, names), list_words(names)));
}

// Tells a misspelt placeholder from the simulator's own double braces, as in {{1, 2}, {3, 4}}.
bool looks_like_name(std::string_view text) {
  const auto letter = [](unsigned char c) { return std::isalpha(c) != 0 || c == '_' || c > 127; };
  return !text.empty() && letter(text[0]) && std::ranges::all_of(text, [&](unsigned char c) {
    return letter(c) || std::isdigit(c) != 0 || c == '.' || c == '-' || c == ' ';
  });
}

// Whether a word stands in it. The e of 1e5 is none.
bool has_word(std::string_view text) {
  unsigned char before = ' ';
  return std::ranges::any_of(text, [&](unsigned char c) {
    const bool exponent = (std::isdigit(before) != 0 || before == '.') &&
                          std::string_view("eEdD").find(static_cast<char>(c)) != text.npos;
    before = c;
    return (std::isalpha(c) != 0 || c > 127) && !exponent;
  });
}

// The length of the line "ptf ~" that opens a PEST template, or 0.
std::size_t pest_header(std::string_view text) {
  const std::size_t end = text.find_first_of("\r\n");
  const std::string line = to_lower(trim(text.substr(0, std::min<std::size_t>(end, 200))));
  const bool found = end != text.npos && (line.starts_with("ptf") || line.starts_with("jtf")) &&
                     line.size() > 4 && trim(line.substr(3)).size() == 1;
  if (!found) return 0;
  return end + (text.substr(end).starts_with("\r\n") ? 2 : 1);
}

// Finds placeholders by name.
class SlotIndex {
 public:
  explicit SlotIndex(const Space& space) : space_(space) {
    for (const std::string& name : slot_names(space)) {
      any_case_.emplace(to_lower(name), exact_.size());
      exact_.emplace(name, exact_.size());
    }
  }

  std::optional<std::size_t> find(std::string_view name) const {
    const auto found = exact_.find(name);
    return found == exact_.end() ? std::nullopt : std::optional(found->second);
  }

  // As in PEST. A parameter called ID goes before the sample's id.
  std::size_t find_in_any_case(std::string_view name) const {
    if (const auto exact = find(name); exact && *exact < space_.size()) return *exact;
    const auto [first, end] = any_case_.equal_range(to_lower(name));
    if (first == end) refuse_name(name, space_);
    if (const auto second = std::next(first); second != end && second->second < space_.size())
      throw InputError(fmt::format("'{}' may mean several parameters; match one's case", name));
    return first->second;
  }

 private:
  const Space& space_;
  std::map<std::string, std::size_t, std::less<>> exact_;
  std::multimap<std::string, std::size_t> any_case_;
};

// Without a point, 1/{{x}} would divide integers at x = 2, and YAML would take 1e-05 for text.
std::string with_point(std::string number) {
  if (number.find('.') != number.npos) return number;
  return number.insert(std::min(number.find('e'), number.size()), ".0");
}

// Rounding to the field's digits must not take a value out of its bounds.
std::string round_within_bounds(const FieldFormat& format, const Parameter& p, double value) {
  double step = 0;
  for (double moved = value; moved >= p.lower && moved <= p.upper; moved += step) {
    std::string text = format.real(moved);
    const double written = parse_number(text, DecimalMark::point).value.value_or(value);
    const bool low = written < p.lower || (p.scale == Scale::log && written <= 0);
    if (!low && written <= p.upper) return text;
    if (low ? step < 0 : step > 0) break;
    step = step == 0 ? (value - written) / 4 : step * 1.1;
  }
  throw FieldOverflow("its format has too few digits for a value within its bounds");
}

}  // namespace

Template::Template(std::string_view text, const Space& space) { parse_braces(text, space); }

Template Template::read(const std::filesystem::path& file, const Space& space) {
  std::string bytes = read_bytes(file, limits::template_bytes);
  std::string_view rest = bytes;
  Template result;
  try {
    if (is_wide_text(bytes)) {
      result.wide_start_ = bytes.substr(0, 4);
      rest = bytes = narrow_text(bytes);
    }
    const std::string_view unmarked = rest.substr(rest.starts_with("\xEF\xBB\xBF") ? 3 : 0);
    result.pest_ = pest_header(unmarked) > 0;
    if (result.pest_) {
      result.parse_pest(rest = unmarked, space);
    } else {
      result.parse_braces(rest, space);
    }
  } catch (const InputError& error) {
    const auto line = 1 + std::count(std::as_const(bytes).data(), rest.data(), '\n');
    throw InputError(fmt::format("{}:{}: {}", file.string(), line, error.what()));
  }
  return result;
}

void Template::parse_braces(std::string_view& rest, const Space& space) {
  const SlotIndex slots(space);
  const char* counted = rest.data();
  std::size_t line = 1;
  for (std::size_t open = rest.find("{{"); open != rest.npos; open = rest.find("{{")) {
    literals_.back() += rest.substr(0, open);
    rest.remove_prefix(open);
    if (rest.starts_with(literal_braces)) {
      literals_.back() += "{{";
      rest.remove_prefix(literal_braces.size());
      continue;
    }
    const std::size_t close = std::min(rest.find_first_of("{}\n", 2), rest.size());
    const bool closed = rest.substr(close, 2) == "}}";
    const std::string_view inside = rest.substr(2, close - 2);
    // A name may hold colons, and a format has none.
    std::size_t colon = slots.find(trim(inside)) ? inside.npos : inside.rfind(':');
    if (!slots.find(trim(inside.substr(0, colon)))) colon = inside.find(':');
    const std::string_view name = trim(inside.substr(0, colon));
    const auto slot = slots.find(name);
    if (closed && slot) {
      Field field{*slot};
      if (colon != inside.npos) field.format = FieldFormat::parse(trim(inside.substr(colon + 1)));
      add(field, space);
      rest.remove_prefix(close + 2);
      continue;
    }
    if (closed && looks_like_name(name)) refuse_name(name, space);
    if (slot) throw InputError(fmt::format("the placeholder '{}' must end with }}}}", name));
    if (closed && has_word(inside)) {
      line += static_cast<std::size_t>(
          std::count(std::exchange(counted, rest.data()), rest.data(), '\n'));
      strays_.push_back({std::string(rest.substr(0, close + 2)), line});
    }
    literals_.back() += '{';
    rest.remove_prefix(1);
  }
  literals_.back() += rest;
}

void Template::parse_pest(std::string_view& rest, const Space& space) {
  const SlotIndex slots(space);
  const char marker = trim(rest.substr(0, pest_header(rest))).back();
  rest.remove_prefix(pest_header(rest));
  for (std::size_t open = rest.find(marker); open != rest.npos; open = rest.find(marker)) {
    literals_.back() += rest.substr(0, open);
    rest.remove_prefix(open);
    const std::size_t close = rest.find_first_of(std::string{marker, '\r', '\n'}, 1);
    if (close == rest.npos || rest[close] != marker) {
      throw InputError(
          fmt::format("a field opens with {0} but its line has no closing {0}", marker));
    }
    add({slots.find_in_any_case(trim(rest.substr(1, close - 1))), FieldFormat{.width = close + 1}},
        space);
    rest.remove_prefix(close + 1);
  }
  literals_.back() += rest;
}

void Template::add(const Field& field, const Space& space) {
  const bool own = field.slot >= space.size();
  const bool folder = own && own_placeholders.at(field.slot - space.size()) == "job_dir";
  const Parameter p =
      own ? Parameter{.name = "", .kind = folder ? Kind::categorical : Kind::integer}
          : space.parameters()[field.slot];
  const char type = field.format ? field.format->type : '\0';
  const bool worded = folder || !std::ranges::all_of(p.choices, [](const std::string& choice) {
                        return parse_number(choice, DecimalMark::point).value.has_value();
                      });
  const bool suits = type == 's'   ? p.kind == Kind::categorical
                     : type == 'd' ? !worded && (p.kind != Kind::real ||
                                                 (p.fixed && *p.fixed == std::round(*p.fixed)))
                                   : type == 0 || !worded;
  if (!suits) {
    throw InputError(
        fmt::format("the format of '{}' does not suit it; use e, f or g for a number, "
                    "d for an integer, s for text, or a width alone",
                    slot_names(space)[field.slot]));
  }
  varies_ = varies_ || !folder;
  fields_.push_back(field);
  literals_.emplace_back();
}

std::string Template::Field::fill(const Values& values) const {
  const FieldFormat style = format.value_or(FieldFormat{});
  if (slot >= values.space.size()) {
    const std::string_view name = own_placeholders.at(slot - values.space.size());
    if (name == "job_dir") return style.text(values.job_dir);
    return style.whole(static_cast<double>(name == "id" ? values.id : values.seed));
  }
  const Parameter& p = values.space.parameters()[slot];
  const double value = values.point[slot];
  if (!format)
    return p.kind == Kind::real && !p.fixed ? with_point(p.format(value)) : p.format(value);
  try {
    if (p.kind != Kind::categorical) {
      return p.kind == Kind::real && style.type != 'd' ? round_within_bounds(style, p, value)
                                                       : style.whole(value);
    }
    if (style.type == 0 || style.type == 's') return style.text(p.format(value));
    return style.whole(parse_number(p.format(value), DecimalMark::point).value.value_or(value));
  } catch (const FieldOverflow& error) {
    throw FieldOverflow(fmt::format("parameter '{}': {}", p.name, error.what()));
  }
}

std::string Template::fill(const Values& values) const {
  std::string text = literals_[0];
  for (std::size_t i = 0; i < fields_.size(); ++i) {
    text += fields_[i].fill(values);
    text += literals_[i + 1];
  }
  return encode_like(wide_start_, std::move(text));
}

}  // namespace hjmad
