#include "hjmad/problem/symptom.h"

#include <algorithm>
#include <array>
#include <sstream>

#include "hjmad/problem/text.h"

namespace hjmad {
namespace {

/// How a failure's message marks a line of the simulator's output.
constexpr std::string_view quoted_line = "  | ";
constexpr std::string_view case_mark = ", in case '";
constexpr std::size_t longest_quote = 200;

constexpr std::array<std::string_view, 10> service_words{
    "licen",      "flexlm",      "flexnet",     "lmgrd",  "server",
    "connection", "unavailable", "unreachable", "outage", "stale file"};

std::string plain_words(const std::string& line) {
  std::string words;
  std::istringstream stream(to_lower(line));
  for (std::string word; stream >> word;) {
    if (word.find_first_of("0123456789/") == std::string::npos) words += word + ' ';
  }
  return words;
}

/// The cause may be followed by the simulator's own explanation, and then by what was run.
bool is_context(std::string_view line) {
  constexpr std::array<std::string_view, 7> labels{
      "command:", "python:", "plugin:", "attempts:", "directory:", "end of", "hint:"};
  return std::ranges::any_of(labels,
                             [&](std::string_view label) { return line.starts_with(label); });
}

/// Such as the row of stars below an error.
bool is_decoration(std::string_view line) {
  return line.find_first_not_of(" \t|*-=_+#%~!.") == std::string_view::npos;
}

bool has_service_word(const std::string& words) {
  return std::ranges::any_of(
      service_words, [&](std::string_view word) { return words.find(word) != std::string::npos; });
}

}  // namespace

Symptom::Symptom(const Outcome& failure) {
  std::istringstream lines(failure.message);
  std::string line;
  std::getline(lines, line);
  headline = excerpt(line, longest_quote);
  words = plain_words(line.substr(0, line.find(case_mark)));
  names_a_service = has_service_word(words);
  std::string last_output;
  for (int number = 2; std::getline(lines, line); ++number) {
    const bool quoted = line.starts_with(quoted_line);
    if (!quoted && (number > 2 || is_context(line))) continue;
    if (is_decoration(line)) continue;
    last_output = trim(std::string_view(line).substr(quoted ? quoted_line.size() : 0));
    names_a_service = names_a_service || has_service_word(plain_words(last_output));
  }
  words += plain_words(last_output);
  if (headline.find(last_output) != std::string::npos) return;
  last_line = excerpt(last_output, longest_quote);
  headline += " (" + last_line + ")";
}

Outcome in_case(Outcome failure, const std::string& name) {
  std::string& message = failure.message;
  const std::size_t end = std::min(message.find('\n'), message.size());
  const std::string mark = std::string(case_mark) + name + "'";
  if (!message.substr(0, end).ends_with(mark)) message.insert(end, mark);
  return failure;
}

bool Symptom::resembles(const Symptom& other) const {
  return words.substr(0, words.find(' ')) == other.words.substr(0, other.words.find(' '));
}

}  // namespace hjmad
