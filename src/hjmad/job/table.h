#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "hjmad/job/document.h"
#include "hjmad/problem/errors.h"

namespace hjmad {

/// One table of a job file. Each getter gives nothing for a missing key, and throws an InputError
/// with the file, the line and the key for a value of the wrong kind.
class Table {
 public:
  using Words = std::vector<std::string>;

  explicit Table(const Document& document) : Table(document, document.root(), "") {}

  /// Refuses any other key.
  void allow(const Words& allowed) const;
  /// Refuses any of these keys, for the reason given.
  void forbid(const Words& forbidden, std::string_view reason) const;

  bool has(std::string_view key) const { return table_->contains(key); }
  const toml::node* node(std::string_view key) const;
  Words keys() const;

  std::optional<bool> flag(std::string_view key) const;
  /// Never NaN, but may be infinite.
  std::optional<double> number(std::string_view key) const;
  std::optional<std::int64_t> integer(
      std::string_view key, std::int64_t least,
      std::int64_t most = std::numeric_limits<std::int64_t>::max()) const;
  /// Seconds above 0, from a number or a text such as "10m".
  std::optional<double> duration(std::string_view key) const;
  std::optional<std::string> text(std::string_view key) const;
  /// The text of a string, a number or a boolean that stands under `key`.
  std::string scalar(std::string_view key, const toml::node& value) const;
  /// A list of scalars, or one alone.
  Words list(std::string_view key) const;

  /// The enumerator whose place the value has among `names`.
  template <class Enum>
  std::optional<Enum> choice(std::string_view key, const Words& names) const {
    if (!has(key)) return std::nullopt;
    return static_cast<Enum>(place_among(key, names));
  }

  /// An empty table if the key is missing.
  Table table(std::string_view key) const;
  /// One with the key `table` stands for the rows of that CSV file.
  std::vector<Table> tables(std::string_view key, std::size_t most) const;

  /// This table, with each list under one of these keys replaced by its entry at `index`.
  Table item(std::size_t index, Words listed) const;

  /// Points at the key's line, or at the table's if the key is missing.
  [[noreturn]] void refuse(std::string_view key, std::string_view message) const;

  /// Calls `check`, and places its InputError at `key`, or at the key that the error names.
  template <class Check>
  auto at(std::string_view key, const Check& check) const {
    try {
      return check();
    } catch (const SettingError& error) {
      refuse(error.key(), error.what());
    } catch (const InputError& error) {
      refuse(key, error.what());
    }
  }

 private:
  Table(const Document& document, const toml::table& table, std::string path)
      : document_(&document), table_(&table), path_(std::move(path)) {}

  const Document& table_file(std::size_t most_rows) const;
  std::string path_of(std::string_view key) const;
  std::size_t place_among(std::string_view key, const Words& names) const;
  [[noreturn]] void expected(std::string_view key, std::string_view what) const;

  const Document* document_;
  const toml::table* table_;
  std::string path_;
  Words listed_;
  std::size_t index_ = 0;
};

}  // namespace hjmad
