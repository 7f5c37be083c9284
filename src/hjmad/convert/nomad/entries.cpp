#include "hjmad/convert/nomad/entries.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <sstream>

#include "hjmad/problem/number.h"
#include "hjmad/problem/parameter.h"
#include "hjmad/problem/text.h"

namespace hjmad::convert::nomad {

std::string capitals(std::string text) {
  for (char& c : text) c = c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c;
  return text;
}

std::optional<double> number_in(const std::string& word) {
  constexpr double largest_bound = 1e300;
  const auto number = parse_number(word, DecimalMark::point).value;
  // 1-3 is a range of indices, though Fortran may print a number so.
  const std::size_t sign = word.find_first_of("+-", 1);
  const bool range = sign != word.npos && word[sign - 1] >= '0' && word[sign - 1] <= '9';
  if (!number || std::isnan(*number) || range) return std::nullopt;
  return std::abs(*number) > largest_bound ? *number * infinity : *number;
}

std::optional<std::vector<std::string>> words_of(std::string_view line) {
  std::vector<std::string> words;
  while (!(line = trim(line)).empty() && line[0] != '#') {
    if (line[0] == '"' || line[0] == '\'') {
      const std::size_t end = line.find(line[0], 1);
      if (end == line.npos) return std::nullopt;
      words.emplace_back(line.substr(1, end - 1));
      line.remove_prefix(end + 1);
    } else {
      const std::size_t end =
          std::clamp<std::size_t>(line.find_first_of(" \t()[]"), 1, line.size());
      const bool bracket = line.find_first_of("()[]") == 0;
      words.emplace_back(line.substr(0, bracket ? 1 : end));
      line.remove_prefix(words.back().size());
    }
  }
  return words;
}

Entries::Entries(std::string_view text, Study& study) : study_(study) {
  std::istringstream lines{std::string(text)};
  Place place;
  for (std::string line; std::getline(lines, line);) {
    ++place.line;
    if (trim(line).starts_with('%')) continue;  // NOMAD's examples for MATLAB have such comments.
    const auto words = words_of(line);
    if (!words) {
      const std::string_view start = trim(line);
      study.refuse(std::string(start.substr(0, start.find_first_of(" \t"))), place,
                   "a quote is never closed");
    } else if (words->size() == 1) {
      study.refuse(words->front(), place, "it has no value");
    } else if (!words->empty()) {
      entries_.push_back({capitals(words->front()), place, {words->begin() + 1, words->end()}});
    }
  }
}

std::vector<const Entry*> Entries::all(std::string_view name) {
  std::vector<const Entry*> found;
  for (Entry& entry : entries_) {
    if (entry.name != name) continue;
    entry.used = true;
    found.push_back(&entry);
  }
  return found;
}

const Entry* Entries::one(std::string_view name) {
  const std::vector<const Entry*> found = all(name);
  if (found.size() > 1 && found[1]->words != found[0]->words)
    refuse(*found[1], fmt::format("it stands on line {} too; keep one", found[0]->place.line));
  return found.empty() ? nullptr : found[0];
}

const Entry* Entries::flag(std::string_view name) {
  const Entry* entry = one(name);
  if (entry == nullptr) return nullptr;
  const std::string word = capitals(entry->words[0]);
  if (word == "YES" || word == "Y" || word == "TRUE" || word == "T" || word == "1") return entry;
  if (word != "NO" && word != "N" && word != "FALSE" && word != "F" && word != "0")
    refuse(*entry, "expected yes or no");
  return nullptr;
}

std::optional<double> Entries::number(const Entry* entry) {
  if (entry == nullptr) return std::nullopt;
  const auto value = entry->words.size() == 1 ? number_in(entry->words[0]) : std::nullopt;
  if (!value) refuse(*entry, "expected one number");
  return value;
}

void Entries::refuse(const Entry& entry, const std::string& reason) {
  study_.refuse(entry.name, entry.place, reason);
}

std::vector<Entry> Entries::unused() const {
  std::vector<Entry> rest;
  std::ranges::copy_if(entries_, std::back_inserter(rest), [](const Entry& e) { return !e.used; });
  return rest;
}

}  // namespace hjmad::convert::nomad
