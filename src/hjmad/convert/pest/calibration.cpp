// PEST's phi: the sum of (weight * (simulated - value))^2.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "hjmad/convert/long_tables.h"
#include "hjmad/convert/pest/goal.h"
#include "hjmad/convert/pest/words.h"
#include "hjmad/problem/response.h"
#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"
#include "hjmad/tabular/csv.h"

namespace hjmad::convert::pest {
namespace {

// Each table reads the file of observations anew, and a longer job is no pleasure to edit.
constexpr std::size_t most_group_tables = 40;

bool is_regularisation(const ObservationRow& row) { return row.group.starts_with("regul"); }

bool is_inequality(const ObservationRow& row) {
  return relation_of(row.group) == Relation::less || relation_of(row.group) == Relation::greater;
}

void set_limit(const ObservationRow& row, Section& section) {
  if (is_inequality(row))
    section.set("limit", relation_of(row.group) == Relation::less ? "upper" : "lower");
}

// PEST multiplies the weights by WFINIT, and PEST++ their squares.
void weigh_regularisation(ControlFile& control, Study& study) {
  const Setting* mode = control.take("PESTMODE");
  if (mode == nullptr || !to_lower(mode->value).starts_with("regul")) return;
  const Setting* initial = control.take("WFINIT");
  const auto given = initial != nullptr ? number_in(initial->value) : 1;
  if (!given || *given < 0) return study.refuse("WFINIT", initial->place, "it is no number from 0");
  const double factor = control.pestpp ? std::sqrt(*given) : *given;
  for (auto* rows : {&control.observations, &control.priors}) {
    for (ObservationRow& row : *rows) row.weight *= is_regularisation(row) ? factor : 1;
  }
  study.notice(
      "regularisation", mode->place,
      fmt::format("the regul groups keep their starting weights{}, and the value is the total "
                  "phi. PEST would adjust them until the measurements' phi meets PHIMLIM",
                  factor == 1 ? "" : fmt::format(", times {} for WFINIT", factor)));
}

// The first row with a weight of each group, in their order.
std::vector<const ObservationRow*> weighted_groups(const std::vector<ObservationRow>& rows) {
  std::set<std::string> seen;
  std::vector<const ObservationRow*> firsts;
  for (const ObservationRow& row : rows) {
    if (row.weight > 0 && seen.insert(row.group).second) firsts.push_back(&row);
  }
  return firsts;
}

std::string observation_table(const std::vector<ObservationRow>& rows) {
  std::string text = "name,value,weight,group\n";
  for (const ObservationRow& row : rows) {
    text += fmt::format("{},{},{},{}\n", first_cell(row.name),
                        std::isnan(row.value) ? "" : fmt::format("{}", row.value), row.weight,
                        csv::text_cell(row.group));
  }
  return text;
}

void add_groups(const ControlFile& control, Study& study, std::set<std::string>& names) {
  const std::vector<const ObservationRow*> groups = weighted_groups(control.observations);
  const std::string file =
      study.add_side_file("observations.csv", observation_table(control.observations));
  const bool merged = groups.size() > most_group_tables &&
                      std::ranges::none_of(groups, [](auto* row) { return is_inequality(*row); });
  for (const ObservationRow* first : groups) {
    Value::Pairs data{{"file", file}, {"name", "name"}, {"csv", "value"}};
    if (!merged) data.emplace_back("where", Value::table({{"group", first->group}}));
    const std::string name = merged || first->group.empty() ? "observations" : first->group;
    names.insert(name);
    Section& section = study.observations.emplace_back();
    if (first == groups[0]) {
      section.comment =
          "The value is phi, the sum of (weight * (simulated - data))^2 over these tables.";
    }
    section.set("name", name).set("data", Value::table(data));
    section.set("weight", Value::table({{"csv", "weight"}}));
    set_limit(*first, section);
    if (merged) break;
  }
}

void remark_on_groups(const ControlFile& control, Study& study) {
  std::vector<const ObservationRow*> groups = weighted_groups(control.observations);
  for (const ObservationRow* first : weighted_groups(control.priors)) groups.push_back(first);
  for (const ObservationRow* first : groups) {
    if (const auto file = control.covariance_files.find(first->group);
        file != control.covariance_files.end()) {
      study.refuse(file->second.text, file->second.place,
                   "a covariance file cannot be carried over; without it, the group's weights "
                   "count, as they do in PEST++");
    }
    if (!is_inequality(*first)) continue;
    study.notice(first->group, first->place,
                 fmt::format("its values are {} limits, which add to phi only when passed, as in "
                             "PESTPP-IES. For the phi of PEST and PESTPP-GLM, remove limit",
                             relation_of(first->group) == Relation::less ? "upper" : "lower"));
  }
}

}  // namespace

Relation relation_of(std::string_view group) {
  const auto begins = [&](std::string_view letter, const std::string& word) {
    return group.starts_with(letter) || group == word || group.starts_with(word + "_") ||
           group.starts_with(word + "than");
  };
  if (begins("l_", "less")) return Relation::less;
  if (begins("g_", "greater")) return Relation::greater;
  return begins("e_", "equal") || group.starts_with("n_") ? Relation::equal : Relation::none;
}

void add_calibration(ControlFile& control, const Parameters& parameters, Study& study) {
  weigh_regularisation(control, study);
  const auto weighted = [](const ObservationRow& row) { return row.weight > 0; };
  const auto measured = std::ranges::count_if(control.observations, weighted);
  const auto count = measured + std::ranges::count_if(control.priors, weighted);
  const Place place = control.observations.empty() ? Place() : control.observations[0].place;
  if (measured == 0)
    return study.refuse("* observation data", place,
                        "none has a weight, so there is nothing to fit");
  if (count > std::int64_t{Observations::most}) {
    return study.refuse("* observation data", place,
                        fmt::format("{} have a weight, and a job has at most {}",
                                    wording::whole(count), wording::whole(Observations::most)));
  }
  remark_on_groups(control, study);
  std::set<std::string> names;
  add_groups(control, study, names);
  for (const ObservationRow& prior : control.priors) {
    if (!weighted(prior)) continue;
    std::string name = prior.name;
    while (!names.insert(name).second) name += '_';
    Section& section = study.observations.emplace_back();
    section.set("name", name, "prior information, in " + prior.group);
    section.set("expression", parameters.formula(prior));
    section.set("data", prior.value).set("weight", prior.weight);
    set_limit(prior, section);
  }
}

}  // namespace hjmad::convert::pest
