#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "hjmad/problem/posterior.h"
#include "hjmad/report/analysis/cloud.h"
#include "hjmad/report/analysis/limits.h"
#include "hjmad/report/analysis/progress.h"
#include "hjmad/report/analysis/relaxation.h"
#include "hjmad/report/analysis/sensitivity.h"
#include "hjmad/report/design.h"
#include "hjmad/report/fit/calibration.h"
#include "hjmad/report/html/plot.h"
#include "hjmad/report/worker_use.h"

namespace hjmad::html {

inline constexpr Size half_width{480, 300};
inline constexpr Size third_width{320, 230};

/// What several sections of the report draw on.
struct Findings {
  explicit Findings(const RunView& run_view);

  const Parameter& parameter(std::size_t axis) const;
  /// The entry of a point that belongs to an axis.
  double along(std::size_t axis, const Point& x) const;
  /// The same, but with the dots of one choice or integer fanned out, so that they all show.
  double fanned(std::size_t axis, const analysis::Dot& dot) const;
  Ruler ruler(std::size_t axis) const;
  /// A value of the objective, rounded and with its unit.
  std::string value_text(double value, int digits = 6) const;
  /// What the user is looking for.
  std::string noun() const { return job.goal.fit.empty() ? "design" : "fit"; }
  /// "Best", or what else view.best is.
  const char* name_of_best() const;
  /// Whether there is a best point, and a constraint or a formula that may hold it back.
  bool has_limits() const;
  /// The feasible best.
  const Best* winner() const { return view.best && view.best->feasible ? &*view.best : nullptr; }

  /// Draws each dot where `place` says, coloured by its result. Failures go along the worse edge.
  void draw_values(Plot& plot, const std::function<double(const analysis::Dot&)>& place,
                   std::size_t most) const;
  /// What draw_values shows, followed by `more`.
  Markup values_legend(const Ruler& ruler, std::vector<Key> more) const;

  const RunView& view;
  const Job& job;
  const SampleTable& samples;
  analysis::Cloud cloud;
  std::optional<Baseline> baseline;
  std::string fit_obstacle;  ///< Why a fit has no `fit`.
  std::optional<Calibration> fit;
  std::optional<Posterior> posterior;
  analysis::Progress progress;
  analysis::Sensitivity sensitivity;
  WorkerUse use;
  std::vector<std::size_t> axes;  ///< The most influential first, if that is known.
  Ruler values;                   ///< Leaves out the worst outliers.
  Ruler landscape;                ///< Also leaves out the many decades of a value that tends to 0.
  std::optional<analysis::PointOutputs> outputs;        ///< Of the best.
  std::optional<analysis::PointOutputs> start_outputs;  ///< Of the baseline, if that is another.
  std::vector<analysis::Demand> demands;
  std::vector<analysis::Relaxation> relaxations;
};

/// Of the output or the constraint.
const std::string& name_of_slot(const Goal& goal, const Slot& slot);

/// A parameter's value, rounded and with its unit.
std::string parameter_text(const Parameter& parameter, double value, int digits = 6);

}  // namespace hjmad::html
