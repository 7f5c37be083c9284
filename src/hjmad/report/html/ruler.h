#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "hjmad/problem/parameter.h"

namespace hjmad::html {

struct Tick {
  double value;
  std::string label;
};

/// An axis of a plot.
struct Ruler {
  std::string title{};
  double lower = 0;
  double upper = 1;
  bool log = false;
  bool whole = false;                  ///< Ticks only at whole numbers.
  double unit = 1;                     ///< Labels count in multiples of this.
  std::vector<std::string> choices{};  ///< If any, the labels of 0, 1, 2 and so on.
  bool dated = false;                  ///< Values are seconds since 1970, UTC.

  /// Holds the finite values with a little room, on a log scale if they are positive and span
  /// two decades. A few zeros do not prevent that.
  static Ruler around(std::string title, const std::vector<double>& values);
  /// The same, but never on a log scale.
  static Ruler evenly_around(std::string title, const std::vector<double>& values);
  /// The same, on a log scale only if all are positive and an even one would crowd most of them
  /// into a corner, as it would the frequencies of a sweep.
  static Ruler of_data(std::string title, const std::vector<double>& values,
                       bool prefer_log = false);
  /// The same, and holds those of `others` too that lie within `farthest` ranges of the middle.
  static Ruler of_data_and(const std::string& title, std::vector<double> values,
                           const std::vector<double>& others, double farthest = 3);
  static Ruler of_dates(const std::string& title, const std::vector<double>& seconds);
  static Ruler of_count(std::string title, std::int64_t count);
  /// In a unit that suits the length, which it adds to the title.
  static Ruler of_time(const std::string& title, double seconds);
  static Ruler of_parameter(const Parameter& parameter, double lower, double upper);

  /// 0 at `lower` and 1 at `upper`.
  double share(double value) const;
  /// About `count` round values.
  std::vector<Tick> ticks(int count) const;
};

/// "name (unit)".
std::string titled(const std::string& name, const std::string& unit);

}  // namespace hjmad::html
