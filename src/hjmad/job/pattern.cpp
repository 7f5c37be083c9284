#include "hjmad/job/pattern.h"

#include <fmt/core.h>
#include <re2/re2.h>

#include <array>

#include "hjmad/problem/errors.h"
#include "hjmad/problem/text.h"

namespace hjmad {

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
