#pragma once

// What the summary, `best` and the report say about a fit, in the same words.

#include <string>
#include <string_view>
#include <vector>

#include "hjmad/report/design.h"
#include "hjmad/report/fit/calibration.h"

namespace hjmad {

/// From this factor on, an error with ± would mislead.
inline constexpr double lopsided_factor = 1.2;

struct Remark {
  std::string verdict;
  std::string detail{};

  std::string text() const { return detail.empty() ? verdict : verdict + ' ' + detail; }
};

/// Whether the misfit agrees with sigma.
Remark agreement_remark(const Calibration& fit, const Job& job);

/// Which parameters have no error and why, and what casts doubt on the errors of the others.
std::vector<Remark> doubts(const Calibration& fit, const RunView& view);

/// What the errors assume. Empty if there are none.
std::string assumptions(const Calibration& fit, const Job& job);

/// All of these, as sentences.
std::vector<std::string> fit_remarks(const Calibration& fit, const RunView& view);

/// The places of the searched parameters, and then of up to so many others.
std::vector<std::size_t> searched_first(const Space& space, std::size_t others);

/// Such as "± 0.5 m" or "within a factor of 3.2", or nothing if the parameter has no error.
std::string error_text(const std::optional<Calibration>& fit, const RunView& view,
                       std::size_t index);

/// The bound that a parameter of the best point lies at. One that has an error lies at none,
/// however wide its range is.
Bound bound_of_best(const std::optional<Calibration>& fit, const RunView& view, std::size_t index);

/// What stands beside that parameter: its bound or, in a fit, why else it has no error.
std::string_view parameter_remark(const std::optional<Calibration>& fit, const RunView& view,
                                  std::size_t index);

}  // namespace hjmad
