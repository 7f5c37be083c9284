#include "hjmad/job/document.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "hjmad/job/job_limits.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/text.h"
#include "hjmad/tabular/cells.h"

namespace hjmad {
namespace {

// The index of the last character of the TOML string or comment that starts at `at`.
std::size_t skip_opaque(std::string_view text, std::size_t at) {
  if (text[at] == '#') return std::min(text.find('\n', at), text.size()) - 1;
  const char quote = text[at];
  const std::string triple(3, quote);
  const bool multiline = text.substr(at, 3) == triple;
  for (at += multiline ? 3 : 1; at < text.size(); ++at) {
    if (text[at] == '\\' && quote == '"') {
      ++at;
    } else if (!multiline && (text[at] == quote || text[at] == '\n')) {
      return at;
    } else if (text.substr(at, 3) == triple) {
      return std::min(text.find_first_not_of(quote, at), text.size()) - 1;
    }
  }
  return at;
}

// The cure for the slips that people make most.
std::string_view syntax_hint(std::string_view problem, std::string_view line) {
  const auto has = [](std::string_view text, std::string_view part) {
    return text.find(part) != text.npos;
  };
  if (has(problem, "escape") || has(problem, "unicode scalar")) {
    return R"(; in "double quotes" a backslash is written \\, so prefer 'single quotes')";
  }
  if (has(line, "\u201C") || has(line, "\u201D") || has(line, "\u2018") || has(line, "\u2019")) {
    return "; use straight quotes, not curly ones";
  }
  if (has(line, "\u00A0")) return "; the line holds a no-break space; use a plain one";
  if (has(line, "\u2212") || has(line, "\u2013")) return "; write a minus sign as -";
  if (has(problem, "redefine")) {
    return "; give each key once, and head each parameter or constraint with double brackets";
  }
  if (to_lower(trim(line)) == "pcf") {
    return "; this is a PEST control file, so make a job of it with hjmad convert";
  }
  if (has(line, "=")) return R"(; write numbers like 0.5 or 1e-3, and put text in "quotes")";
  return "; a job file is TOML, with lines like [table] and key = value";
}

}  // namespace

Document::Document(std::string text, std::string name, ReadFile read_file)
    : text_(std::move(text)), name_(std::move(name)), read_file_(std::move(read_file)) {
  if (text_.size() > limits::job_bytes) {
    refuse(0, fmt::format("too large: the limit is {} MiB", limits::job_bytes >> 20U));
  }
  check_nesting();
  try {
    root_ = toml::parse(text_);
  } catch (const toml::parse_error& error) {
    const std::size_t line = error.source().begin.line;
    refuse(line, fmt::format("{}{}", excerpt(error.description(), 200),
                             syntax_hint(error.description(), line_text(line))));
  }
}

const Document& Document::table_file(const std::string& name, std::size_t most_rows,
                                     Columns columns) const {
  if (const auto known = files_.find(name); known != files_.end()) return *known->second;
  Document file;
  file.name_ = name;
  file.text_ = read_file_(name);
  try {
    file.root_ = toml::parse(rows_as_toml(file.text_, most_rows, columns));
  } catch (const tabular::LineError& error) {
    throw error.in(name);
  } catch (const toml::parse_error& error) {
    file.refuse(error.source().begin.line, excerpt(error.description(), 200));
  }
  return *(files_[name] = std::make_unique<const Document>(std::move(file)));
}

TableFiles Document::table_files() const {
  TableFiles texts;
  for (const auto& [name, file] : files_) texts[name] = file->text_;
  return texts;
}

// The parser recurses on brackets and on dotted keys, so depth is checked before it runs.
void Document::check_nesting() const {
  std::size_t depth = 0;
  std::size_t dots = 0;
  for (std::size_t at = 0; at < text_.size(); ++at) {
    const char c = text_[at];
    if (c == '#' || c == '"' || c == '\'') at = skip_opaque(text_, at);
    if (c == '[' || c == '{') ++depth;
    if ((c == ']' || c == '}') && depth > 0) --depth;
    if (c == '.') ++dots;
    if (c == '=' || c == ',' || c == '\n') dots = 0;
    if (std::max(depth, dots) > limits::nesting) {
      const auto line = 1 + std::ranges::count(std::string_view(text_).substr(0, at), '\n');
      refuse(static_cast<std::size_t>(line),
             fmt::format("nested too deeply: the limit is {} levels", limits::nesting));
    }
  }
}

std::string_view Document::line_text(std::size_t line) const {
  std::string_view rest = text_;
  for (; line > 1 && !rest.empty(); --line) {
    rest.remove_prefix(std::min(rest.find('\n'), rest.size() - 1) + 1);
  }
  return trim(rest.substr(0, rest.find('\n')));
}

void Document::refuse(std::size_t line, std::string_view message) const {
  if (line == 0) throw InputError(fmt::format("{}: {}", name_, message));
  throw InputError(fmt::format("{}:{}: {}\n  line {} | {}", name_, line, message, line,
                               excerpt(line_text(line), 120)));
}

}  // namespace hjmad
