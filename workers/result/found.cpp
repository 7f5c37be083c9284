#include "workers/result/found.h"

#include <fmt/format.h>

#include <cmath>

#include "hjmad/problem/criteria.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/text.h"

namespace hjmad::workers {
namespace {

double finite_number(const Found& found, DecimalMark mark, std::string_view what) {
  if (!found.problem.empty())
    throw InputError(fmt::format("{} is missing: {}", what, found.problem));
  const ParsedNumber number = parse_number(found.text, found.point ? DecimalMark::point : mark);
  if (!number.value) {
    const std::string_view hint =
        number.reason.starts_with("is ambiguous") ? decimal_advice : found.advice;
    throw InputError(fmt::format("{} {}\nfound: '{}'{}{}", what, number.reason,
                                 excerpt(trim(found.text), 200),
                                 hint.empty() ? "" : "\nhint: ", hint));
  }
  if (std::isfinite(*number.value)) return *number.value;
  throw InputError(fmt::format("{} is {}", what, std::isnan(*number.value) ? "NaN" : "infinite"));
}

}  // namespace

std::vector<double> to_constraints(const Goal& goal, std::span<const Found> found,
                                   DecimalMark mark) {
  std::vector<double> numbers;
  numbers.reserve(found.size());
  for (std::size_t i = 0; i < found.size(); ++i) {
    numbers.push_back(
        finite_number(found[i], mark, "constraint '" + goal.constraints[i].name + "'"));
  }
  return numbers;
}

Outcome to_outcome(const Goal& goal, std::span<const double> point, const std::vector<Found>& found,
                   DecimalMark mark) {
  const std::vector<std::string> names = objective_names(goal);
  if (const std::size_t expected = names.size() + goal.constraints.size(); found.size() != expected)
    return Outcome::failure(
        fmt::format("it gave {} numbers, and the job expects {}", found.size(), expected));
  try {
    std::vector<double> simulated;
    simulated.reserve(names.size());
    for (std::size_t i = 0; i < names.size(); ++i) {
      simulated.push_back(finite_number(
          found[i], mark, goal.criteria.empty() ? "the result" : "criterion '" + names[i] + "'"));
    }
    return goal.judge(
        point, {.objectives = std::move(simulated),
                .constraints = to_constraints(goal, std::span(found).subspan(names.size()), mark)});
  } catch (const InputError& error) {
    return Outcome::failure(error.what());
  }
}

}  // namespace hjmad::workers
