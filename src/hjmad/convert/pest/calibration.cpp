// PEST's phi: the sum of (weight * (simulated - value))^2.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "hjmad/convert/long_tables.h"
#include "hjmad/convert/pest/goal.h"
#include "hjmad/convert/pest/uncertainty_file.h"
#include "hjmad/convert/pest/words.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/response.h"
#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"
#include "hjmad/tabular/csv.h"

namespace hjmad::convert::pest {
namespace {

// Each table reads the file of observations anew, and a longer job is no pleasure to edit.
constexpr std::size_t most_group_tables = 40;

bool is_regularisation(const ObservationRow& row) { return row.group.starts_with("regul"); }

// Only PESTPP-IES has limits in phi. A file whose program is unknown is likely to be meant for it.
bool is_inequality(const ObservationRow& row, const Program& program) {
  return (!program.named || program.kind == Program::Kind::ies) &&
         (relation_of(row.group) == Relation::less || relation_of(row.group) == Relation::greater);
}

void set_limit(const ObservationRow& row, const Program& program, Section& section) {
  if (is_inequality(row, program))
    section.set("limit", relation_of(row.group) == Relation::less ? "upper" : "lower");
}

void weigh_by_noise(ControlFile& control, Study& study) {
  const Setting* named = control.take_any({"obscov", "observation_covariance", "obscov_filename"});
  if (named == nullptr) return;
  try {
    const auto deviations = read_deviations(study, named->value);
    for (ObservationRow& row : control.observations) {
      const auto found = deviations.find(to_lower(row.name));
      row.weight = found == deviations.end() ? 0 : std::min(row.weight, 1 / found->second);
    }
    study.notice(
        named->name, named->place,
        "as in PESTPP-IES, no weight is above 1 / the standard deviation in this file, and "
        "an observation that it lacks has none. To keep the weights, convert with "
        "--program pestpp-glm");
  } catch (const InputError& error) {
    study.refuse(named->name, named->place,
                 fmt::format("PESTPP-IES lowers the weights by this file: {}. Write those weights "
                             "into the observation data, or convert with --program pestpp-glm",
                             error.what()));
  }
}

// PESTPP-IES has its prior in an ensemble.
void leave_out_priors(ControlFile& control, const Program& program, Study& study) {
  const auto first = std::ranges::find_if(control.priors, [](auto& row) { return row.weight > 0; });
  if (first == control.priors.end()) return;
  study.notice("* prior information", first->place,
               program.named ? "it is left out, as in PESTPP-IES"
                             : "it adds to phi, as in PESTPP-GLM. PESTPP-IES leaves it out, and so "
                               "does --program pestpp-ies");
  if (program.named) control.priors.clear();
}

// PEST multiplies the weights by WFINIT, and PEST++ their squares.
void weigh_regularisation(ControlFile& control, const Program& program, Study& study) {
  const Setting* mode = control.take("PESTMODE");
  if (mode == nullptr || !to_lower(mode->value).starts_with("regul")) return;
  const Setting* initial = control.take("WFINIT");
  const auto given = initial != nullptr ? number_in(initial->value) : 1;
  if (!given || *given < 0) return study.refuse("WFINIT", initial->place, "it is no number from 0");
  const double factor = program.kind == Program::Kind::pest ? *given : std::sqrt(*given);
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

void add_groups(const ControlFile& control, const Program& program, Study& study,
                std::set<std::string>& names) {
  const std::vector<const ObservationRow*> groups = weighted_groups(control.observations);
  const std::string file =
      study.add_side_file("observations.csv", observation_table(control.observations));
  const bool merged =
      groups.size() > most_group_tables &&
      std::ranges::none_of(groups, [&](auto* row) { return is_inequality(*row, program); });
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
    set_limit(*first, program, section);
    if (merged) break;
  }
}

void remark_on_groups(const ControlFile& control, const Program& program, Study& study) {
  std::vector<const ObservationRow*> groups = weighted_groups(control.observations);
  for (const ObservationRow* first : weighted_groups(control.priors)) groups.push_back(first);
  for (const ObservationRow* first : groups) {
    if (const auto file = control.covariance_files.find(first->group);
        file != control.covariance_files.end()) {
      study.refuse(file->second.text, file->second.place,
                   "a covariance file cannot be carried over; without it, the group's weights "
                   "count, as they do in PEST++");
    }
    if (first->group.starts_with("<@") || first->group.starts_with(">@")) {
      study.notice(first->group, first->place,
                   "the job fits its values. If they are limits, give its [[observation]] a limit");
    }
    if (!is_inequality(*first, program) || program.named) continue;
    study.notice(
        first->group, first->place,
        fmt::format("its values are {} limits, which add to phi only when passed, as in "
                    "PESTPP-IES. If the study is another program's, name that with --program",
                    relation_of(first->group) == Relation::less ? "upper" : "lower"));
  }
}

}  // namespace

std::string observation_table(const std::vector<ObservationRow>& rows) {
  std::string text = "name,value,weight,group\n";
  for (const ObservationRow& row : rows) {
    text += fmt::format("{},{},{},{}\n", first_cell(row.name),
                        std::isnan(row.value) ? "" : fmt::format("{}", row.value), row.weight,
                        csv::text_cell(row.group));
  }
  return text;
}

Relation relation_of(std::string_view group) {
  const auto begins = [&](std::string_view letter, std::string_view word) {
    return group.starts_with(letter) || group.starts_with(word);
  };
  if (begins("l_", "less")) return Relation::less;
  if (begins("g_", "greater")) return Relation::greater;
  return begins("e_", "equal") || group.starts_with("n_") ? Relation::equal : Relation::none;
}

void add_calibration(ControlFile& control, const Program& program, const Parameters& parameters,
                     Study& study) {
  weigh_regularisation(control, program, study);
  if (program.kind == Program::Kind::ies) {
    weigh_by_noise(control, study);
    leave_out_priors(control, program, study);
  }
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
  remark_on_groups(control, program, study);
  std::set<std::string> names;
  add_groups(control, program, study, names);
  add_unweighted_rows(control, add_forecasts(control, parameters, study), names, study);
  for (const ObservationRow& prior : control.priors) {
    if (!weighted(prior)) continue;
    std::string name = prior.name;
    while (!names.insert(name).second) name += '_';
    Section& section = study.observations.emplace_back();
    section.set("name", name, "prior information, in " + prior.group);
    section.set("expression", parameters.formula(prior));
    section.set("data", prior.value).set("weight", prior.weight);
    set_limit(prior, program, section);
  }
  add_prior_uncertainties(control, parameters, study);
}

}  // namespace hjmad::convert::pest
