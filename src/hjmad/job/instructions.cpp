#include "hjmad/job/instructions.h"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <charconv>
#include <optional>
#include <set>
#include <span>

#include "hjmad/job/job_limits.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/text.h"
#include "hjmad/tabular/cells.h"
#include "hjmad/tabular/csv.h"

namespace hjmad {
namespace {

using Instruction = Instructions::Item;
using InstructionKind = Instruction::Kind;
using tabular::LineError;

constexpr std::string_view pest_blanks = " \t";
constexpr std::string_view discarded = "dum";

bool reads_a_number(const Instruction& item) { return item.kind >= InstructionKind::free; }

std::optional<std::size_t> positive_count(std::string_view text) {
  std::size_t count = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), count);
  if (error != std::errc() || end != text.data() + text.size() || count == 0) return std::nullopt;
  return count;
}

char marker_delimiter(std::string_view line) {
  const std::string word = to_lower(line.substr(0, 3));
  const std::string_view rest = trim(line.substr(word.size()));
  if ((word != "pif" && word != "jif") || rest.size() != 1) {
    throw LineError(1,
                    "an instruction file begins with pif and its marker delimiter, as in: pif ~");
  }
  if (std::isalnum(static_cast<unsigned char>(rest[0])) != 0 ||
      rest.find_first_of("![]():&") == 0) {
    throw LineError(1, "the marker delimiter cannot be a letter, a digit or one of ![]():&");
  }
  return rest[0];
}

// Takes the instruction at the front of a line.
Instruction take_instruction(std::string_view& rest, char delimiter, std::size_t line) {
  const std::string ends = std::string(pest_blanks) + delimiter + "![(";
  const auto take_word = [&](std::size_t skip) {
    const std::string_view word = rest.substr(0, rest.find_first_of(ends, skip));
    rest.remove_prefix(word.size());
    return word;
  };
  const auto take_enclosed = [&](char close) {
    const std::size_t end = rest.find(close, 1);
    if (end == rest.npos || end == 1) {
      throw LineError(line, fmt::format("'{}' needs some text, and then {}", excerpt(rest), close));
    }
    const std::string_view inside = rest.substr(1, end - 1);
    rest.remove_prefix(end + 1);
    return std::string(inside);
  };
  const auto take_name = [&](char close) {
    std::string name = to_lower(trim(take_enclosed(close)));
    if (name.empty() || name.find_first_of(pest_blanks) != name.npos) {
      throw LineError(line, fmt::format("'{}' is no name: it must be one word", excerpt(name)));
    }
    return name;
  };

  const char c = rest[0];
  if (c == delimiter) return {InstructionKind::marker, take_enclosed(c), 0, 0, line};
  if (c == '!') return {InstructionKind::free, take_name(c), 0, 0, line};
  if (c == '[' || c == '(') {
    std::string name = take_name(c == '[' ? ']' : ')');
    const std::string_view columns = take_word(0);
    const std::size_t colon = columns.find(':');
    const auto first = positive_count(columns.substr(0, colon));
    const auto last = positive_count(columns.substr(colon + 1));
    if (colon == columns.npos || !first || !last || *last < *first) {
      throw LineError(line, fmt::format("'{}' needs its first and last column, as in [{}]5:12",
                                        excerpt(name), excerpt(name)));
    }
    return {c == '[' ? InstructionKind::fixed : InstructionKind::semi_fixed, std::move(name),
            *first, *last, line};
  }
  const std::string word = to_lower(take_word(1));
  if (word == "w") return {InstructionKind::whitespace, "", 0, 0, line};
  const auto count = positive_count(std::string_view(word).substr(1));
  if (!count || (word[0] != 'l' && word[0] != 't')) {
    throw LineError(line,
                    fmt::format("unknown instruction '{0}'; there are l1, {1}marker{1}, w, t1, "
                                "!name!, [name]1:9, (name)1:9 and &",
                                excerpt(word), delimiter));
  }
  return {word[0] == 'l' ? InstructionKind::lines : InstructionKind::tab, "", *count, 0, line};
}

std::vector<std::vector<Instruction>> parse_steps(std::string_view text) {
  std::vector<std::vector<Instruction>> steps;
  const char delimiter = marker_delimiter(trim(csv::take_line(text)));
  for (std::size_t line = 2; !text.empty(); ++line) {
    std::string_view rest = trim(csv::take_line(text));
    if (rest.empty() || rest == "\x1A") continue;
    if (rest[0] != '&') {
      steps.emplace_back();
    } else if (rest = trim(rest.substr(1)); steps.empty()) {
      throw LineError(line, "& continues a line, and there is none above it");
    }
    for (; !rest.empty(); rest = trim(rest))
      steps.back().push_back(take_instruction(rest, delimiter, line));
    if (steps.back()[0].kind > InstructionKind::marker) {
      throw LineError(line, "a line begins with a move such as l1, with a marker, or with &");
    }
  }
  return steps;
}

// A place in a simulator's output. It only moves forward.
class OutputCursor {
 public:
  OutputCursor(std::string_view output, DecimalMark mark, std::string_view more_blanks)
      : rest_(output),
        mark_(mark),
        blanks_(std::string(pest_blanks).append(more_blanks)),
        separators_(blanks_ + (mark == DecimalMark::comma ? "" : ",")),
        has_bars_(output.find_first_of(bars) != output.npos) {}

  // Adds the numbers that a line of instructions reads. To PEST, a bar or a semicolon is text like
  // any other, which dum may stand for. They part numbers only where PEST could not read the line.
  void follow(std::span<const Instruction> step, std::vector<std::string>& numbers) {
    if (!has_bars_) return read_step(step, numbers);
    OutputCursor lenient = *this;
    const auto before = std::ssize(numbers);
    try {
      read_step(step, numbers);
      const auto has_bar = [](const std::string& word) {
        return word.find_first_of(bars) != word.npos;
      };
      if (std::none_of(numbers.begin() + before, numbers.end(), has_bar)) return;
    } catch (const LineError&) {
      // The second reading tells of any fault that it shares.
    }
    numbers.erase(numbers.begin() + before, numbers.end());
    lenient.separators_ += bars;
    lenient.read_step(step, numbers);
    lenient.separators_ = separators_;
    *this = std::move(lenient);
  }

 private:
  static constexpr std::string_view bars = ";|";

  void read_step(std::span<const Instruction> step, std::vector<std::string>& numbers) {
    const auto is_marker = [](const Instruction& i) { return i.kind == InstructionKind::marker; };
    const auto markers =
        static_cast<std::size_t>(std::ranges::find_if_not(step, is_marker) - step.begin());
    if (markers > 0) find_line_with(step.first(markers));
    for (std::size_t i = markers; i < step.size(); ++i) {
      const Instruction& item = step[i];
      if (!reads_a_number(item)) {
        move(item);
        continue;
      }
      const bool marked = i + 1 < step.size() && is_marker(step[i + 1]);
      const std::string_view number = item.kind == InstructionKind::free
                                          ? read_free(item, marked ? step[i + 1].text : "")
                                          : read_in_columns(item);
      if (item.text != discarded) numbers.emplace_back(number);
    }
  }

  bool next_line() {
    if (rest_.empty()) return false;
    line_ = csv::take_line(rest_);
    ++line_number_;
    column_ = 0;
    return true;
  }

  bool pass(const std::string& marker) {
    const std::size_t at = line_.find(marker, column_);
    if (at != line_.npos) column_ = at + marker.size();
    return at != line_.npos;
  }

  void find_line_with(std::span<const Instruction> markers) {
    const std::size_t from = line_number_ + 1;
    while (next_line()) {
      if (std::ranges::all_of(markers, [&](const Instruction& i) { return pass(i.text); })) return;
    }
    throw LineError(markers[0].line,
                    fmt::format("no line of the output from line {} on has the marker '{}'{}", from,
                                excerpt(markers[0].text),
                                markers.size() > 1 ? " and those that follow it" : ""));
  }

  void move(const Instruction& item) {
    if (item.kind == InstructionKind::lines) {
      for (std::size_t i = 0; i < item.first; ++i) {
        if (next_line()) continue;
        throw LineError(item.line, fmt::format("the output ends after line {}", line_number_));
      }
    } else if (item.kind == InstructionKind::marker) {
      if (!pass(item.text)) fail(item, fmt::format("has no marker '{}'", excerpt(item.text)));
    } else if (item.kind == InstructionKind::whitespace) {
      // PEST++ also steps over commas.
      const bool blank = line_.find_first_of(blanks_, column_) != line_.npos;
      const std::string_view between = blank ? blanks_ : separators_;
      const std::size_t next = line_.find_first_of(between, column_);
      if (next == line_.npos) fail(item, "has no further blank for w");
      column_ = std::min(line_.find_first_not_of(between, next), line_.size());
    } else {
      if (item.first > line_.size()) fail(item, fmt::format("has no column {}", item.first));
      // On a number's first character, the cursor must not cut that off.
      const bool at_start = item.first == 1 || is_separator(item.first - 2);
      const bool numeric = line_.find_first_of("0123456789+-.", item.first - 1) == item.first - 1;
      const bool goes_on = item.first < line_.size() && !is_separator(item.first);
      column_ = item.first - (at_start && numeric && goes_on ? 1 : 0);
    }
  }

  // `marker` is the next instruction's, and may end the number.
  std::string_view read_free(const Instruction& item, std::string_view marker) {
    const std::size_t begin = line_.find_first_not_of(separators_, column_);
    if (begin == line_.npos) fail(item, fmt::format("ends before '{}'", item.text));
    std::size_t end = std::min(line_.find_first_of(separators_, begin), line_.size());
    for (std::size_t at = begin; !marker.empty() && (at = line_.find(marker, at + 1)) < end;) {
      if (item.text == discarded || parse_number(line_.substr(begin, at - begin), mark_).value)
        end = at;
    }
    column_ = end;
    return line_.substr(begin, end - begin);
  }

  std::string_view read_in_columns(const Instruction& item) {
    const bool fixed = item.kind == InstructionKind::fixed;
    const std::size_t from = fixed ? item.first - 1 : std::max(item.first - 1, column_);
    std::size_t begin =
        line_.find_first_not_of(fixed ? pest_blanks : std::string_view(separators_), from);
    if (begin >= item.last) {
      fail(item, fmt::format("has nothing for '{}' in columns {} to {}", item.text, item.first,
                             item.last));
    }
    while (!fixed && begin > column_ && !is_separator(begin - 1)) --begin;
    const std::size_t end = fixed ? item.last : line_.find_first_of(separators_, begin);
    const std::string_view number = trim(line_.substr(begin, end - begin));
    column_ = begin + number.size();
    return number;
  }

  bool is_separator(std::size_t at) const { return separators_.find(line_[at]) != line_.npos; }

  [[noreturn]] void fail(const Instruction& item, std::string_view what) const {
    throw LineError(item.line, fmt::format("line {} of the output {}: '{}'", line_number_, what,
                                           excerpt(line_, 120)));
  }

  std::string_view rest_;
  DecimalMark mark_;
  std::string blanks_;
  std::string separators_;
  bool has_bars_;
  std::string_view line_;
  std::size_t line_number_ = 0;
  std::size_t column_ = 0;  // The characters of the line that are behind the cursor.
};

}  // namespace

Instructions::Instructions(std::string_view text, std::string name) : name_(std::move(name)) {
  try {
    steps_ = parse_steps(text);
    std::set<std::string_view> seen;
    for (const std::vector<Item>& step : steps_) {
      for (const Item& item : step) {
        if (!reads_a_number(item) || item.text == discarded) continue;
        if (!seen.insert(item.text).second) {
          throw LineError(item.line,
                          fmt::format("'{}' is read twice; rename one", excerpt(item.text)));
        }
        names_.push_back(safe_text(item.text));
        lines_.push_back(item.line);
      }
    }
  } catch (const LineError& error) {
    throw error.in(name_);
  }
}

Instructions Instructions::read(const std::filesystem::path& file) {
  return {narrow_text(read_bytes(file, limits::data_bytes)), file.filename().string()};
}

std::vector<std::string> Instructions::apply(std::string_view output, DecimalMark mark,
                                             std::string_view separators) const {
  std::vector<std::string> numbers;
  OutputCursor cursor(output, mark, separators);
  try {
    for (const std::vector<Item>& step : steps_) cursor.follow(step, numbers);
  } catch (const LineError& error) {
    throw error.in(name_);
  }
  return numbers;
}

}  // namespace hjmad
