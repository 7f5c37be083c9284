#include "hjmad/job/pattern.h"

#include <fmt/format.h>
#include <re2/re2.h>

#include <array>

#include "hjmad/problem/errors.h"
#include "hjmad/problem/text.h"

namespace hjmad {
namespace {

/// Where the contents of the capturing group begin and end. Both are 0 if there is none.
std::pair<std::size_t, std::size_t> group_in(std::string_view expression) {
  static const RE2 token(
      R"((?s)\\Q.*?(?:\\E|$)|\\.|\[\^?\]?(?:\\.|\[:\w+:\]|[^\]])*\]|\(\?P<\w+>|\(\?|.)",
      RE2::Latin1);
  std::size_t begin = 0;
  int depth = 0;
  for (re2::StringPiece rest(expression.data(), expression.size()); !rest.empty();) {
    const std::size_t at = expression.size() - rest.size();
    RE2::Consume(&rest, token);
    const std::string_view text = expression.substr(at, expression.size() - rest.size() - at);
    if (begin == 0 && text.starts_with('(') && text != "(?") begin = at + text.size();
    if (begin > 0 && text.starts_with('(')) ++depth;
    if (begin > 0 && text == ")" && --depth == 0) return {begin, at};
  }
  return {0, 0};
}

}  // namespace

std::string Pattern::with_divergence(const std::string& expression) {
  const auto [begin, end] = group_in(expression);
  // Without a label before the group, any row of stars would match.
  if (!RE2::PartialMatch(expression.substr(0, begin), R"((^|[^\\])[A-Za-z]\w|^\^?[A-Za-z])"))
    return expression;
  return fmt::format(R"({0}[-+]?(?i:nan|inf|infinity)\b|{1}|\*\*\*+|-(?:{1}){2})",
                     expression.substr(0, begin), expression.substr(begin, end - begin),
                     expression.substr(end));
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
