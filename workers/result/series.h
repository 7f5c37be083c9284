#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "hjmad/job/job.h"
#include "hjmad/problem/sample.h"

namespace hjmad::workers {

/// What a simulator gives for one observation, before it is paired with the data.
struct Series {
  std::vector<double> values{};
  /// One for each value, if the observation has `at`. Dates and times are in seconds, as in
  /// Quantity.
  std::vector<double> positions{};
};

/// The one step from a simulator's series to a fit's outcome: it interpolates onto the data's
/// positions, drops the data's gaps, and adds the priors. `series` has one for each observation
/// that is no prior. Never pads or extrapolates, but gives a failure with the cause.
Outcome judge_series(const Job& job, std::span<const double> point, std::vector<Series> series,
                     std::vector<double> constraints, Observations outputs = {});

/// The same for a simulator that gives all its series end to end.
Outcome judge_numbers(const Job& job, std::span<const double> point,
                      std::span<const double> numbers, std::vector<double> constraints,
                      Observations outputs = {});

/// How many values a simulator must give for the quantity without `at`, if the job says.
std::optional<std::size_t> expected_length(const Quantity& quantity);

/// The same for one of the job's observations, which may list its positions.
std::optional<std::size_t> given_length(const Job& job, std::size_t observation);

/// Cuts numbers into a series for each quantity. One of unknown length takes what the others
/// leave; several such take one number each. Throws InputError.
std::vector<Series> deal_out(std::span<const double> numbers,
                             const std::vector<const Quantity*>& quantities);

}  // namespace hjmad::workers
