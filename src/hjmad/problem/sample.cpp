#include "hjmad/problem/sample.h"

#include <fmt/format.h>

#include <cmath>
#include <utility>

namespace hjmad {

std::string_view to_string(Status status) {
  if (status == Status::ok) return "ok";
  return status == Status::timeout ? "timeout" : "failed";
}

Response Outcome::response() const {
  const bool single = objectives.empty() && observations.empty();
  return {single ? std::vector{value} : objectives, constraints, observations, outputs};
}

std::vector<CaseRun> Sample::simulations() const {
  if (worker == imported) return {};
  return runs.empty() ? std::vector<CaseRun>{{0, worker, started, seconds}} : runs;
}

Outcome Outcome::of(double value, std::vector<double> constraints) {
  const auto describe = [](double number) { return std::isnan(number) ? "NaN" : "infinite"; };
  if (!std::isfinite(value)) return failure(fmt::format("the result is {}", describe(value)));
  for (std::size_t i = 0; i < constraints.size(); ++i) {
    if (!std::isfinite(constraints[i])) {
      return failure(fmt::format("constraint {} is {}", i + 1, describe(constraints[i])));
    }
  }
  return {.status = Status::ok, .value = value, .constraints = std::move(constraints)};
}

Outcome Outcome::failure(std::string message, Status status) {
  return {.status = status, .message = std::move(message)};
}

}  // namespace hjmad
