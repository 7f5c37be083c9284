#pragma once

#include <iosfwd>
#include <optional>
#include <string>
#include <vector>

#include "hjmad/problem/posterior.h"
#include "hjmad/report/run_view.h"

namespace hjmad {

/// Nothing unless the job has a [posterior]. If it cannot be read, it has only a remark on why.
std::optional<Posterior> posterior_of(const RunView& view);

/// A parameter that varies, or a forecast that is one number.
struct Marginal {
  std::string name;
  std::string unit;
  std::optional<std::size_t> parameter;  ///< None for a forecast.
  Interval interval;
  std::vector<double> draws;
};

/// The searched parameters, the forecasts, and then the derived parameters.
std::vector<Marginal> marginals_of(const Posterior& posterior, const Job& job);

/// Such as "The posterior has settled, with 4,000 draws."
std::string posterior_verdict(const Posterior& posterior);

/// Such as "1.23 to 1.31", with the digits that tell the ends apart.
std::string interval_text(const Interval& interval);
int interval_digits(const Interval& interval);

/// A row for each draw: the parameters, and the forecasts that are one number.
void export_posterior_csv(const Posterior& posterior, const Job& job, std::ostream& out);

}  // namespace hjmad
