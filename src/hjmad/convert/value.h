#pragma once

#include <concepts>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace hjmad::convert {

/// The value of one key of a job. Text stays text, whatever it holds.
class Value {
 public:
  using Pairs = std::vector<std::pair<std::string, Value>>;

  Value(bool flag);
  Value(double number);
  template <std::integral Whole>
  Value(Whole number) : toml_(std::to_string(number)), cell_(toml_) {}
  /// Throws InputError unless the text is UTF-8.
  Value(const std::string& text);
  Value(const char* text) : Value(std::string(text)) {}

  /// A number that does not look whole, such as 2.0.
  static Value real(double number);
  static Value list(const std::vector<Value>& items);
  template <class Item>
  static Value list(const std::vector<Item>& items) {
    return list(std::vector<Value>(items.begin(), items.end()));
  }
  /// As in { file = "wells.csv", csv = "Head" }.
  static Value table(const Pairs& pairs);

  /// As it stands in the job. A long list has several lines.
  const std::string& toml() const { return toml_; }
  /// As it stands in a CSV file, before quoting. Nothing for a list or a table.
  const std::optional<std::string>& cell() const { return cell_; }
  /// For a table, a line `key = value` for each pair.
  const std::vector<std::string>& lines() const { return lines_; }

 private:
  Value() = default;

  std::string toml_;
  std::optional<std::string> cell_;
  std::vector<std::string> lines_;
};

/// Longer lists and tables are spread over several lines.
inline constexpr std::size_t line_width = 100;

/// The text for a command or a variable in which {{ opens no placeholder.
std::string without_placeholders(std::string_view text);

}  // namespace hjmad::convert
