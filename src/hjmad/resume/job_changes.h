#pragma once

#include <map>
#include <string>
#include <vector>

#include "hjmad/job/job.h"

namespace hjmad {

/// Those edits to the data that change a residual or the loss, a line each.
std::vector<std::string> fit_changes(const Fit& before, const Fit& after);

/// The edits that change what a run's evaluations mean, a line each: to the parameters, the goal
/// and the objective. The maps are the jobs' objective_identity.
std::vector<std::string> problem_changes(const Job& before,
                                         const std::map<std::string, std::string>& identity_before,
                                         const Job& after,
                                         const std::map<std::string, std::string>& identity_after);

}  // namespace hjmad
