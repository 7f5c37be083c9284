#include "hjmad/resume/job_changes.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "hjmad/problem/wording.h"

namespace hjmad {
namespace {

using Settings = std::map<std::string, std::string>;

constexpr std::string_view template_key = "objective.templates.";

void add_parameter_settings(const Parameter& p, Settings& settings) {
  const auto set = [&](const char* key, const std::string& value) {
    settings[fmt::format("parameter '{}': {}", p.name, key)] = value;
  };
  if (std::isfinite(p.lower)) set("lower", fmt::to_string(p.lower));
  if (std::isfinite(p.upper)) set("upper", fmt::to_string(p.upper));
  if (p.start) set("start", p.format(*p.start));
  if (p.spread) set("spread", fmt::to_string(*p.spread));
  if (p.step) set("step", fmt::to_string(*p.step));
  if (p.derived) set("expression", p.derived->text);
  if (p.fixed) set("fixed", p.format(*p.fixed));
  if (p.scale == Scale::log) set("scale", "log");
  if (p.kind == Kind::integer) set("type", "integer");
  if (p.kind == Kind::categorical) set("choices", fmt::format("{}", p.choices));
}

Settings problem_settings(const Job& job, Settings settings) {
  std::vector<std::string> names;
  for (const Parameter& p : job.space.parameters()) {
    names.push_back(p.name);
    add_parameter_settings(p, settings);
  }
  for (const auto& [bounds, formula, unit] : job.space.constraints()) {
    if (std::ranges::count(names, bounds.name) > 0) continue;
    settings[fmt::format("constraint '{}'", bounds.name)] =
        fmt::format("{} {}", formula.text, wording::limits(bounds));
  }
  for (const Constraint& c : job.goal.constraints) {
    if (c.tolerance)
      settings[fmt::format("constraint '{}': tolerance", c.name)] = fmt::to_string(*c.tolerance);
  }
  settings["the parameters"] = fmt::format("{}", fmt::join(names, ", "));
  return settings;
}

/// The first difference between two lists, or nothing.
template <typename T>
std::string list_change(std::string_view one, std::string_view many, const std::vector<T>& before,
                        const std::vector<T>& after) {
  if (before.size() != after.size()) {
    return fmt::format("the number of {} was {}, and is now {}", many, before.size(), after.size());
  }
  const auto [was, is] = std::ranges::mismatch(before, after);
  if (was == before.end()) return {};
  return fmt::format("{} {} was {}, and is now {}", one, was - before.begin() + 1, *was, *is);
}

/// The first difference that matters, or nothing.
std::string quantity_change(const Quantity& before, const Quantity& after) {
  if (before.validation != after.validation) return "its role is another";
  if (before.noise.level.has_value() != after.noise.level.has_value())
    return after.noise.level ? "its sigma is now estimated" : "its sigma is no longer estimated";
  if (before.noise != after.noise) return "its model of noise is another";
  for (const std::string& change :
       {list_change("datum", "data", before.data, after.data),
        list_change("position", "positions", before.positions, after.positions),
        list_change("sigma", "sigmas", before.sigma, after.sigma)}) {
    if (!change.empty()) return change;
  }
  if (before.labels != after.labels && !before.labels.empty() && !after.labels.empty())
    return list_change("name", "names", before.labels, after.labels);
  if (before.limit != after.limit) return "its limit is another";
  if (before.period != after.period) return "its period is another";
  if (before.positions.empty() && before.gaps != after.gaps) return "the data have other gaps";
  return before.prior == after.prior ? "" : "it has changed between a prior and a measurement";
}

}  // namespace

std::vector<std::string> fit_changes(const Fit& before, const Fit& after) {
  std::vector<std::string> changes;
  if (before.loss != after.loss) changes.emplace_back("the loss is another");
  if (!std::ranges::equal(before.quantities, after.quantities, {}, &Quantity::name,
                          &Quantity::name)) {
    changes.emplace_back("observations were added, removed, renamed or put in another order");
    return changes;
  }
  for (std::size_t i = 0; i < after.quantities.size(); ++i) {
    const Quantity& quantity = after.quantities[i];
    const std::string change = quantity_change(before.quantities[i], quantity);
    if (!change.empty())
      changes.push_back(fmt::format("observation '{}': {}", quantity.name, change));
  }
  return changes;
}

std::vector<std::string> problem_changes(const Job& before, const Settings& identity_before,
                                         const Job& after, const Settings& identity_after) {
  const Settings old_settings = problem_settings(before, identity_before);
  const Settings new_settings = problem_settings(after, identity_after);
  std::vector<std::string> changes = fit_changes(before.goal.fit, after.goal.fit);
  for (const auto& [key, value] : old_settings) {
    const auto now = new_settings.find(key);
    if (now == new_settings.end()) {
      changes.push_back(fmt::format("{} was {}, and is no longer set", key, value));
    } else if (now->second != value && key.starts_with(template_key)) {
      changes.push_back("the template for " + key.substr(template_key.size()) + " was edited");
    } else if (now->second != value) {
      changes.push_back(fmt::format("{} was {}, and is now {}", key, value, now->second));
    }
  }
  for (const auto& [key, value] : new_settings) {
    if (!old_settings.contains(key)) {
      changes.push_back(fmt::format("{} was not set, and is now {}", key, value));
    }
  }
  return changes;
}

}  // namespace hjmad
