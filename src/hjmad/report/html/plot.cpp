#include "hjmad/report/html/plot.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "hjmad/problem/text.h"

namespace hjmad::html {
namespace {

constexpr double letter_width = 6.8;
constexpr std::size_t longest_trail = 600;

double widest_label(const std::vector<Tick>& ticks) {
  std::size_t letters = 0;
  for (const Tick& tick : ticks) letters = std::max(letters, tick.label.size());
  return letter_width * static_cast<double>(letters);
}

/// As many as have room for their labels.
std::vector<Tick> ticks_along(const Ruler& ruler, double length) {
  const auto choices = static_cast<int>(ruler.choices.size());
  if (choices > 0 && length / choices > 5 * letter_width) {
    std::vector<Tick> ticks = ruler.ticks(choices + 1);
    const auto letters = static_cast<std::size_t>(length / choices / letter_width);
    for (Tick& tick : ticks) {
      if (tick.label.size() > letters) tick.label = excerpt(tick.label, letters - 2);
    }
    return ticks;
  }
  for (int count = std::min(12, static_cast<int>(length / 36));; --count) {
    std::vector<Tick> ticks = ruler.ticks(count);
    double room = length;
    for (std::size_t i = 1; i < ticks.size(); ++i) {
      room =
          std::min(room, length * (ruler.share(ticks[i].value) - ruler.share(ticks[i - 1].value)));
    }
    if (count <= 2 || room >= widest_label(ticks) + 10) return ticks;
  }
}

bool is_drawable(XY point) { return !std::isnan(point.x) && !std::isnan(point.y); }

template <typename T>
std::vector<T> evenly_thinned(const std::vector<T>& items, std::size_t most) {
  if (items.size() <= most) return items;
  std::vector<T> kept;
  kept.reserve(most);
  for (std::size_t i = 0; i < most; ++i) kept.push_back(items[i * (items.size() - 1) / (most - 1)]);
  return kept;
}

}  // namespace

Plot::Plot(Size size, Ruler x, Ruler y)
    : size_(size),
      x_(std::move(x)),
      y_(std::move(y)),
      y_ticks_(y_.ticks(std::max(4, size.height / (y_.choices.empty() ? 36 : 20)))),
      left_(30 + std::max(widest_label(y_ticks_), 20.0)),
      right_(size.width - 18),
      top_(10),
      bottom_(size.height - 42) {}

XY Plot::pixel(XY point) const {
  return {std::lerp(left_, right_, std::clamp(x_.share(point.x), 0.0, 1.0)),
          std::lerp(bottom_, top_, std::clamp(y_.share(point.y), 0.0, 1.0))};
}

void Plot::add_path(std::string_view kind, const std::string& commands) {
  if (!commands.empty()) content_ += Markup::of("<path class=\"{}\" d=\"{}\"/>\n", kind, commands);
}

void Plot::add_line(std::string_view kind, const std::vector<XY>& pixels) {
  std::string commands;
  for (const auto& [x, y] : pixels)
    commands += fmt::format("{}{:.1f} {:.1f}", commands.empty() ? 'M' : 'L', x, y);
  add_path(kind, pixels.size() == 1 ? commands + "h0" : commands);
}

void Plot::dots(std::string_view kind, const std::vector<XY>& points, std::size_t most) {
  std::set<std::pair<long, long>> taken;
  std::vector<XY> spots;
  for (const XY& point : points) {
    if (!is_drawable(point)) continue;
    const XY spot = pixel(point);
    if (taken.emplace(std::lround(spot.x / 2), std::lround(spot.y / 2)).second)
      spots.push_back(spot);
  }
  std::string commands;
  for (const auto& [x, y] : evenly_thinned(spots, most))
    commands += fmt::format("M{:.0f} {:.0f}h0", x, y);
  add_path(fmt::format("dots {}", kind), commands);
}

void Plot::curve(std::string_view kind, const std::vector<XY>& points) {
  // Within one column of pixels, the ends and the extremes are all that shows.
  std::vector<XY> pixels;
  std::size_t column = 0;
  for (const XY& point : points) {
    if (!is_drawable(point)) continue;
    const XY next = pixel(point);
    if (pixels.empty() || std::lround(next.x) != std::lround(pixels[column].x))
      column = pixels.size();
    if (pixels.size() < column + 4) {
      pixels.push_back(next);
      continue;
    }
    const auto [top, bottom] =
        std::minmax({pixels[column + 1].y, pixels[column + 2].y, pixels.back().y});
    pixels[column + 1].y = top;
    pixels[column + 2].y = bottom;
    pixels.back() = next;
  }
  add_line(kind, pixels);
}

void Plot::area(std::string_view kind, const std::vector<XY>& lower, const std::vector<XY>& upper) {
  std::vector<XY> outline;
  // Within one column of pixels, only the outermost point shows.
  const auto add = [&](XY point, double outwards) {
    const XY next = pixel(point);
    if (outline.size() < 2 || std::lround(next.x) != std::lround(outline.rbegin()[1].x)) {
      outline.push_back(next);
    } else if (outwards * (next.y - outline.back().y) > 0) {
      outline.back() = next;
    }
  };
  for (const XY& point : lower) add(point, 1);
  for (std::size_t k = upper.size(); k-- > 0;) add(upper[k], -1);
  add_line(fmt::format("boxes {}", kind), outline);
}

void Plot::trail(std::string_view kind, const std::vector<XY>& points) {
  std::vector<XY> pixels;
  for (const XY& point : points) {
    if (!is_drawable(point)) continue;
    const XY next = pixel(point);
    if (pixels.empty() || std::hypot(next.x - pixels.back().x, next.y - pixels.back().y) > 1.5)
      pixels.push_back(next);
  }
  add_line(kind, evenly_thinned(pixels, longest_trail));
}

void Plot::strokes(std::string_view kind, const std::vector<Box>& boxes) {
  std::string commands;
  for (const Box& box : boxes) {
    const XY from = pixel(box.from);
    const XY to = pixel(box.to);
    commands += fmt::format("M{:.1f} {:.1f}L{:.1f} {:.1f}", from.x, from.y, to.x, to.y);
  }
  add_path(kind, commands);
}

void Plot::boxes(std::string_view kind, const std::vector<Box>& boxes, double gap) {
  std::string commands;
  for (const Box& box : boxes) {
    const XY from = pixel(box.from);
    const XY to = pixel(box.to);
    const double width = std::max({to.x - from.x - gap, (to.x - from.x) * 0.8, 0.5});
    commands +=
        fmt::format("M{0:.1f} {1:.1f}h{2:.1f}V{3:.1f}h-{2:.1f}z", from.x, from.y, width, to.y);
  }
  add_path(fmt::format("boxes {}", kind), commands);
}

void Plot::marker(std::string_view kind, XY point, const std::string& hint) {
  const auto [x, y] = pixel(point);
  content_ += Markup::of(
      "<circle class=\"{}\" cx=\"{:.1f}\" cy=\"{:.1f}\" r=\"5\"><title>{}</title></circle>\n", kind,
      x, y, hint);
}

void Plot::label(XY point, const std::string& text) {
  const auto [x, y] = pixel(point);
  const bool leftward = x > (left_ + right_) / 2;
  content_ += Markup::of(R"(<text class="remark {}" x="{:.1f}" y="{:.1f}">{}</text>)",
                         leftward ? "end" : "begin", x + (leftward ? -8 : 8),
                         y + (y < top_ + 16 ? 4 : -8), text);
}

bool Plot::holds(XY point) const {
  return std::abs(x_.share(point.x) - 0.5) <= 0.5 && std::abs(y_.share(point.y) - 0.5) <= 0.5;
}

void Plot::rule_at_x(double x, const std::string& label) {
  const double at = pixel({x, y_.lower}).x;
  add_path("rule", fmt::format("M{:.1f} {}V{}", at, top_, bottom_));
  const bool leftward = at > (left_ + right_) / 2;
  content_ += Markup::of(R"(<text class="remark {}" x="{:.1f}" y="{}">{}</text>)",
                         leftward ? "end" : "begin", at + (leftward ? -4 : 4), top_ + 12, label);
}

void Plot::rule_at_y(double y, const std::string& label) {
  const double at = pixel({x_.lower, y}).y;
  add_path("rule", fmt::format("M{:.1f} {:.1f}H{}", left_, at, right_));
  label_line({x_.upper, y}, label);
}

void Plot::label_line(XY end, const std::string& text) {
  const auto [x, y] = pixel(end);
  content_ += Markup::of(R"(<text class="remark end" x="{:.1f}" y="{:.1f}">{}</text>)",
                         std::max(x - 4, left_ + letter_width * static_cast<double>(text.size())),
                         y + (y < top_ + 16 ? 13 : -4), text);
}

Markup Plot::frame() const {
  std::string lines;
  Markup labels;
  for (const Tick& tick : ticks_along(x_, right_ - left_)) {
    const double x = pixel({tick.value, y_.lower}).x;
    const double half = widest_label({tick}) / 2;
    lines += fmt::format("M{:.1f} {}V{}", x, top_, bottom_);
    labels += Markup::of(R"(<text x="{:.1f}" y="{}">{}</text>)", std::min(x, size_.width - half),
                         bottom_ + 17, tick.label);
  }
  for (const Tick& tick : y_ticks_) {
    const double y = pixel({x_.lower, tick.value}).y;
    lines += fmt::format("M{:.1f} {:.1f}H{}", left_, y, right_);
    labels += Markup::of(R"(<text class="end" x="{:.1f}" y="{:.1f}">{}</text>)", left_ - 7, y + 4,
                         tick.label);
  }
  const auto fitted = [](const std::string& title, double room) {
    return excerpt(title, static_cast<std::size_t>(room / letter_width));
  };
  return Markup::of(
      R"svg(<path class="mesh" d="{}"/><path class="frame" d="M{:.1f} {}V{}H{}"/>{})svg"
      R"svg(<text class="title" x="{:.1f}" y="{}">{}</text>)svg"
      R"svg(<text class="title" transform="translate(13 {}) rotate(-90)">{}</text>)svg",
      lines, left_, top_, bottom_, right_, labels, (left_ + right_) / 2, size_.height - 6,
      fitted(x_.title, right_ - left_), (top_ + bottom_) / 2, fitted(y_.title, bottom_ - top_));
}

Markup Plot::figure(const std::string& caption) const {
  return Markup::of(
      "<figure>{}<svg class=\"plot\" viewBox=\"0 0 {} {}\" role=\"img\" aria-label=\"{} against "
      "{}\">\n{}\n{}</svg></figure>\n",
      caption.empty() ? Markup() : Markup::of("<figcaption>{}</figcaption>", caption), size_.width,
      size_.height, y_.title, x_.title, frame(), content_);
}

}  // namespace hjmad::html
