#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "hjmad/report/html/markup.h"
#include "hjmad/report/html/ruler.h"

namespace hjmad::html {

struct XY {
  double x;
  double y;
};

struct Box {
  XY from;
  XY to;
};

struct Size {
  int width;
  int height;
};

/// A chart in SVG. Its size in bytes is bounded by its pixels, however much it is given to draw.
/// Whatever lies beyond the rulers is drawn at the edge. Each `kind` is a class of the style sheet.
class Plot {
 public:
  Plot(Size size, Ruler x, Ruler y);

  /// Keeps at most `most`, each on its own spot.
  void dots(std::string_view kind, const std::vector<XY>& points, std::size_t most = 4000);
  /// For points that go from left to right.
  void curve(std::string_view kind, const std::vector<XY>& points);
  /// Fills what lies between two such curves.
  void area(std::string_view kind, const std::vector<XY>& lower, const std::vector<XY>& upper);
  /// For points in any order.
  void trail(std::string_view kind, const std::vector<XY>& points);
  /// A straight line across each box, from corner to corner.
  void strokes(std::string_view kind, const std::vector<Box>& boxes);
  void boxes(std::string_view kind, const std::vector<Box>& boxes, double gap = 0);
  /// One point that stands out, with text that shows when it is pointed at.
  void marker(std::string_view kind, XY point, const std::string& hint);
  /// Words beside a point, on the side that has more room.
  void label(XY point, const std::string& text);
  /// Words along a level line that ends at the point.
  void label_line(XY end, const std::string& text);
  void rule_at_x(double x, const std::string& label);
  void rule_at_y(double y, const std::string& label);

  /// Whether the point lies within both rulers.
  bool holds(XY point) const;

  Markup figure(const std::string& caption = "") const;

 private:
  XY pixel(XY point) const;
  void add_path(std::string_view kind, const std::string& commands);
  void add_line(std::string_view kind, const std::vector<XY>& pixels);
  Markup frame() const;

  Size size_;
  Ruler x_;
  Ruler y_;
  std::vector<Tick> y_ticks_;
  double left_ = 0;
  double right_ = 0;
  double top_ = 0;
  double bottom_ = 0;
  Markup content_;
};

}  // namespace hjmad::html
