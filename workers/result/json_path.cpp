#include "workers/result/json_path.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <charconv>
#include <functional>
#include <optional>

#include "hjmad/problem/errors.h"
#include "hjmad/problem/text.h"

namespace hjmad::workers {
namespace {

using Json = nlohmann::json;

// The string or the bare word at the front.
std::string_view json_word(std::string_view text) {
  if (text[0] != '"') return text.substr(0, text.find_first_of("{}[],:\" \t\n"));
  std::size_t end = 1;
  while (end < text.size() && text[end] != '"' && text[end] != '\n')
    end += text[end] == '\\' ? 2 : 1;
  return text.substr(0, end + 1);
}

// Takes the object or array at the front, and mends what simulators get wrong when they print JSON
// by hand. Bare words such as NaN and 1.D0 become strings, as do Python's 'words'; a comma before a
// closing bracket is dropped, and so are bytes that are not UTF-8.
std::string take_document(std::string_view& text) {
  std::string document;
  for (std::size_t depth = 0; !text.empty() && (depth > 0 || document.empty());) {
    const char c = text[0];
    const std::string_view word = json_word(text);
    text.remove_prefix(std::max<std::size_t>(word.size(), 1));
    if (c == '{' || c == '[') ++depth;
    if (c == '}' || c == ']') {
      --depth;
      if (document.ends_with(',')) document.pop_back();
    }
    if (word.size() > 2 && c == '\'' && word.ends_with(c)) {
      document += '"' + safe_text(word.substr(1, word.size() - 2)) + '"';
    } else if (!word.empty()) {
      document += c == '"' ? safe_text(word) : '"' + safe_text(word) + '"';
    } else if (c != ' ' && c != '\t' && c != '\n') {
      document += c;
    }
  }
  return document;
}

// What a path leads to in one document.
struct Reached {
  std::vector<const Json*> nodes;
  bool spread = false;    // It went through each element of an array.
  bool dead_end = false;  // It met null, a word or an array that is too short, with keys to go.
};

std::optional<std::int64_t> array_index(std::string_view key) {
  if (key.starts_with('[') && key.ends_with(']')) key = key.substr(1, key.size() - 2);
  std::int64_t index = 0;
  const auto [stop, error] = std::from_chars(key.data(), key.data() + key.size(), index);
  if (error != std::errc() || stop != key.data() + key.size()) return std::nullopt;
  return index;
}

std::string_view after_key(std::string_view path, std::size_t end) {
  return path.substr(end < path.size() && path[end] == '.' ? end + 1 : std::min(end, path.size()));
}

void follow(const Json& node, std::string_view path, Reached& reached);

void follow_array(const Json& array, std::string_view path, Reached& reached) {
  const std::size_t end = path.find_first_of(".[", 1);
  const std::string_view key = path.substr(0, end);
  const auto size = static_cast<std::int64_t>(array.size());
  if (const auto index = array_index(key)) {
    if (*index >= -size && *index < size) {
      follow(array[static_cast<std::size_t>(*index < 0 ? *index + size : *index)],
             after_key(path, end), reached);
    } else {
      reached.dead_end = true;
    }
    return;
  }
  const bool each = key == "[*]" || key == "[]" || key == "[:]" || key == "*";
  const std::size_t before = reached.nodes.size();
  std::size_t lacking = 0;
  reached.spread = true;
  for (const Json& element : array) {
    const std::size_t count = reached.nodes.size();
    if (each || element.is_object()) follow(element, each ? after_key(path, end) : path, reached);
    if (reached.nodes.size() == count) ++lacking;
  }
  if (array.empty() || (lacking > 0 && reached.nodes.size() > before)) reached.dead_end = true;
}

// A key may itself hold dots.
void follow(const Json& node, std::string_view path, Reached& reached) {
  if (path.empty()) return reached.nodes.push_back(&node);
  if (node.is_array()) return follow_array(node, path, reached);
  if (!node.is_object() || node.empty()) reached.dead_end = true;
  for (std::size_t end = path.size(); node.is_object() && end != path.npos && end > 0;
       end = path.find_last_of(".[", end - 1)) {
    const auto member = node.find(std::string(path.substr(0, end)));
    if (member != node.end()) return follow(*member, after_key(path, end), reached);
  }
}

std::string text_of(const Json& node) {
  return node.is_string() ? node.get<std::string>() : node.type_name();
}

// Calls `visit` for each document that has the path or breaks off on it, in order. Returns why the
// last of those, or the text, gives nothing.
std::string visit_documents(std::string_view text, const std::string& path,
                            const std::string& source,
                            const std::function<void(const Reached&)>& visit) {
  const std::string invalid = source + " is not valid JSON";
  const std::string keyless = fmt::format("{} has no key '{}'", source, path);
  std::string problem = invalid;
  bool any = false;
  for (std::string_view rest = trim(text); !rest.empty(); rest = trim(rest)) {
    // Lines of a log open with a bracket too.
    const std::string_view inside = trim(rest.substr(1, 100));
    const bool array = rest[0] == '[' && (inside.find_first_of("[{\"") == 0 ||
                                          path.find_first_of("[-0123456789") == 0);
    if (rest[0] != '{' && !array) {
      rest.remove_prefix(std::min(rest.find('\n'), rest.size()));
      continue;
    }
    const std::string_view before = rest;
    const Json document = Json::parse(take_document(rest), nullptr, /*allow_exceptions=*/false);
    if (document.is_discarded()) {
      // An earlier document's value must not stand in for that of one cut short.
      const std::string_view written = before.substr(0, before.size() - rest.size());
      if (written.find('"') == written.npos && written != "{") continue;
      problem = invalid;
      any = true;
      visit({.nodes = {}, .dead_end = true});
      continue;
    }
    // An array with more on its line is the head of a log line, as in "[12] step done".
    if (document.is_array() && !trim(rest.substr(0, rest.find('\n'))).empty()) continue;
    Reached reached;
    if (!document.empty()) follow(document, path, reached);
    const bool concerned = reached.dead_end || !reached.nodes.empty();
    if (concerned || !any) problem = reached.dead_end || reached.nodes.empty() ? keyless : "";
    any = any || concerned;
    if (concerned) visit(reached);
  }
  return problem;
}

}  // namespace

Found json_value(std::string_view text, const std::string& path, const std::string& source) {
  std::optional<std::string> value;
  const std::string problem = visit_documents(text, path, source, [&](const Reached& reached) {
    if (reached.spread || reached.nodes.empty()) return;
    const Json& node = *reached.nodes[0];
    value = text_of(node.is_array() && node.size() == 1 ? node.front() : node);
  });
  if (!problem.empty()) return Found::missing(problem);
  if (!value) return Found::missing(fmt::format("{} has no key '{}'", source, path));
  return {.text = *value, .point = value->find(',') == value->npos};
}

std::vector<std::string> json_elements(std::string_view text, const std::string& path,
                                       const std::string& source) {
  std::vector<std::string> words;
  bool interrupted = false;
  const std::string problem = visit_documents(text, path, source, [&](const Reached& reached) {
    if (reached.dead_end) {
      interrupted = !words.empty();
      return;
    }
    if (reached.spread || reached.nodes[0]->is_array()) {
      words.clear();
      interrupted = false;
    }
    // Nested arrays count row by row.
    for (std::vector<const Json*> open(reached.nodes.rbegin(), reached.nodes.rend());
         !open.empty();) {
      const Json& node = *open.back();
      open.pop_back();
      if (!node.is_array()) words.push_back(text_of(node));
      for (std::size_t i = node.is_array() ? node.size() : 0; i > 0; --i)
        open.push_back(&node[i - 1]);
    }
  });
  if (!problem.empty()) throw InputError(problem);
  if (interrupted)
    throw InputError(fmt::format("a document in {} is broken, or lacks '{}'", source, path));
  if (words.empty()) throw InputError(fmt::format("'{}' in {} is empty", path, source));
  return words;
}

}  // namespace hjmad::workers
