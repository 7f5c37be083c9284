// How the [[observation]] tables of a fit divide among several cases.

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "hjmad/job/sections.h"
#include "hjmad/problem/wording.h"

namespace hjmad::sections {
namespace {

/// Whether the series of its cases, end to end, are what the data describe: there is a row for each
/// case, or the simulator gives residuals.
bool spans_its_cases(const Quantity& quantity, const ObservationSpec& spec, std::size_t cases) {
  if (spec.at || spec.named) return false;
  if (quantity.data.empty()) return quantity.sigma.size() <= 1 || quantity.sigma.size() == cases;
  return quantity.data.size() + quantity.gaps.size() == cases;
}

std::vector<std::size_t> without_gaps(const std::vector<std::size_t>& cases,
                                      const Quantity& quantity) {
  std::vector<std::size_t> kept;
  for (std::size_t row = 0; row < cases.size(); ++row) {
    if (!std::ranges::binary_search(quantity.gaps, row)) kept.push_back(cases[row]);
  }
  return kept;
}

}  // namespace

void spread_observations(const Table& root, Job& job, const Fit& stored) {
  Goal& goal = job.goal;
  const std::vector<Quantity> parsed = std::exchange(goal.fit.quantities, {});
  std::vector<ObservationSpec> specs = std::exchange(job.objective.observations, {});
  std::map<std::string, std::size_t> uses;
  for (const Quantity& quantity : parsed) ++uses[quantity.name];
  std::map<std::string, const Quantity*> as_stored;
  for (const Quantity& quantity : stored.quantities) as_stored[quantity.name] = &quantity;

  std::set<std::string> names;
  std::size_t count = 0;
  for (std::size_t i = 0; i < parsed.size(); ++i) {
    const Quantity& quantity = parsed[i];
    const auto refuse = [&](const char* key, const std::string& why) {
      root.tables("observation", Observations::most)[i].refuse(key, why);
    };
    const auto add = [&](std::string name, std::vector<std::size_t> cases) {
      if (!names.insert(name).second)
        refuse("name", fmt::format("the name '{}' is used twice; rename one", name));
      if ((count += std::max<std::size_t>(quantity.data.size(), 1)) > Observations::most) {
        refuse("data",
               fmt::format("in all cases, this makes over {} observations, which is the limit",
                           wording::whole(Observations::most)));
      }
      Quantity& added = goal.fit.quantities.emplace_back(quantity);
      added.name = std::move(name);
      added.cases = std::move(cases);
      job.objective.observations.emplace_back(specs[i]).key = quantity.name;
    };
    if (!goal.several_cases() || quantity.prior) {
      add(quantity.name, std::vector<std::size_t>(goal.several_cases() ? 1 : 0));
      continue;
    }
    const std::vector<std::size_t> cases = goal.each_case(quantity.cases);
    // The job's text only names the data, so a stored run tells by its quantities how they lie.
    const auto known = as_stored.find(quantity.name);
    const bool whole = stored.empty() ? spans_its_cases(quantity, specs[i], cases.size())
                                      : known != as_stored.end();
    if (uses[quantity.name] == 1 && cases.size() == 1) {
      add(quantity.name, cases);
    } else if (uses[quantity.name] == 1 && whole) {
      add(quantity.name, without_gaps(cases, stored.empty() ? quantity : *known->second));
      job.objective.observations.back().spans_cases = true;
    } else {
      for (const std::size_t k : cases) add(quantity.name + '_' + goal.cases[k].name, {k});
    }
  }
}

}  // namespace hjmad::sections
