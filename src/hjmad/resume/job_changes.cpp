#include "hjmad/resume/job_changes.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>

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
  settings["the parameters"] = fmt::format("{}", fmt::join(names, ", "));
  return settings;
}

}  // namespace

std::vector<std::string> problem_changes(const Job& before, const Settings& identity_before,
                                         const Job& after, const Settings& identity_after) {
  const Settings old_settings = problem_settings(before, identity_before);
  const Settings new_settings = problem_settings(after, identity_after);
  std::vector<std::string> changes;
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
