#pragma once

#include <fmt/format.h>

#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

namespace hjmad::html {

/// A piece of a page. Text becomes one only by being escaped, so users' text stays text.
class Markup {
 public:
  Markup() = default;
  Markup(std::string_view text);
  Markup(const std::string& text) : Markup(std::string_view(text)) {}
  Markup(const char* text) : Markup(std::string_view(text)) {}

  /// The literal `pattern`, with its {} filled by numbers, markup and escaped text.
  template <std::size_t Size, typename... Arguments>
  static Markup of(const char (&pattern)[Size], const Arguments&... arguments) {
    Markup result;
    result.source_ = fmt::format(fmt::runtime(pattern), argument(arguments)...);
    return result;
  }

  Markup& operator+=(const Markup& more) {
    source_ += more.source_;
    return *this;
  }
  friend Markup operator+(Markup left, const Markup& right) { return left += right; }

  bool empty() const { return source_.empty(); }
  const std::string& source() const { return source_; }

 private:
  template <typename T>
  static auto argument(const T& value) {
    if constexpr (std::is_arithmetic_v<T>) {
      return value;
    } else {
      return Markup(value).source_;
    }
  }

  std::string source_;
};

/// A section's verdict, and what backs it.
Markup answer(const Markup& verdict, const Markup& detail = {});
Markup paragraph(const Markup& text);
/// Small print: how something was found, or how to read it.
Markup note(const Markup& text);
Markup code(std::string_view text);
/// A word on a coloured ground: `kind` is good, warn or bad. Nothing, for no text.
Markup badge(std::string_view kind, std::string_view text);
/// Shows only the summary until it is clicked.
Markup folded(const Markup& summary, const Markup& content, bool open = false);
/// `kind` is the class that styles its columns.
Markup table(std::string_view kind, const std::vector<Markup>& headings,
             const std::vector<std::vector<Markup>>& rows);
/// The same, but with all except the first rows folded away if there are many.
Markup long_table(std::string_view kind, const std::vector<Markup>& headings,
                  const std::vector<std::vector<Markup>>& rows);
/// Figures side by side, at most `columns` in a row.
Markup grid(int columns, const Markup& figures);

struct Key {
  std::string_view kind;  ///< The class that styles its swatch.
  std::string meaning;
};
Markup legend(const std::vector<Key>& keys);

}  // namespace hjmad::html
