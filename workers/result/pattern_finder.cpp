#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <optional>

#include "hjmad/job/pattern.h"
#include "hjmad/problem/text.h"
#include "workers/result/finder.h"

namespace hjmad::workers {
namespace {

constexpr std::size_t context_bytes = 40;
constexpr std::size_t recent_bytes = 16U << 10U;

bool is_digit(char c) { return c >= '0' && c <= '9'; }

class PatternFinder : public Finder {
 public:
  PatternFinder(const Reading& reading, DecimalMark mark)
      : reading_(reading),
        pattern_(reading.first ? reading.selector : Pattern::with_divergence(reading.selector)),
        mark_(mark) {}

  void reset() override {
    capture_.reset();
    from_ = 0;
  }

  void scan(std::string_view window, std::size_t settled) override {
    std::optional<Pattern::Match> last;
    const auto place = [&](std::string_view part) {
      return static_cast<std::size_t>(part.data() - window.data());
    };
    if (!reading_.first && settled < window.size() && settled > from_ + recent_bytes) {
      // In a flood of matches, only the last ones matter.
      const std::size_t recent = window.rfind('\n', settled - recent_bytes) + 1;
      const auto match = recent > from_ ? pattern_.find(window, recent) : std::nullopt;
      if (match && !match->whole.empty() && place(match->whole) < settled) from_ = recent;
    }
    while (from_ < settled && !(reading_.first && (capture_ || last))) {
      const auto match = pattern_.find(window, from_);
      if (!match || place(match->whole) >= settled) break;
      if (!match->whole.empty()) last = match;
      from_ = place(match->whole) + std::max<std::size_t>(match->whole.size(), 1);
    }
    from_ -= std::min(from_, settled);
    if (!last) return;
    const std::size_t begin = place(last->group);
    const std::size_t end = begin + last->group.size();
    const std::size_t before = std::min(begin, context_bytes);
    capture_ = {std::string(window.substr(begin - before, before)), std::string(last->group),
                std::string(window.substr(end, context_bytes)),
                end == place(last->whole) + last->whole.size()};
  }

  Found result(const std::string& source) const override {
    if (!capture_) {
      return Found::missing(
          fmt::format("nothing in {} matches '{}'", source, excerpt(reading_.selector, 100)));
    }
    const std::string whole = whole_number(*capture_);
    const auto part = parse_number(capture_->group, mark_).value;
    if (part && whole != capture_->group && part != parse_number(whole, mark_).value) {
      return Found::missing(fmt::format(
          "the pattern cuts the number short\nit takes '{}' out of '{}'; capture it with (\\S+){}",
          capture_->group, whole,
          whole.find(',') != whole.npos ? R"(, or set decimal = "." if commas separate)" : ""));
    }
    return {capture_->group};
  }

 private:
  struct Capture {
    std::string before;
    std::string group;
    std::string after;
    bool ends_match = false;
  };

  // The number that the group is a part of, as when ([0-9.]+) meets -1.5e-3.
  std::string whole_number(const Capture& capture) const {
    const std::string& before = capture.before;
    const auto is_number = [&](const std::string& text) {
      const ParsedNumber number = parse_number(text, mark_);
      return number.value || number.reason.starts_with("is ambiguous");
    };
    std::string_view after = capture.after;
    after = after.substr(0, after.find_first_not_of(capture.ends_match ? "0123456789.eEdD+-,"
                                                                       : "0123456789.eEdD+-"));
    after = after.substr(0, after.find_last_of("0123456789") + 1);
    std::string whole = capture.group;
    if (is_number(whole + std::string(after))) whole += after;
    // The longest run to the left that still reads as a number, and is not the end of a word.
    for (std::size_t at = before.find_last_not_of("0123456789.eEdD+-") + 1; at < before.size();
         ++at) {
      const bool in_word =
          at > 0 && (std::isalnum(static_cast<unsigned char>(before[at - 1])) != 0 ||
                     before[at - 1] == before[at]);
      const bool dots = before[at] == '.' && at > 0 && !is_digit(before[at - 1]) &&
                        before[at - 1] != ' ' && before[at - 1] != '=';
      if (!in_word && !dots && is_number(before.substr(at) + whole))
        return before.substr(at) + whole;
    }
    return whole;
  }

  Reading reading_;
  Pattern pattern_;
  DecimalMark mark_;
  std::size_t from_ = 0;
  std::optional<Capture> capture_;
};

}  // namespace

std::unique_ptr<Finder> make_pattern_finder(const Reading& reading, DecimalMark mark) {
  return std::make_unique<PatternFinder>(reading, mark);
}

}  // namespace hjmad::workers
