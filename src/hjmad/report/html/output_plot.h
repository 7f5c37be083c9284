#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "hjmad/report/html/findings.h"

namespace hjmad::html {

/// With more cases than these, all have one colour.
inline constexpr std::size_t coloured_cases = 8;

/// What one plot shows: an output in all its cases, or a constraint's formula of one.
struct Panel {
  std::size_t family = 0;
  std::string title{};
  std::string caption{};
  const analysis::Demand* own = nullptr;  ///< The constraint, if it is that.
  bool pressing = false;
};

/// Whether it is an objective, or a limit that the best is at or beyond.
bool is_pressing(const Findings& found, const std::vector<Standing>& standings,
                 const analysis::Demand& demand);

/// Draws the best and the start against the limits. `standings` are those of the best.
Markup output_plot(const Findings& found, const std::vector<Standing>& standings,
                   const Panel& panel);

}  // namespace hjmad::html
