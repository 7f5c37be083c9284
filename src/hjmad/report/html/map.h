#pragma once

#include <vector>

#include "hjmad/report/html/findings.h"

namespace hjmad::html {

/// The iterates' path over the samples, in the planes of the parameters that matter most. With one
/// parameter, it is drawn against the evaluations.
Markup sample_maps(const Findings& found, const std::vector<analysis::Dot>& basins);

}  // namespace hjmad::html
