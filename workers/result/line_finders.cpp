#include <fmt/format.h>

#include <algorithm>
#include <functional>

#include "hjmad/problem/text.h"
#include "workers/result/finder.h"
#include "workers/result/json_path.h"

namespace hjmad::workers {
namespace {

constexpr std::size_t longest_text = 256U << 20U;
constexpr std::size_t longest_line = 16U << 20U;

class FirstLineFinder : public Finder {
 public:
  void reset() override {
    line_.clear();
    whole_ = false;
  }

  void scan(std::string_view window, std::size_t settled) override {
    std::string_view piece = window.substr(0, settled);
    if (line_.empty()) piece.remove_prefix(std::min(piece.find_first_not_of(" \t\n\f\v"), settled));
    if (whole_ || line_.size() > longest_line) return;
    line_ += piece.substr(0, piece.find('\n'));
    whole_ = piece.find('\n') != piece.npos;
  }

  Found result(const std::string& source) const override {
    if (line_.size() > longest_line)
      return Found::missing("the first line of " + source + " is too long");
    return line_.empty() ? Found::missing(source + " is empty") : Found{line_};
  }

 private:
  std::string line_;
  bool whole_ = false;
};

class LastLineFinder : public Finder {
 public:
  void reset() override {
    line_.clear();
    open_ = false;
  }

  void scan(std::string_view window, std::size_t settled) override {
    const std::string_view piece = window.substr(0, settled);
    const std::size_t last = piece.find_last_not_of(" \t\n\f\v");
    const std::size_t begin = last == piece.npos ? 0 : piece.rfind('\n', last) + 1;
    const std::size_t end = piece.find('\n', begin);
    const bool goes_on = open_ && begin == 0;
    if (last == piece.npos && !goes_on) return;
    if (!goes_on) line_.clear();
    if (line_.size() <= longest_line) line_ += piece.substr(begin, end - begin);
    open_ = end == piece.npos;
  }

  Found result(const std::string& source) const override {
    if (line_.empty()) return Found::missing(source + " is empty");
    if (line_.size() > longest_line)
      return Found::missing("the last line of " + source + " is too long");
    return {.text = line_,
            .advice = "the last line of " + source +
                      " must hold the number alone; to pick it out of other text, give a pattern "
                      "such as result = { pattern = 'drag = (\\S+)' }"};
  }

 private:
  std::string line_;
  bool open_ = false;  // The line is so long that it goes on in the next window.
};

class TextFinder : public Finder {
 public:
  void reset() override {
    text_.clear();
    size_ = 0;
  }

  void scan(std::string_view window, std::size_t settled) override {
    size_ += settled;
    if (size_ <= longest_text) text_ += window.substr(0, settled);
  }

  Found result(const std::string& source) const override {
    if (size_ > longest_text) {
      return Found::missing(fmt::format("{} has more than {} MiB", source, longest_text >> 20U));
    }
    return trim(text_).empty() ? Found::missing(source + " is empty") : Found{text_};
  }

 private:
  std::string text_;
  std::size_t size_ = 0;
};

// Sees only the last window.
class TailFinder : public Finder {
 public:
  using Read = std::function<Found(std::string_view, const std::string&)>;

  explicit TailFinder(Read read) : read_(std::move(read)) {}

  void reset() override { tail_.clear(); }

  void scan(std::string_view window, std::size_t settled) override {
    if (settled == window.size()) tail_ = window;
  }

  Found result(const std::string& source) const override { return read_(tail_, source); }

 private:
  Read read_;
  std::string tail_;
};

}  // namespace

std::unique_ptr<Finder> make_first_line_finder() { return std::make_unique<FirstLineFinder>(); }
std::unique_ptr<Finder> make_last_line_finder() { return std::make_unique<LastLineFinder>(); }
std::unique_ptr<Finder> make_text_finder() { return std::make_unique<TextFinder>(); }

std::unique_ptr<Finder> make_tail_finder() {
  return std::make_unique<TailFinder>([](std::string_view tail, const std::string& source) {
    return trim(tail).empty() ? Found::missing(source + " is empty") : Found{std::string(tail)};
  });
}

std::unique_ptr<Finder> make_json_finder(const Reading& reading) {
  return std::make_unique<TailFinder>(
      [path = reading.selector](std::string_view tail, const std::string& source) {
        return json_value(tail, path, source);
      });
}

}  // namespace hjmad::workers
