#pragma once

#include <string>
#include <vector>

#include "hjmad/method/search.h"
#include "hjmad/problem/posterior.h"

namespace hjmad {

/// Throws InputError, which names all that is missing, unless this problem has a posterior that the
/// method can draw from. `with_prior` has the parameters that some prior names.
void require_posterior(const Space& space, const Goal& goal, const MethodOptions& options,
                       const std::vector<std::size_t>& with_prior);

/// As of the record's state.
Posterior posterior_in(const Space& space, const Goal& goal, const SearchRecord& record);

/// For each observation, the interval of its simulated value. None if there are no draws.
std::vector<Interval> fitted_intervals(const Space& space, const Goal& goal,
                                       const SearchRecord& record);

}  // namespace hjmad
