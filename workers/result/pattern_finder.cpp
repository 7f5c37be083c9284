#include <algorithm>
#include <optional>

#include "workers/result/finder.h"
#include "workers/result/matcher.h"

namespace hjmad::workers {
namespace {

constexpr std::size_t recent_bytes = 16U << 10U;
constexpr std::size_t model_bytes = 200;

// What follows the last label is the result, or there is none. An earlier line never stands in.
class PatternFinder : public Finder {
 public:
  PatternFinder(const Reading& reading, DecimalMark mark)
      : matcher_(reading.selector, mark), first_(reading.first) {}

  void reset() override {
    found_.reset();
    stray_.reset();
    from_ = 0;
    matches_ = 0;
    counted_ = !first_;
  }

  void scan(std::string_view window, std::size_t settled) override {
    if (first_ && (found_ || stray_)) return;
    const std::size_t begun = from_;
    const auto match = next_match(window, settled);
    if (match) {
      found_ = matcher_.take(window, *match);
      model_ = match->whole.substr(0, model_bytes);
      stray_.reset();
    }
    if (first_) {
      stray_ = matcher_.stray_label(window, begun, match ? begin_in(window, match->whole) : settled,
                                    "", Matcher::Strays::gaps);
    } else if (!stray_) {
      stray_ = matcher_.stray_label(window, match ? end_in(window, match->whole) : begun, settled,
                                    found_ ? model_ : std::string_view(),
                                    found_ ? Matcher::Strays::any : Matcher::Strays::gaps);
    }
    from_ -= std::min(from_, settled);
  }

  Found result(const std::string& source) const override {
    if (stray_) return Matcher::stray(*stray_, source);
    Found found = found_ ? *found_ : matcher_.unmatched(source);
    if (counted_) found.row = found.rows = matches_;
    return found;
  }

 private:
  // The first or the last match that begins before `settled`.
  std::optional<Pattern::Match> next_match(std::string_view window, std::size_t settled) {
    if (!first_ && settled < window.size() && settled > from_ + recent_bytes) {
      // In a flood of matches, only the last ones matter.
      const std::size_t recent = window.rfind('\n', settled - recent_bytes) + 1;
      const auto match = recent > from_ ? matcher_.find(window, recent) : std::nullopt;
      if (match && !match->whole.empty() && begin_in(window, match->whole) < settled) {
        from_ = recent;
        counted_ = false;
      }
    }
    std::optional<Pattern::Match> last;
    while (from_ < settled && !(first_ && last)) {
      const auto match = matcher_.find(window, from_);
      if (!match || begin_in(window, match->whole) >= settled) break;
      if (!match->whole.empty()) {
        last = match;
        ++matches_;
      }
      from_ = begin_in(window, match->whole) + std::max<std::size_t>(match->whole.size(), 1);
    }
    return last;
  }

  Matcher matcher_;
  bool first_;
  std::size_t from_ = 0;
  std::size_t matches_ = 0;
  bool counted_ = false;  // No match was skipped.
  std::optional<Found> found_;
  std::string model_;                 // The start of the match that gave found_.
  std::optional<std::string> stray_;  // The line of a label that should have given the result.
};

}  // namespace

std::unique_ptr<Finder> make_pattern_finder(const Reading& reading, DecimalMark mark) {
  return std::make_unique<PatternFinder>(reading, mark);
}

}  // namespace hjmad::workers
