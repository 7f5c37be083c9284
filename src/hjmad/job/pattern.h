#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

namespace re2 {
class RE2;
}

namespace hjmad {

/// A regular expression that picks a number out of text, in time linear in the text. `^` and `$`
/// match at each line.
class Pattern {
 public:
  /// Views into the text that was searched.
  struct Match {
    std::string_view whole;
    std::string_view group;  ///< The whole match, if the pattern has no group.
  };

  /// Throws InputError for bad syntax, or for more than one group.
  explicit Pattern(const std::string& expression);

  /// The expression with a group that also takes what a diverging solver prints: NaN, infinity, the
  /// stars of an overflow, or a minus sign. Its last match is then never an earlier, sound line.
  static std::string with_divergence(const std::string& expression);

  /// What announces a pattern's number, as "cost =" does in 'cost = (\d+)'.
  struct Label {
    std::string expression{};   ///< Matches it, whatever follows.
    bool leads = false;         ///< There are words before the number.
    bool holds_number = false;  ///< Words follow too, so its group takes whatever stands between.
    bool before_wildcard = false;  ///< The pattern skips anything from the label to the number.
    /// If words follow the number, the pattern with a group that takes any token.
    std::string widened{};
  };

  /// Nothing for a pattern without words.
  static std::optional<Label> label_of(const std::string& expression);

  /// The first match that starts at `from` or later.
  std::optional<Match> find(std::string_view text, std::size_t from = 0) const;

 private:
  std::shared_ptr<const re2::RE2> expression_;
};

}  // namespace hjmad
