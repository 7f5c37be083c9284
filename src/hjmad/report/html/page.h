#pragma once

#include <string>

#include "hjmad/report/run_view.h"

namespace hjmad {

/// The report: one page that needs no other file, no network and no scripts.
std::string report_html(const RunView& view);

}  // namespace hjmad
