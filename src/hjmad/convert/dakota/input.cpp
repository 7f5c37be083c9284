#include "hjmad/convert/dakota/input.h"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <map>
#include <set>
#include <sstream>
#include <utility>

#include "hjmad/problem/number.h"
#include "hjmad/problem/parameter.h"
#include "hjmad/problem/suggestion.h"
#include "hjmad/problem/text.h"

namespace hjmad::convert::dakota {
namespace {

// In all of a file, with its repeats written out.
constexpr double most_words = 2e6;

class Lexer {
 public:
  explicit Lexer(std::string_view text) : rest_(text) {}

  std::vector<Block> read() && {
    while (skip_blanks()) {
      const Place place = place_;
      const bool leads_line = std::exchange(at_line_start_, false);
      if (const std::optional<Word> word = take_value()) {
        add_values(*word);
        continue;
      }
      const std::string spelling(take_bare());
      Keyword keyword{to_lower(spelling), spelling, place};
      if (keyword.name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") !=
              spelling.npos ||
          std::isalpha(static_cast<unsigned char>(spelling[0])) == 0) {
        refuse(keyword,
               spelling.find_first_of("{}@$") == spelling.npos
                   ? "this is no keyword, number or text in quotes"
                   : "the file is a template; convert what pyprepro or the like makes of it");
      }
      add_keyword(std::move(keyword), leads_line);
    }
    return std::move(blocks_);
  }

 private:
  // False at the end of the text.
  bool skip_blanks() {
    for (; !rest_.empty(); rest_.remove_prefix(1)) {
      if (rest_[0] == '#')
        rest_.remove_prefix(std::min(rest_.find('\n'), rest_.size() - 1));
      else if (rest_.find_first_of(" \t\n\f\v,=\\") != 0)
        return true;
      if (rest_[0] != '\n') continue;
      ++place_.line;
      at_line_start_ = true;
    }
    return false;
  }

  std::string_view next_bare() const {
    return rest_.substr(0, std::max<std::size_t>(rest_.find_first_of(" \t\n\f\v,=\\#'\"*:"), 1));
  }

  std::string_view take_bare() {
    const std::string_view word = next_bare();
    rest_.remove_prefix(word.size());
    return word;
  }

  std::optional<Word> take_value() {
    if (rest_[0] != '\'' && rest_[0] != '"') {
      const auto number = parse_number(next_bare(), DecimalMark::point).value;
      return number ? std::optional(Word{std::string(take_bare()), number}) : std::nullopt;
    }
    const std::size_t end = rest_.find(rest_[0], 1);
    if (end == rest_.npos) refuse_here("a quote is never closed");
    Word word{std::string(rest_.substr(1, end - 1))};
    place_.line += static_cast<std::size_t>(std::ranges::count(word.text, '\n'));
    rest_.remove_prefix(end + 1);
    return word;
  }

  // The value after `sign`, if that comes next.
  std::optional<Word> take_after(char sign) {
    const std::size_t next = rest_.find_first_not_of(" \t");
    if (next == rest_.npos || rest_[next] != sign) return std::nullopt;
    rest_.remove_prefix(next + 1);
    std::optional<Word> word = skip_blanks() ? take_value() : std::nullopt;
    if (!word) refuse_here(fmt::format("a value must follow {}", sign));
    return word;
  }

  // One value, a repeat such as 3*0.5, or a range such as 1:5 or 0:0.5:2.
  void add_values(const Word& first) {
    at_line_start_ = false;
    if (blocks_.empty() || blocks_.back().keywords.empty())
      refuse_here("a keyword must come before a value");
    std::vector<Word>& words = blocks_.back().keywords.back().words;
    const double start = first.number.value_or(not_a_number);
    if (const auto repeated = take_after('*')) {
      if (start != std::floor(start)) refuse_here("a whole number must stand before *");
      words.insert(words.end(), checked_count(start), *repeated);
    } else if (const auto second = take_after(':')) {
      const auto third = take_after(':');
      const double step = third ? second->number.value_or(not_a_number) : 1;
      const double last = third.value_or(*second).number.value_or(not_a_number);
      const std::size_t count = checked_count(std::floor((last - start) / step + 1e-9) + 1);
      for (std::size_t i = 0; i < count; ++i) {
        const double value = start + static_cast<double>(i) * step;
        words.push_back({fmt::format("{}", value), value});
      }
    } else {
      words.insert(words.end(), checked_count(1), first);
    }
    at_line_start_ = false;
  }

  std::size_t checked_count(double count) {
    if (!(count >= 0)) refuse_here("this repeat or range stands for no values");
    if ((words_ += count) > most_words)
      refuse_here(fmt::format("the file holds more than {:.0f} values", most_words));
    return static_cast<std::size_t>(count);
  }

  void add_keyword(Keyword keyword, bool leads_line) {
    if (std::string name = block_named(keyword.name, leads_line); !name.empty()) {
      keyword.name = std::move(name);
      blocks_.push_back({std::move(keyword)});
    } else if (blocks_.empty()) {
      refuse(keyword, "it stands before the first block, such as method or variables");
    } else {
      blocks_.back().keywords.push_back(std::move(keyword));
    }
  }

  [[noreturn]] void refuse_here(const std::string& reason) const {
    const bool named = !blocks_.empty() && !blocks_.back().keywords.empty();
    refuse({"", named ? blocks_.back().keywords.back().spelling : "", place_}, reason);
  }

  std::string_view rest_;
  Place place_{1};
  bool at_line_start_ = true;
  double words_ = 0;
  std::vector<Block> blocks_;
};

// Today's name for each spelling.
std::map<std::string, std::string> spellings_in(const std::vector<std::string>& vocabulary) {
  std::map<std::string, std::string> names;
  for (const std::string& entry : vocabulary) {
    std::istringstream words(entry);
    for (std::string word; words >> word;) names[word] = entry.substr(0, entry.find(' '));
  }
  return names;
}

// The keywords that a word may stand for. Today's names go before old ones.
std::set<std::string> meanings_of(const std::string& word,
                                  const std::map<std::string, std::string>& names) {
  if (names.contains(word)) return {names.at(word)};
  std::set<std::string> current;
  std::set<std::string> all;
  for (auto at = names.lower_bound(word); at != names.end() && at->first.starts_with(word); ++at) {
    all.insert(at->second);
    if (at->first == at->second) current.insert(at->second);
  }
  return current.empty() ? all : current;
}

template <class Item>
std::vector<Item> with_count(const Keyword& keyword, std::vector<Item> items,
                             std::optional<std::size_t> count, bool one_for_all) {
  if (items.empty()) refuse(keyword, "it has no value");
  if (!count || items.size() == *count) return items;
  if (one_for_all && items.size() == 1) return std::vector<Item>(*count, items[0]);
  refuse(keyword, fmt::format("expected {} value{}, but found {}", *count, *count == 1 ? "" : "s",
                              items.size()));
}

}  // namespace

const Keyword* Block::find(std::string_view name) const {
  const auto found = std::find_if(keywords.rbegin(), keywords.rend(),
                                  [&](const Keyword& keyword) { return keyword.name == name; });
  return found == keywords.rend() ? nullptr : &*found;
}

std::string Block::text(std::string_view name) const {
  return has(name) ? texts(find(name), 1)[0] : "";
}

void refuse(const Keyword& keyword, const std::string& reason) {
  throw Refusal{{keyword.spelling, keyword.place, reason}};
}

std::string block_named(std::string_view word, bool may_be_short) {
  constexpr std::size_t shortest = 4;
  for (const std::string_view name :
       {"environment", "strategy", "method", "model", "variables", "interface", "responses"}) {
    const bool singular = name.ends_with('s') && word == name.substr(0, name.size() - 1);
    if (word == name || singular ||
        (may_be_short && word.size() >= shortest && name.starts_with(word)))
      return std::string(name == "strategy" ? "environment" : name);
  }
  return "";
}

std::vector<Block> read_blocks(std::string_view text) { return Lexer(text).read(); }

std::vector<Keyword> resolve(Block& block, const std::vector<std::string>& vocabulary) {
  const auto names = spellings_in(vocabulary);
  std::vector<Keyword> known;
  std::vector<Keyword> unknown;
  for (Keyword& keyword : block.keywords) {
    const std::set<std::string> meanings = meanings_of(keyword.name, names);
    if (meanings.size() == 1) keyword.name = *meanings.begin();
    (meanings.size() == 1 ? known : unknown).push_back(std::move(keyword));
  }
  block.keywords = std::move(known);
  return unknown;
}

void resolve_all(Block& block, const std::vector<std::string>& vocabulary, Study& study) {
  const auto names = spellings_in(vocabulary);
  std::vector<std::string> all;
  all.reserve(names.size());
  for (const auto& [spelling, name] : names) all.push_back(spelling);
  for (const Keyword& keyword : resolve(block, vocabulary)) {
    const std::set<std::string> meanings = meanings_of(keyword.name, names);
    std::string advice = meanings.empty()
                             ? suggestion(keyword.name, all)
                             : "; it may be " + list_words({meanings.begin(), meanings.end()});
    if (advice == ".") advice.clear();
    study.refuse(keyword.spelling, keyword.place,
                 fmt::format("unknown keyword of the {} block{}", block.head.name, advice));
  }
}

std::vector<double> numbers(const Keyword* keyword, std::optional<std::size_t> count,
                            bool one_for_all) {
  if (keyword == nullptr) return {};
  std::vector<double> items;
  for (const Word& word : keyword->words) {
    items.push_back(word.number.value_or(not_a_number));
    if (std::isnan(items.back()))
      refuse(*keyword, fmt::format("expected a number, but found '{}'", excerpt(word.text)));
  }
  return with_count(*keyword, std::move(items), count, one_for_all);
}

std::vector<std::string> texts(const Keyword* keyword, std::optional<std::size_t> count,
                               bool one_for_all) {
  if (keyword == nullptr) return {};
  std::vector<std::string> items;
  for (const Word& word : keyword->words) {
    if (safe_text(word.text) != word.text)
      refuse(*keyword, fmt::format("'{}' is not plain text in UTF-8", excerpt(word.text)));
    items.push_back(word.text);
  }
  return with_count(*keyword, std::move(items), count, one_for_all);
}

std::size_t count_of(const Keyword* keyword, std::size_t most) {
  if (keyword == nullptr) return 0;
  const double count = numbers(keyword, 1)[0];
  if (count < 0 || count != std::floor(count)) refuse(*keyword, "expected a whole number from 0");
  if (count > static_cast<double>(most))
    refuse(*keyword, fmt::format("a job takes at most {}", most));
  return static_cast<std::size_t>(count);
}

double as_bound(double number) {
  constexpr double no_bound = 1e30;
  return std::abs(number) >= no_bound ? number * infinity : number;
}

}  // namespace hjmad::convert::dakota
