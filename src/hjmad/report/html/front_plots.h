#pragma once

#include <cstddef>
#include <string>

#include "hjmad/report/html/findings.h"
#include "hjmad/report/trade_off.h"

/// What the sections on a front share.
namespace hjmad::html {

/// Holds the criterion's values on the front. If those are all the same, it holds others too.
Ruler criterion_ruler(const Findings& found, std::size_t criterion);

/// The class that styles its marker.
std::string landmark_class(const Landmark& landmark);

/// Its name, after a swatch, to head a column.
Markup landmark_heading(const Landmark& landmark);

}  // namespace hjmad::html
