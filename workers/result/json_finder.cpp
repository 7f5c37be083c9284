#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <charconv>
#include <optional>

#include "hjmad/problem/text.h"
#include "workers/result/finder.h"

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
// by hand. Bare words such as NaN and 1.D0 become strings, a comma before a closing bracket is
// dropped, and so are bytes that are not UTF-8.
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
    if (!word.empty()) {
      document += c == '"' ? safe_text(word) : '"' + safe_text(word) + '"';
    } else if (c != ' ' && c != '\t' && c != '\n') {
      document += c;
    }
  }
  return document;
}

// Follows a path such as "forces.drag" or "steps[-1].loss". A key may itself hold dots.
const Json* follow(const Json& node, std::string_view path) {
  if (path.empty()) return &node;
  for (std::size_t end = path.size(); end != path.npos && end > 0;
       end = path.find_last_of(".[", end - 1)) {
    std::string_view key = path.substr(0, end);
    const std::string_view rest =
        path.substr(end < path.size() && path[end] == '.' ? end + 1 : end);
    if (node.is_object()) {
      const auto member = node.find(std::string(key));
      if (member != node.end()) return follow(*member, rest);
    } else if (node.is_array()) {
      if (key.starts_with('[') && key.ends_with(']')) key = key.substr(1, key.size() - 2);
      const auto size = static_cast<std::int64_t>(node.size());
      std::int64_t index = 0;
      const auto [stop, error] = std::from_chars(key.data(), key.data() + key.size(), index);
      if (error == std::errc() && stop == key.data() + key.size() && index >= -size &&
          index < size) {
        return follow(node[static_cast<std::size_t>(index < 0 ? index + size : index)], rest);
      }
    }
  }
  return nullptr;
}

// Reads the last document that has the key, so that log lines may stand around it.
class JsonFinder : public Finder {
 public:
  explicit JsonFinder(const Reading& reading) : path_(reading.selector) {}

  void reset() override {
    found_.reset();
    documents_ = 0;
    broken_ = false;
  }

  void scan(std::string_view window, std::size_t settled) override {
    if (settled < window.size()) return;
    for (std::string_view rest = trim(window); !rest.empty(); rest = trim(rest)) {
      // Lines of a log open with a bracket too.
      const std::string_view inside = trim(rest.substr(1, 100));
      const bool array = rest[0] == '[' && (inside.find_first_of("[{\"") == 0 ||
                                            path_.find_first_of("[-0123456789") == 0);
      if (rest[0] == '{' || array) {
        read(rest);
      } else {
        rest.remove_prefix(std::min(rest.find('\n'), rest.size()));
      }
    }
  }

  Found result(const std::string& source) const override {
    if (broken_ || documents_ == 0) return Found::missing(source + " is not valid JSON");
    return found_.value_or(Found::missing(fmt::format("{} has no key '{}'", source, path_)));
  }

 private:
  void read(std::string_view& rest) {
    const std::string_view before = rest;
    const Json document = Json::parse(take_document(rest), nullptr, /*allow_exceptions=*/false);
    if (document.is_discarded()) {
      // An earlier document's value must not stand in for that of one cut short.
      broken_ = broken_ || before.substr(0, before.size() - rest.size()).find('"') != before.npos;
      return;
    }
    // An array with more on its line is the head of a log line, as in "[12] step done".
    if (document.is_array() && !trim(rest.substr(0, rest.find('\n'))).empty()) return;
    ++documents_;
    const Json* node = follow(document, path_);
    if (node == nullptr) return;
    broken_ = false;
    if (node->is_array() && node->size() == 1) node = &node->front();
    const std::string text = node->is_string() ? node->get<std::string>() : node->type_name();
    found_ = Found{.text = text, .point = text.find(',') == text.npos};
  }

  std::string path_;
  std::optional<Found> found_;
  std::size_t documents_ = 0;
  bool broken_ = false;
};

}  // namespace

std::unique_ptr<Finder> make_json_finder(const Reading& reading) {
  return std::make_unique<JsonFinder>(reading);
}

}  // namespace hjmad::workers
