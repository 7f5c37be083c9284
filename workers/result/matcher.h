#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hjmad/job/pattern.h"
#include "workers/result/found.h"

namespace hjmad::workers {

/// A job's pattern, held to two rules: it takes a whole number, never a part of one; and a label
/// that it passes over for want of a number is noticed.
class Matcher {
 public:
  Matcher(const std::string& expression, DecimalMark mark);

  std::optional<Pattern::Match> find(std::string_view text, std::size_t from) const {
    return pattern_.find(text, from);
  }

  /// What a match in `text` gives.
  Found take(std::string_view text, const Pattern::Match& match) const;

  /// Whether to count any label, or only one that NA, NaN or the like follows.
  enum class Strays : bool { any, gaps };

  /// The line of the first label that begins from `from` and before `to`, where the pattern does
  /// not match. `model` is the start of a true match, and tells its label from longer words.
  std::optional<std::string_view> stray_label(std::string_view text, std::size_t from,
                                              std::size_t to, std::string_view model,
                                              Strays strays) const;

  Found unmatched(const std::string& source) const;
  static Found stray(std::string_view line, const std::string& source);

  /// What each match gives. Throws InputError.
  std::vector<std::string> every(std::string_view text, const std::string& source) const;

 private:
  bool counts(std::string_view text, const Pattern::Match& label, std::string_view model,
              Strays strays) const;
  bool skips_a_gap(const Pattern::Match& match) const;
  bool strays_below(std::string_view text, const Pattern::Match& match) const;

  std::string expression_;
  Pattern pattern_;
  std::optional<Pattern::Label> label_;
  std::optional<Pattern> label_pattern_;
  std::optional<Pattern> widened_;
  DecimalMark mark_;
};

/// Where a part of a text begins in it, and ends.
inline std::size_t begin_in(std::string_view text, std::string_view part) {
  return static_cast<std::size_t>(part.data() - text.data());
}
inline std::size_t end_in(std::string_view text, std::string_view part) {
  return begin_in(text, part) + part.size();
}

}  // namespace hjmad::workers
