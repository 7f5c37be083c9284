#pragma once

#include "hjmad/report/html/findings.h"

/// The body of each section of the report. Each answers one question, and has a file of its own.
namespace hjmad::html {

Markup design_section(const Findings& found);

/// These three are only for a run that has a best point, and the second for one with outputs.
Markup limits_section(const Findings& found);
Markup outputs_section(const Findings& found);
Markup ranking_section(const Findings& found);

/// These three are only for a run that has Findings::fit.
Markup series_section(const Findings& found);
Markup misfit_section(const Findings& found);
Markup errors_section(const Findings& found);

/// These three also need Findings::posterior, and the last two its draws.
Markup posterior_section(const Findings& found);
Markup forecast_section(const Findings& found);
Markup evidence_section(const Findings& found);

/// These two are only for a run that has a front.
Markup front_section(const Findings& found);
Markup along_front_section(const Findings& found);

Markup progress_section(const Findings& found);
Markup influence_section(const Findings& found);
Markup basins_section(const Findings& found);
Markup failures_section(const Findings& found);
Markup workers_section(const Findings& found);
Markup method_section(const Findings& found);

Ruler position_ruler(const Series& series);

/// These observations, each beside its datum.
Markup observations_table(const Calibration& fit, const std::vector<std::size_t>& observations);

/// The front against its earlier self, and its hypervolume over the run.
Markup front_growth_plots(const Findings& found);

/// How the best compares with the baseline, such as "35% lower". Empty if it is no better.
std::string improvement_text(const Findings& found);

}  // namespace hjmad::html
