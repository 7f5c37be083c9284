#include "hjmad/convert/job_text.h"

#include <fmt/format.h>

#include <algorithm>

#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"

namespace hjmad::convert {
namespace {

// Broken into lines at blanks.
std::string comment_lines(std::string_view words) {
  const std::string text = excerpt(words, words.size() * 3);
  std::string lines;
  for (std::string_view rest = text; !rest.empty();) {
    std::size_t end = rest.size() + 2 > line_width ? rest.rfind(' ', line_width - 2) : rest.size();
    if (end == rest.npos) end = std::min(rest.find(' '), rest.size());
    lines += fmt::format("# {}\n", rest.substr(0, end));
    rest = trim(rest.substr(end));
  }
  return lines;
}

// `brackets` is 1 for a table, and 2 for one of a list of tables.
std::string table_text(const Section& section, std::string_view name, std::size_t brackets) {
  if (section.keys.empty()) return "";
  std::string text = fmt::format("\n{}{}{}{}\n", comment_lines(section.comment),
                                 std::string(brackets, '['), name, std::string(brackets, ']'));
  std::string long_tables;
  for (const auto& [key, value, comment] : section.keys) {
    const std::string line = key + " = " + value.toml();
    if (line.size() > line_width && value.lines().size() > 1 && brackets == 1) {
      long_tables += fmt::format("\n{}[{}.{}]\n", comment_lines(comment), name, key);
      for (const std::string& pair : value.lines()) long_tables += pair + '\n';
    } else if (!comment.empty() && line.size() + comment.size() + 4 <= line_width) {
      text += line + "  " + comment_lines(comment);
    } else {
      text += comment_lines(comment) + line + '\n';
    }
  }
  return text + long_tables;
}

std::string tables_text(const std::vector<Section>& sections, std::string_view name) {
  std::string text;
  for (const Section& section : sections) text += table_text(section, name, 2);
  return text;
}

std::string heading(const Study& study) {
  constexpr std::size_t most_notices = 12;
  std::string text = comment_lines(
      fmt::format("Converted from the {} study {}.", study.tool, study.file.filename().string()));
  for (std::size_t i = 0; i < std::min(study.notices.size(), most_notices); ++i) {
    const Remark& notice = study.notices[i];
    text += comment_lines(fmt::format("Note on {}: {}.", notice.name, notice.text));
  }
  if (study.notices.size() > most_notices) {
    std::vector<std::string> rest;
    for (std::size_t i = most_notices; i < study.notices.size(); ++i)
      rest.push_back(study.notices[i].name);
    text +=
        comment_lines(fmt::format("hjmad convert also had notes on {}.", wording::list(rest, 20)));
  }
  for (std::size_t i = 0; i < std::min(study.lacks.size(), most_notices); ++i)
    text +=
        comment_lines(fmt::format("To do for {}: {}.", study.lacks[i].name, study.lacks[i].text));
  std::vector<std::string> names;
  names.reserve(study.ignored.size());
  for (const Remark& setting : study.ignored) names.push_back(setting.name);
  if (!names.empty())
    text += comment_lines(fmt::format("Ignored solver settings: {}.", wording::list(names, 20)));
  return text;
}

}  // namespace

std::string job_text(const Study& study) {
  return heading(study) + tables_text(study.parameters, "parameter") +
         table_text(study.objective, "objective", 1) + tables_text(study.cases, "case") +
         tables_text(study.constraints, "constraint") + tables_text(study.criteria, "criterion") +
         tables_text(study.observations, "observation") + tables_text(study.outputs, "output") +
         table_text(study.method, "method", 1) + table_text(study.stop, "stop", 1);
}

}  // namespace hjmad::convert
