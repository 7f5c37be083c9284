// DIMENSION, and the entries that have a value for each variable.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <sstream>

#include "hjmad/convert/nomad/entries.h"
#include "hjmad/convert/ranges.h"
#include "hjmad/job/job_limits.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/grid.h"
#include "hjmad/problem/text.h"

namespace hjmad::convert::nomad {
namespace {

using Words = std::vector<std::string>;

// What an entry says of one variable.
struct Item {
  const Entry* entry = nullptr;  // None if no entry does.
  std::string word{};            // Empty if the entry only names the variable.
};

// "3", "0-4" or "*". Nothing for another word.
std::optional<std::pair<std::size_t, std::size_t>> index_range(const std::string& word,
                                                               std::size_t dimension) {
  const auto index = [&](const std::string& text, std::size_t any) -> std::optional<std::size_t> {
    if (text == "*") return any;
    if (text.empty() || text.size() > 9 || text.find_first_not_of("0123456789") != text.npos)
      return std::nullopt;
    return std::stoul(text);
  };
  const std::size_t dash = word.find('-');
  const auto first = index(word.substr(0, dash), 0);
  const auto last = index(dash == word.npos ? word : word.substr(dash + 1), dimension - 1);
  if (!first || !last) return std::nullopt;
  return std::pair{*first, *last};
}

bool is_bracket(const std::string& word) {
  return word.size() == 1 && word.find_first_of("()[]") == 0;
}

class VariableReader {
 public:
  VariableReader(Entries& entries, Study& study, std::size_t dimension)
      : entries_(entries), study_(study), dimension_(dimension) {}

  void read() {
    const auto types = items("BB_INPUT_TYPE");
    const auto lowers = items("LOWER_BOUND");
    const auto uppers = items("UPPER_BOUND");
    const auto starts = items("X0");
    const auto steps = items("GRANULARITY");
    const auto fixed = items("FIXED_VARIABLE");
    // A fault in one entry would show up again as faults in the others.
    if (faulty_) return;
    std::vector<Range> ranges;
    for (std::size_t i = 0; i < dimension_; ++i) {
      index_ = i;
      Range range{.name = fmt::format("x_{}", i + 1),
                  .lower = number(lowers[i]).value_or(-infinity),
                  .upper = number(uppers[i]).value_or(infinity),
                  .start = number(starts[i])};
      set_type(types[i], range);
      if (range.lower > range.upper)
        refuse(lowers[i].entry != nullptr ? lowers[i] : uppers[i], "its bounds are reversed");
      set_fixed(fixed[i], range);
      if (!range.fixed) set_step(steps[i], range);
      if (!range.fixed) set_start(starts[i], range);
      ranges.push_back(std::move(range));
    }
    if (std::ranges::all_of(ranges, [](const Range& r) { return r.fixed.has_value(); })) {
      const Entry& cause =
          *(fixed[0].entry != nullptr ? fixed[0].entry : entries_.one("DIMENSION"));
      entries_.refuse(cause, "every variable is fixed, so there is nothing to search");
    }
    if (guessed_) {
      study_.notice("X0", {},
                    "a variable with an open bound needs a start, and has none; it is put at 0, or "
                    "at its bound");
    }
    add_parameters(ranges, study_.parameters);
  }

 private:
  // Later entries override earlier ones.
  std::vector<Item> items(std::string_view name) {
    std::vector<Item> found(dimension_);
    for (const Entry* entry : entries_.all(name)) {
      try {
        read_entry(*entry, found);
      } catch (const InputError& error) {
        entries_.refuse(*entry, error.what());
        faulty_ = true;
      }
    }
    return found;
  }

  void read_entry(const Entry& entry, std::vector<Item>& found) {
    Words words = entry.words;
    if (words.size() == 1 && words[0].size() == 2 && words[0][0] == '*')
      words = {"*", words[0].substr(1)};
    if (entry.name == "X0" && words.size() > 2 && index_range(words[0], dimension_) &&
        words[0] != "*" && (words[1] == "(" || words[1] == "[" || words[1] == "*")) {
      if (words[0] != "0") return notice_further_starts(entry);
      words.erase(words.begin());
    }
    // With one variable, a list needs no brackets.
    if (dimension_ == 1 && words.size() == 1 && entry.name != "FIXED_VARIABLE" &&
        (entry.name == "BB_INPUT_TYPE" || number_in(words[0]))) {
      words.insert(words.begin(), "*");
    }
    const auto indices = index_range(words[0], dimension_);
    if (indices && words.size() <= 2) {
      if (indices->first > indices->second || indices->second >= dimension_) {
        throw InputError(
            fmt::format("'{}' is no range of indices from 0 to {}", words[0], dimension_ - 1));
      }
      if (words.size() == 1 && entry.name != "FIXED_VARIABLE")
        throw InputError(fmt::format("a value must follow the index '{}'", words[0]));
      for (std::size_t i = indices->first; i <= indices->second; ++i)
        found[i] = words.back() == "-" ? Item() : Item{&entry, words.size() == 2 ? words[1] : ""};
      return;
    }
    if (words.size() == 1 && entry.name != "BB_INPUT_TYPE") {
      std::error_code absent;
      if (number_in(words[0]) && !std::filesystem::exists(study_.folder() / words[0], absent))
        throw InputError(fmt::format("for one value for all variables, write * {}", words[0]));
      words = words_in_file(entry);
    } else if (!is_bracket(words.front()) || !is_bracket(words.back())) {
      throw InputError("expected a list in brackets, * and a value, or indices and a value");
    }
    std::erase_if(words, is_bracket);
    if (words.size() != dimension_) {
      throw InputError(
          fmt::format("it has {} values, and DIMENSION is {}", words.size(), dimension_));
    }
    for (std::size_t i = 0; i < dimension_; ++i) {
      if (words[i] != "-") found[i] = {&entry, words[i]};
    }
  }

  Words words_in_file(const Entry& entry) {
    std::istringstream lines(read_study_text(study_.folder() / entry.words[0]));
    Words words;
    for (std::string line; std::getline(lines, line);) {
      for (std::string& word : words_of(line).value_or(Words{line})) {
        if (!is_bracket(word)) words.push_back(std::move(word));
      }
    }
    if (entry.name == "X0" && words.size() > dimension_ && words.size() % dimension_ == 0) {
      notice_further_starts(entry);
      words.resize(dimension_);
    }
    return words;
  }

  void notice_further_starts(const Entry& entry) {
    if (std::ranges::count(study_.notices, entry.name, &Remark::name) == 0)
      study_.notice(entry.name, entry.place, "the job starts from the first point only");
  }

  // An entry is refused for the first variable at fault only.
  void refuse(const Item& item, const std::string& reason) {
    if (item.entry == nullptr || !refused_.insert(item.entry).second) return;
    entries_.refuse(*item.entry, fmt::format("variable {}: {}", index_, reason));
  }

  std::optional<double> number(const Item& item) {
    if (item.word.empty()) return std::nullopt;
    const auto value = number_in(item.word);
    if (!value) refuse(item, fmt::format("'{}' is not a number", excerpt(item.word)));
    return value;
  }

  void set_type(const Item& type, Range& range) {
    const std::string word = capitals(type.word);
    const auto is = [&](std::string_view kind) { return !word.empty() && kind.starts_with(word); };
    if (is("BINARY")) {
      range.lower = 0;
      range.upper = 1;
    } else if (is("CATEGORICAL")) {
      refuse(type,
             "NEIGHBORS_EXE defines a categorical variable; list its choices in a job by hand");
    } else if (!word.empty() && !is("REAL") && !is("INTEGER")) {
      refuse(type, fmt::format("unknown type '{}'; expected R, I or B", excerpt(type.word)));
    }
    range.integer = is("BINARY") || is("INTEGER");
  }

  void set_fixed(const Item& fixed, Range& range) {
    if (range.lower == range.upper) range.fixed = range.lower;
    if (fixed.entry == nullptr) return;
    range.fixed = fixed.word.empty() ? range.start : number(fixed);
    if (!range.fixed) {
      refuse(fixed, "X0 gives it no value, and a cache file is not read; add X0, or a value here");
    } else if (!std::isfinite(*range.fixed) || *range.fixed < range.lower ||
               *range.fixed > range.upper) {
      refuse(fixed, fmt::format("{} lies outside its bounds", *range.fixed));
    } else if (range.integer && *range.fixed != std::floor(*range.fixed)) {
      refuse(fixed, fmt::format("{} is not a whole number", *range.fixed));
    }
  }

  // NOMAD takes multiples of the granularity, and a job counts its steps from the lower bound.
  void set_step(const Item& granularity, Range& range) {
    const double given = number(granularity).value_or(0);
    if (given < 0 || std::isinf(given) || (range.integer && given != std::floor(given)))
      return refuse(granularity, fmt::format("{} cannot be its granularity", given));
    const double step = range.integer ? std::max(given, 1.0) : given;
    if (step == 0) return;
    if (!range.integer || step > 1) range.step = step;
    // A bound such as 1e20, where steps cannot be told apart, stands for none.
    for (double* bound : {&range.lower, &range.upper}) {
      if (std::abs(*bound) > Grid::most_steps * step) *bound *= infinity;
    }
    // Adding 0 turns -0 into 0.
    const auto multiple = [&](double k) { return as_meant(k * step, std::abs(k * step)) + 0.0; };
    range.lower = multiple(std::ceil(range.lower / step - Grid::rounding));
    range.upper = multiple(std::floor(range.upper / step + Grid::rounding));
    if (range.lower == range.upper) range.fixed = range.lower;
    if (range.lower > range.upper) {
      refuse(
          granularity.entry != nullptr ? granularity : Item{entries_.all("BB_INPUT_TYPE").back()},
          fmt::format("no multiple of {} lies within its bounds", step));
    }
  }

  void set_start(const Item& start, Range& range) {
    if (!range.start) {
      if (std::isfinite(range.lower) && std::isfinite(range.upper)) return;
      range.start = std::min(std::max(0.0, range.lower), range.upper);
      guessed_ = true;
    }
    const double step = range.step.value_or(range.integer ? 1 : 0);
    const double steps = step > 0 ? *range.start / step : 0;
    if (!std::isfinite(*range.start) || *range.start < range.lower || *range.start > range.upper) {
      refuse(start, fmt::format("{} lies outside its bounds", *range.start));
    } else if (std::abs(steps - std::round(steps)) > Grid::rounding) {
      refuse(start, fmt::format("{} is no multiple of {}", *range.start, step));
    }
  }

  Entries& entries_;
  Study& study_;
  std::size_t dimension_;
  std::size_t index_ = 0;  // Of the variable at hand.
  std::set<const Entry*> refused_;
  bool faulty_ = false;
  bool guessed_ = false;
};

}  // namespace

void read_variables(Entries& entries, Study& study) {
  const Entry* entry = entries.one("DIMENSION");
  const double dimension = entries.number(entry).value_or(0);
  if (entry == nullptr) {
    study.refuse("DIMENSION", {}, "missing; add the number of variables");
  } else if (dimension >= 1 && dimension <= limits::parameters &&
             dimension == std::floor(dimension)) {
    return VariableReader(entries, study, static_cast<std::size_t>(dimension)).read();
  } else {
    entries.refuse(*entry, fmt::format("expected a whole number from 1 to {}", limits::parameters));
  }
  for (const char* name :
       {"BB_INPUT_TYPE", "LOWER_BOUND", "UPPER_BOUND", "X0", "GRANULARITY", "FIXED_VARIABLE"}) {
    entries.all(name);
  }
}

}  // namespace hjmad::convert::nomad
