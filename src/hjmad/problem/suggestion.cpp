#include "hjmad/problem/suggestion.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "hjmad/problem/text.h"

namespace hjmad {
namespace {

constexpr std::size_t most_compared_bytes = 200;

// Edits between two words, where swapping neighbours counts as one.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  std::vector<std::size_t> above = row;
  std::vector<std::size_t> two_above = row;
  for (std::size_t i = 1; i <= a.size(); ++i) {
    two_above.swap(above);
    above.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({above[j] + 1, row[j - 1] + 1, above[j - 1] + (a[i - 1] != b[j - 1])});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        row[j] = std::min(row[j], two_above[j - 2] + 1);
      }
    }
  }
  return row.back();
}

// What other tools call our keys and values.
const std::map<std::string, std::string> synonyms{{"min", "lower"},
                                                  {"minimum", "lower"},
                                                  {"lb", "lower"},
                                                  {"bounds", "lower"},
                                                  {"max", "upper"},
                                                  {"maximum", "upper"},
                                                  {"ub", "upper"},
                                                  {"high", "upper"},
                                                  {"initial", "start"},
                                                  {"x0", "start"},
                                                  {"default", "start"},
                                                  {"value", "fixed"},
                                                  {"values", "choices"},
                                                  {"variable", "parameter"},
                                                  {"variables", "parameter"},
                                                  {"cmd", "command"},
                                                  {"std", "sigma"},
                                                  {"error", "sigma"},
                                                  {"weight", "sigma"},
                                                  {"formula", "expression"},
                                                  {"direction", "sense"},
                                                  {"regex", "pattern"},
                                                  {"key", "json"},
                                                  {"column", "csv"},
                                                  {"copy", "files"},
                                                  {"float", "real"},
                                                  {"continuous", "real"},
                                                  {"budget", "max_evaluations"},
                                                  {"walltime", "time"},
                                                  {"ntasks", "tasks"},
                                                  {"queue", "partition"},
                                                  {"aprepro", "dakota_aprepro"},
                                                  {"max_evals", "max_evaluations"}};

}  // namespace

std::string suggestion(std::string_view word, const std::vector<std::string>& allowed) {
  const std::string typed = to_lower(word.substr(0, most_compared_bytes));
  const std::string* nearest = nullptr;
  std::size_t least = std::max<std::size_t>(typed.size() / 3, 1) * 2 + 2;
  for (const std::string& candidate : allowed) {
    const std::string known = to_lower(candidate);
    const bool prefix = std::min(typed.size(), known.size()) >= 3 &&
                        (known.starts_with(typed) || typed.starts_with(known));
    const auto synonym = synonyms.find(typed);
    // Doubled, so that a prefix ranks between one edit and two.
    std::size_t distance = 2 * edit_distance(typed, known);
    if (prefix) distance = std::min<std::size_t>(distance, 3);
    if (synonym != synonyms.end() && synonym->second == known) distance = 0;
    if (distance < least) {
      least = distance;
      nearest = &candidate;
    }
  }
  return nearest != nullptr ? fmt::format("; did you mean '{}'?", *nearest) : ".";
}

std::string list_words(const std::vector<std::string>& words) {
  constexpr std::size_t most = 30;
  std::string list;
  for (std::size_t i = 0; i < std::min(words.size(), most); ++i) {
    list += (i > 0 ? ", " : "") + excerpt(words[i]);
  }
  return words.size() > most ? list + ", ..." : list;
}

}  // namespace hjmad
