// Which problems have a posterior.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "hjmad/method/adaptive/metric.h"
#include "hjmad/method/posterior.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/wording.h"

namespace hjmad {

void require_posterior(const Space& space, const Goal& goal, const MethodOptions& options,
                       const std::vector<std::size_t>& with_prior) {
  if (goal.fit.empty())
    throw InputError("only a fit has a posterior; give it observations and data");
  std::vector<std::string> faults;
  if (options.name == MethodName::paper)
    faults.emplace_back("the paper's method draws no posterior; use the adaptive one");
  if (!goal.fit.statistical()) {
    faults.emplace_back("this loss is no likelihood; use squares, absolute or huber");
  }
  if (std::ssize(space.axes()) > adaptive::Gaussian::most_correlated) {
    faults.push_back(
        fmt::format("{} parameters are searched, and a posterior can have {}; fix some",
                    space.dimension(), adaptive::Gaussian::most_correlated));
  }

  std::vector<std::string> open;
  std::vector<std::string> choices;
  for (const Axis& axis : space.axes()) {
    const Parameter& p = space.parameters()[axis.parameter];
    if (p.kind == Kind::categorical) choices.push_back("'" + p.name + "'");
    if (std::ranges::count(with_prior, axis.parameter) > 0) continue;
    const bool lower = std::isinf(axis.lower);
    const bool upper = std::isinf(axis.upper);
    const char* const lacks = lower && upper          ? "bounds"
                              : upper                 ? "upper bound"
                              : p.scale == Scale::log ? "lower bound above 0"
                                                      : "lower bound";
    if (lower || upper) open.push_back(fmt::format("'{}' has no {}", p.name, lacks));
  }
  if (!open.empty()) {
    faults.push_back(fmt::format("a posterior needs bounds or a prior for each parameter, but {}",
                                 wording::list(open, 20)));
  }
  if (!choices.empty()) {
    faults.push_back(
        fmt::format("a posterior is not drawn over choices; fix {}, and make a run for each choice",
                    wording::list(choices)));
  }

  const auto refuse_equality = [&](const Constraint& constraint) {
    if (!constraint.equality()) return;
    faults.push_back(fmt::format(
        "the equality '{}' leaves a posterior no room; derive one parameter from the others",
        constraint.name));
  };
  for (const KnownConstraint& known : space.constraints()) refuse_equality(known.bounds);
  for (const Constraint& constraint : goal.constraints) refuse_equality(constraint);

  // Such a fit can be exact, and then no noise at all is the likeliest.
  std::size_t without_sigma = 0;
  bool counted = true;
  for (const Quantity& quantity : goal.fit.quantities) {
    if (quantity.prior || quantity.validation || quantity.has_sigma()) continue;
    without_sigma += quantity.data.size();
    counted = counted && !quantity.data.empty();
  }
  if (counted && without_sigma > 0 && without_sigma <= space.dimension()) {
    faults.push_back(
        fmt::format("{} without sigma cannot tell both {} and their noise; give sigma",
                    without_sigma == 1 ? "1 datum" : fmt::format("{} data", without_sigma),
                    wording::count(std::ssize(space.axes()), "parameter")));
  }
  if (!faults.empty()) throw InputError(fmt::format("{}", fmt::join(faults, ". Also, ")));
}

}  // namespace hjmad
