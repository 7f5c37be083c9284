// What a calibration has beside phi: forecasts, rows without a weight, and prior uncertainties.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "hjmad/convert/pest/goal.h"
#include "hjmad/convert/pest/uncertainty_file.h"
#include "hjmad/job/names.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/response.h"
#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"

namespace hjmad::convert::pest {
namespace {

// A longer job is no pleasure to edit.
constexpr std::size_t most_validation_tables = 40;

}  // namespace

std::set<std::string> add_forecasts(ControlFile& control, const Parameters& parameters,
                                    Study& study) {
  const Setting* named = control.take_any({"forecasts", "predictions"});
  if (named == nullptr) return {};
  std::string list = to_lower(named->value);
  std::ranges::replace(list, ',', ' ');
  std::set<std::string> added;
  std::vector<std::string> lost;
  for (const std::string& name : word_list(list)) {
    const auto row = std::ranges::find(
        control.observations, name, [](const ObservationRow& one) { return to_lower(one.name); });
    if (row == control.observations.end() || !is_name(name) || parameters.has(name)) {
      lost.push_back(excerpt(name));
    } else if (added.insert(name).second) {
      study.outputs.emplace_back().set("name", name, "a forecast");
    }
  }
  if (!lost.empty()) {
    study.notice(
        named->name, named->place,
        fmt::format("these forecasts are not carried over, since they are no observations, "
                    "or an [[output]] cannot have their names: {}",
                    wording::list(lost, 10)));
  }
  return added;
}

void add_unweighted_rows(const ControlFile& control, const std::set<std::string>& forecasts,
                         std::set<std::string>& names, Study& study) {
  std::vector<ObservationRow> rows;
  std::vector<std::string> groups;
  for (const ObservationRow& row : control.observations) {
    if (row.weight > 0 || std::isnan(row.value) || forecasts.contains(to_lower(row.name))) continue;
    rows.push_back(row);
    if (groups.size() <= most_validation_tables && std::ranges::count(groups, row.group) == 0)
      groups.push_back(row.group);
  }
  if (rows.empty()) return;
  if (control.observations.size() + control.priors.size() + control.parameters.size() >
      Observations::most) {
    return study.notice(
        "* observation data", rows[0].place,
        fmt::format("the {} rows of weight 0 are left out, since a job has at most {}",
                    wording::whole(std::ssize(rows)), wording::whole(Observations::most)));
  }
  const std::string file = study.add_side_file("validation.csv", observation_table(rows));
  const bool merged = groups.size() > most_validation_tables;
  for (const std::string& group : groups) {
    Value::Pairs data{{"file", file}, {"name", "name"}, {"csv", "value"}};
    if (!merged) data.emplace_back("where", Value::table({{"group", group}}));
    std::string name = merged || group.empty() ? "unweighted" : group;
    while (!names.insert(name).second) name += "_unweighted";
    Section& section = study.observations.emplace_back();
    if (group == groups[0]) section.comment = "The rows of weight 0 are compared, but not fitted.";
    section.set("name", name).set("data", Value::table(data)).set("role", "validation");
    if (merged) break;
  }
}

void add_prior_uncertainties(ControlFile& control, const Parameters& parameters, Study& study) {
  const Setting* named = control.take_any({"parcov", "parameter_covariance", "parcov_filename"});
  if (named == nullptr) return;
  try {
    const auto deviations = read_deviations(study, named->value);
    for (const ParameterRow& row : control.parameters) {
      const auto found = deviations.find(to_lower(row.name));
      const bool logarithmic = row.transform == Transform::log;
      if (found == deviations.end() || (!logarithmic && row.transform != Transform::none)) continue;
      const ObservationRow prior{
          .place = row.place,
          .name = row.name,
          .terms = {{.factor = 1, .parameter = row.name, .log = logarithmic}}};
      study.observations.emplace_back()
          .set("name", "prior on " + row.name)
          .set("expression", parameters.formula(prior))
          .set("data", logarithmic ? std::log10(row.start) : row.start)
          .set("sigma", found->second)
          .set("role", "validation", "remove this, and the prior counts");
    }
    study.notice(
        named->name, named->place,
        R"(its standard deviations are priors with role = "validation", since they are no )"
        "part of phi. Remove that role, and they narrow the errors and the posterior, and "
        "draw the fit towards PARVAL1");
  } catch (const InputError& error) {
    study.notice(named->name, named->place,
                 fmt::format("the job has no prior covariance, so its errors rest on the "
                             "observations alone: {}",
                             error.what()));
  }
}

}  // namespace hjmad::convert::pest
