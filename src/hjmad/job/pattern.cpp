#include "hjmad/job/pattern.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <re2/re2.h>

#include <algorithm>
#include <array>
#include <vector>

#include "hjmad/problem/errors.h"
#include "hjmad/problem/text.h"

namespace hjmad {
namespace {

using PatternTokens = std::vector<std::string>;

// An expression's tokens, before, inside and after its capturing group.
struct PatternParts {
  PatternTokens before, opening, group, after;
};

PatternParts split_at_group(std::string_view expression) {
  static const RE2 token(
      R"((?s)(\\Q.*?(?:\\E|$)|\\x\{?[[:xdigit:]]+\}?|\\[pP](?:\{.*?\}|.)|\\.|\[\^?\]?(?:\\.|\[:\w+:\]|[^\]])*\])"
      R"(|\(\?P<\w+>|\(\?[-\w]*[:)]|(?:[*+?]|\{\d+(?:,\d*)?\})\??|.))",
      RE2::Latin1);
  PatternParts parts;
  int depth = 0;
  std::string text;
  for (re2::StringPiece rest(expression.data(), expression.size());
       RE2::Consume(&rest, token, &text);) {
    const bool opens = text.starts_with('(') && !text.ends_with(')');
    if (parts.opening.empty()) {
      (opens && !text.ends_with(':') ? parts.opening : parts.before).push_back(text);
    } else if (!parts.after.empty() || (text == ")" && depth == 0)) {
      parts.after.push_back(text);
    } else {
      depth += opens ? 1 : text == ")" ? -1 : 0;
      parts.group.push_back(text);
    }
  }
  return parts;
}

std::string joined(const PatternTokens& tokens) { return fmt::format("{}", fmt::join(tokens, "")); }

bool has_word(const PatternTokens& tokens) {
  static const RE2 letter(R"((?s)[A-Za-z\x80-\xFF]|\\Q.*[A-Za-z].*\\E|\[[A-Za-z]{2}\])",
                          RE2::Latin1);
  return std::ranges::any_of(tokens,
                             [](const std::string& t) { return RE2::FullMatch(t, letter); });
}

// Drops the blanks and wildcards at the end, and returns whether there was a wildcard.
bool drop_padding(PatternTokens& tokens) {
  static const RE2 blank(R"( |\t|\\[ st]|\[(?: |\\[st])+\])");
  static const RE2 wildcard(R"(\.|\\[DW]|\[\^.*\])", RE2::Latin1);
  bool wild = false;
  while (!tokens.empty()) {
    const bool repeated = tokens.size() > 1 && tokens.back().find_first_of("*+?{") == 0;
    const std::string& atom = tokens[tokens.size() - (repeated ? 2 : 1)];
    const bool skips =
        repeated && tokens.back().find_first_of("*+") == 0 && RE2::FullMatch(atom, wildcard);
    if (!skips && !RE2::FullMatch(atom, blank)) break;
    wild = wild || skips;
    tokens.resize(tokens.size() - (repeated ? 2 : 1));
  }
  return wild;
}

}  // namespace

std::string Pattern::with_divergence(const std::string& expression) {
  const PatternParts parts = split_at_group(expression);
  // Without a label before the group, any row of stars would match.
  if (parts.opening.empty() || !has_word(parts.before)) return expression;
  return fmt::format(R"({0}([-+]?(?i:nan|inf|infinity)\b|{1}|\*\*\*+|-(?:{1}){2})",
                     joined(parts.before), joined(parts.group), joined(parts.after));
}

std::optional<Pattern::Label> Pattern::label_of(const std::string& expression) {
  PatternParts parts = split_at_group(expression);
  Label label{.leads = has_word(parts.before)};
  if (parts.opening.empty() || (!label.leads && !has_word(parts.after))) return std::nullopt;
  PatternTokens lead = parts.before;
  const bool wild = drop_padding(lead);
  label.holds_number = !label.leads || (has_word(parts.after) &&
                                        lead.back().find_first_of("=:") == std::string::npos);
  if (has_word(parts.after)) label.widened = joined(parts.before) + R"((\S+)" + joined(parts.after);
  if (label.holds_number) {
    label.expression = label.widened;
    return label;
  }
  label.before_wildcard = wild;
  label.expression = joined(lead);
  const auto open = std::ranges::count_if(lead, [](const std::string& token) {
    return token.starts_with('(') && token.ends_with(':');
  });
  label.expression.append(static_cast<std::size_t>(open - std::ranges::count(lead, ")")), ')');
  return label;
}

Pattern::Pattern(const std::string& expression) {
  RE2::Options options;
  options.set_log_errors(false);
  options.set_encoding(RE2::Options::EncodingLatin1);  // Any bytes, not only valid UTF-8.
  if (const RE2 alone(expression, options); !alone.ok()) {
    throw InputError(fmt::format(
        "not a valid regular expression ({}); the syntax is RE2's, which has no look-around or "
        "back-references",
        excerpt(alone.error(), 100)));
  }
  expression_ = std::make_shared<RE2>("(?m)" + expression, options);
  if (expression_->NumberOfCapturingGroups() > 1) {
    throw InputError(
        "the pattern has several groups; keep (...) around the number alone, and write the others "
        "as (?:...)");
  }
}

std::optional<Pattern::Match> Pattern::find(std::string_view text, std::size_t from) const {
  std::array<re2::StringPiece, 2> parts;
  const int groups = expression_->NumberOfCapturingGroups();
  if (!expression_->Match({text.data(), text.size()}, from, text.size(), RE2::UNANCHORED,
                          parts.data(), groups + 1)) {
    return std::nullopt;
  }
  const std::string_view whole(parts[0].data(), parts[0].size());
  const re2::StringPiece& group = parts.at(static_cast<std::size_t>(groups));
  if (group.data() == nullptr) return Match{whole, whole.substr(0, 0)};
  return Match{whole, {group.data(), group.size()}};
}

}  // namespace hjmad
