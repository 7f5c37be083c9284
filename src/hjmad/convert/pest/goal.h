#pragma once

#include <cstdint>
#include <set>
#include <string_view>

#include "hjmad/convert/pest/control_file.h"
#include "hjmad/convert/pest/parameters.h"
#include "hjmad/convert/pest/program.h"

/// What a study asks for: the least phi, or an objective under constraints.
namespace hjmad::convert::pest {

/// What the name of an observation group says of its values.
enum class Relation : std::uint8_t { none, less, greater, equal };
Relation relation_of(std::string_view group);

/// Gives the study the [[observation]] tables whose misfit is phi.
void add_calibration(ControlFile& control, const Program& program, const Parameters& parameters,
                     Study& study);

/// Fixes the parameters that are no decision variables.
void keep_decision_variables(ControlFile& control, Study& study);
/// Gives the study its result or criteria, and its constraints. Returns a last line for the
/// command, or nothing.
std::string add_optimisation(ControlFile& control, const Program& program, Parameters& parameters,
                             Study& study);

/// Parts of add_calibration. The first returns the forecasts' names, in lower case. `names` are
/// those of the [[observation]] tables so far.
std::set<std::string> add_forecasts(ControlFile& control, const Parameters& parameters,
                                    Study& study);
void add_unweighted_rows(const ControlFile& control, const std::set<std::string>& forecasts,
                         std::set<std::string>& names, Study& study);
void add_prior_uncertainties(ControlFile& control, const Parameters& parameters, Study& study);
/// The rows as CSV, with the columns name, value, weight and group.
std::string observation_table(const std::vector<ObservationRow>& rows);

}  // namespace hjmad::convert::pest
