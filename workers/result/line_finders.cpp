#include "hjmad/problem/text.h"
#include "workers/result/finder.h"

namespace hjmad::workers {
namespace {

class LastLineFinder : public Finder {
 public:
  void reset() override { line_.clear(); }

  void scan(std::string_view window, std::size_t settled) override {
    const std::string_view text = trim(window.substr(0, settled));
    if (!text.empty()) line_ = text.substr(text.rfind('\n') + 1);
  }

  Found result(const std::string& source) const override {
    if (line_.empty()) return Found::missing(source + " is empty");
    return {.text = line_,
            .advice = "the last line of " + source +
                      " must hold the number alone; to pick it out of other text, give a pattern "
                      "such as result = { pattern = 'drag = (\\S+)' }"};
  }

 private:
  std::string line_;
};

class TailFinder : public Finder {
 public:
  void reset() override { tail_.clear(); }

  void scan(std::string_view window, std::size_t settled) override {
    if (settled == window.size()) tail_ = window;
  }

  Found result(const std::string& source) const override {
    return trim(tail_).empty() ? Found::missing(source + " is empty") : Found{tail_};
  }

 private:
  std::string tail_;
};

}  // namespace

std::unique_ptr<Finder> make_last_line_finder() { return std::make_unique<LastLineFinder>(); }
std::unique_ptr<Finder> make_tail_finder() { return std::make_unique<TailFinder>(); }

}  // namespace hjmad::workers
