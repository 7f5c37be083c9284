#include "hjmad/convert/pest/words.h"

#include <algorithm>
#include <cctype>
#include <cmath>

#include "hjmad/problem/number.h"
#include "hjmad/problem/text.h"

namespace hjmad::convert::pest {

namespace fs = std::filesystem;

Words words_of(std::string_view line, std::string_view separators) {
  Words words;
  for (std::size_t at = 0; (at = line.find_first_not_of(separators, at)) != line.npos;) {
    const bool quote = line[at] == '"' || line[at] == '\'';
    const std::size_t close = quote ? line.find(line[at], at + 1) : line.npos;
    if (close != line.npos) {
      words.emplace_back(line.substr(at + 1, close - at - 1));
      at = close + 1;
    } else {
      at += words.emplace_back(line.substr(at, line.find_first_of(separators, at) - at)).size();
    }
  }
  return words;
}

std::string_view without_comment(std::string_view line) {
  for (std::size_t at = 0; at < line.size(); ++at) {
    if (at > 0 && line[at - 1] != ' ' && line[at - 1] != '\t') continue;
    if (line[at] == '#') return trim(line.substr(0, at));
    if (line[at] != '"' && line[at] != '\'') continue;
    if (const std::size_t close = line.find(line[at], at + 1); close != line.npos) at = close;
  }
  return trim(line);
}

std::optional<double> number_in(std::string_view word) {
  if (word.find(',') != word.npos) return std::nullopt;
  // Fortran reads 1.0+1 as 1.0e+1.
  std::string text(trim(word));
  const std::size_t sign = text.find_first_of("+-", 1);
  if (sign != text.npos && text.find_first_not_of("0123456789.", 1) == sign) text.insert(sign, "e");
  const auto number = parse_number(text, DecimalMark::point).value;
  return number && std::isfinite(*number) ? number : std::nullopt;
}

bool is_windows_root(std::string_view path) {
  return path.starts_with('\\') ||
         (path.size() > 2 && std::isalpha(static_cast<unsigned char>(path[0])) != 0 &&
          path[1] == ':' && (path[2] == '\\' || path[2] == '/'));
}

fs::path as_on_disk(const fs::path& folder, std::string name) {
  std::ranges::replace(name, '\\', '/');
  fs::path found;
  std::error_code ignored;
  for (const fs::path& part : fs::path(name).lexically_normal()) {
    fs::path spelling = part;
    if (!fs::exists(folder / found / part, ignored)) {
      for (const auto& entry : fs::directory_iterator(folder / found, ignored)) {
        const fs::path other = entry.path().filename();
        if (to_lower(other.native()) == to_lower(part.native())) spelling = other;
      }
    }
    if (!part.empty()) found /= spelling;
  }
  return found;
}

}  // namespace hjmad::convert::pest
