#include "hjmad/job/table.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "hjmad/problem/duration.h"
#include "hjmad/problem/suggestion.h"
#include "hjmad/problem/text.h"

namespace hjmad {
namespace {

std::string describe_node(const toml::node& node) {
  if (const auto* text = node.as_string()) return fmt::format("the text \"{}\"", excerpt(**text));
  if (const auto* whole = node.as_integer()) return fmt::format("{}", **whole);
  if (const auto* real = node.as_floating_point()) return fmt::format("{}", **real);
  if (const auto* flag = node.as_boolean()) return fmt::format("{}", **flag);
  return node.is_array() ? "a list" : node.is_table() ? "a table" : "a date or time";
}

// Where keys belong that people put under the wrong heading.
const std::map<std::string, std::string> homes{
    {"max_evaluations", "[stop]"}, {"max_time", "[stop]"},     {"target", "[stop]"},
    {"seed", "[method]"},          {"batch", "[method]"},      {"schedule", "[method]"},
    {"command", "[objective]"},    {"timeout", "[objective]"}, {"sense", "[objective]"},
    {"noisy", "[objective]"},      {"retries", "[objective]"}, {"lower", "[[parameter]]"},
    {"upper", "[[parameter]]"},    {"loss", "[objective]"},    {"pattern", "result = { ... }"}};

}  // namespace

void Table::allow(const Words& allowed) const {
  for (const std::string& key : keys()) {
    if (std::ranges::count(allowed, key) > 0) continue;
    const auto home = homes.find(key);
    refuse(key, fmt::format("unknown key '{}'{} Allowed here: {}", excerpt(key),
                            home != homes.end() ? "; it belongs in " + home->second + "."
                                                : suggestion(key, allowed),
                            list_words(allowed)));
  }
}

void Table::forbid(const Words& forbidden, std::string_view reason) const {
  for (const std::string& key : forbidden) {
    if (has(key)) refuse(key, fmt::format("{}; remove {}", reason, key));
  }
}

const toml::node* Table::node(std::string_view key) const {
  const toml::node* found = table_->get(key);
  if (found == nullptr || !found->is_array() || std::ranges::count(listed_, key) == 0) return found;
  return &found->as_array()->at(index_);
}

Table Table::item(std::size_t index, Words listed) const {
  Table one = *this;
  one.listed_ = std::move(listed);
  one.index_ = index;
  return one;
}

Table::Words Table::keys() const {
  Words words;
  for (const auto& [key, value] : *table_) words.emplace_back(key.str());
  return words;
}

std::optional<bool> Table::flag(std::string_view key) const {
  if (!has(key)) return std::nullopt;
  if (!node(key)->is_boolean()) expected(key, "true or false, without quotes");
  return **node(key)->as_boolean();
}

std::optional<double> Table::number(std::string_view key) const {
  if (!has(key)) return std::nullopt;
  if (const auto* whole = node(key)->as_integer()) return static_cast<double>(**whole);
  const auto* real = node(key)->as_floating_point();
  if (real == nullptr || std::isnan(**real)) {
    expected(key, node(key)->is_string() ? "a number, without quotes or a unit" : "a number");
  }
  return **real;
}

std::optional<std::int64_t> Table::integer(std::string_view key, std::int64_t least,
                                           std::int64_t most) const {
  if (!has(key)) return std::nullopt;
  auto value = node(key)->value_exact<std::int64_t>();
  const auto real = node(key)->value_exact<double>();
  if (real && *real == std::round(*real) && std::abs(*real) < 9e18) {
    value = static_cast<std::int64_t>(*real);
  }
  if (value && *value >= least && *value <= most) return value;
  expected(key, most == std::numeric_limits<std::int64_t>::max()
                    ? fmt::format("a whole number of at least {}", least)
                    : fmt::format("a whole number from {} to {}", least, most));
}

std::optional<double> Table::duration(std::string_view key) const {
  if (!has(key)) return std::nullopt;
  double seconds = node(key)->value_or(0.0);
  if (const auto* clock = node(key)->as_time()) {
    seconds = (*clock)->hour * 3600 + (*clock)->minute * 60 + (*clock)->second +
              (*clock)->nanosecond * 1e-9;
  } else if (const auto* words = node(key)->as_string()) {
    seconds = at(key, [&] { return parse_duration(**words); });
  }
  if (!(seconds > 0 && seconds <= 1e9)) {
    expected(key, R"(a duration above 0 and under 30 years, such as "30s", "10m" or "1h30m")");
  }
  return seconds;
}

std::optional<std::string> Table::text(std::string_view key) const {
  if (!has(key)) return std::nullopt;
  if (!node(key)->is_string()) expected(key, "text in quotes");
  return scalar(key, *node(key));
}

std::string Table::scalar(std::string_view key, const toml::node& value) const {
  if (const auto* words = value.as_string()) {
    if ((**words).find('\0') != std::string::npos) refuse(key, "text cannot hold a NUL character");
    return **words;
  }
  if (!value.is_number() && !value.is_boolean()) {
    refuse(key, fmt::format("expected text or a number, but found {}", describe_node(value)));
  }
  const std::string words = describe_node(value);
  const bool looks_whole = words.find_first_not_of("-0123456789") == std::string::npos;
  return value.is_floating_point() && looks_whole ? words + ".0" : words;
}

Table::Words Table::list(std::string_view key) const {
  if (!has(key)) return {};
  if (!node(key)->is_array()) return {scalar(key, *node(key))};
  Words words;
  for (const toml::node& item : *node(key)->as_array()) words.push_back(scalar(key, item));
  return words;
}

std::size_t Table::place_among(std::string_view key, const Words& names) const {
  const std::string word = scalar(key, *node(key));
  const auto found = std::ranges::find(names, word);
  if (found == names.end()) {
    refuse(key, fmt::format("unknown value '{}'{} Allowed: {}", excerpt(word),
                            suggestion(word, names), list_words(names)));
  }
  return static_cast<std::size_t>(found - names.begin());
}

Table Table::table(std::string_view key) const {
  static const toml::table empty;
  if (has(key) && !node(key)->is_table()) {
    expected(key, path_.empty() ? fmt::format("one table, headed [{}]", key)
                                : "a table, written { key = value }");
  }
  return {*document_, has(key) ? *node(key)->as_table() : empty, path_of(key)};
}

std::vector<Table> Table::tables(std::string_view key, std::size_t most) const {
  if (!has(key)) return {};
  const toml::array* items = node(key)->as_array();
  if (items == nullptr || !(items->empty() || items->is_array_of_tables())) {
    refuse(key, fmt::format("head each {0} with [[{0}]], in double brackets", key));
  }
  std::vector<Table> found;
  for (const toml::node& item : *items) {
    const Table one(*document_, *item.as_table(), path_of(key));
    if (!one.has("table")) {
      found.push_back(one);
      continue;
    }
    const Document& file = one.table_file(most);
    for (const toml::node& row : *file.root().get_as<toml::array>("rows"))
      found.push_back({file, *row.as_table(), path_of(key)});
  }
  if (found.size() > most) {
    refuse(key, fmt::format("there are {} {}s; the limit is {}", found.size(), key, most));
  }
  return found;
}

const Document& Table::table_file(std::size_t most_rows) const {
  Words others = keys();
  std::erase(others, "table");
  forbid(others, "a table in a file has its keys as columns there");
  const std::string name = text("table").value_or("");
  if (name.empty() || name.find_first_of("\r\n") != std::string::npos)
    refuse("table", R"(expected the name of a CSV file, such as "parameters.csv")");
  return *at("table", [&] {
    return &document_->table_file(name, most_rows,
                                  path_ == "case" ? Columns::values : Columns::keys);
  });
}

std::string Table::path_of(std::string_view key) const {
  return path_ + (path_.empty() || key.empty() ? "" : ".") + excerpt(key);
}

void Table::refuse(std::string_view key, std::string_view message) const {
  const std::size_t own_line = path_.empty() ? 0 : table_->source().begin.line;
  document_->refuse(has(key) ? node(key)->source().begin.line : own_line,
                    fmt::format("{}: {}", path_of(key), message));
}

void Table::expected(std::string_view key, std::string_view what) const {
  refuse(key, fmt::format("expected {}, but found {}", what, describe_node(*node(key))));
}

}  // namespace hjmad
