#include "workers/command/hints.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>

#include "hjmad/job/pattern.h"
#include "hjmad/problem/number.h"
#include "hjmad/problem/text.h"
#include "workers/disk/files.h"

namespace hjmad::workers {
namespace {

// Whether a line of `errors` is how argparse, getopt, click and their like refuse this number.
bool is_refused(const std::string& number, const std::string& word_before,
                std::string_view errors) {
  const auto says = [&](const std::string& expression) {
    return Pattern(expression).find(errors).has_value();
  };
  if (says(fmt::format(
          R"((?i)(?:unrecogni[sz]ed|unknown|invalid|illegal|unexpected|no such|not defined|bad)[^\n]*[ '"`](?:-+ ?)?'?[{}])"
          R"([^\n]*)",
          number[1])) &&
      says("(?i)option|argument|flag|switch")) {
    return true;
  }
  // argparse takes -0.5 for a number, and -5e-05 for an option.
  if (number.find_first_of("eE") == std::string::npos) return false;
  return word_before.starts_with('-') && !parse_number(word_before).value
             ? says(R"(argument [^\n]*\Q)" + word_before + R"(\E\b[^\n]*: expected )")
             : says("arguments are required|: expected (?:at least|[2-9])");
}

// The parameter whose value is nearest, since a format may have rounded it.
const std::string& name_of_value(double number, const Values& values) {
  const auto nearest =
      std::ranges::min_element(values.point, {}, [&](double x) { return std::abs(x - number); });
  return values.space.parameters()[static_cast<std::size_t>(nearest - values.point.begin())].name;
}

}  // namespace

std::string start_hint(const std::vector<ShellWord>& words,
                       const std::vector<std::filesystem::path>& programs) {
  for (const std::filesystem::path& file : programs) {
    const std::string start = read_start(file, 256);
    if (start.substr(0, start.find('\n')).ends_with('\r')) {
      return "\nhint: " + file.string() + " has Windows line ends; save it with Unix ones (LF)";
    }
    if (access(file.c_str(), X_OK) != 0) {
      return "\nhint: make it executable with: chmod +x " + quote_for_shell(file.string());
    }
  }
  const bool sources = std::ranges::any_of(words, [](const ShellWord& word) {
    return word.role == ShellWord::Role::program && word.text == "source";
  });
  return sources ? "\nhint: commands run in sh; where it has no source, write a dot: . FILE" : "";
}

std::string negative_number_hint(const std::vector<ShellWord>& words, const Values& values,
                                 std::string_view errors) {
  for (std::size_t i = 1; i < words.size(); ++i) {
    const std::string& before = words[i - 1].text;
    const auto number = parse_number(words[i].text, DecimalMark::point).value;
    if (!number || !words[i].text.starts_with('-') || !is_refused(words[i].text, before, errors))
      continue;
    const std::string& name = name_of_value(*number, values);
    const bool follows_option =
        before.starts_with('-') && before != "--" && !parse_number(before).value;
    return "; it took a negative number for an option, so write " +
           (follows_option
                ? fmt::format("{}{}{{{{{}}}}}", before, before.size() > 2 ? "=" : "", name)
                : fmt::format("-- before the numbers, or a format such as {{{{{}:.12f}}}}", name));
  }
  return "";
}

}  // namespace hjmad::workers
