#include "hjmad/report/status_json.h"

#include <nlohmann/json.hpp>

#include <array>

#include "hjmad/job/output_columns.h"
#include "hjmad/report/convergence.h"
#include "hjmad/report/design.h"
#include "hjmad/report/failures.h"
#include "hjmad/report/fit/forecasts.h"
#include "hjmad/report/fit/remarks.h"
#include "hjmad/report/outputs.h"
#include "hjmad/report/posterior.h"
#include "hjmad/report/worker_use.h"
#include "hjmad/store/files.h"

namespace hjmad {
namespace {

using Json = nlohmann::ordered_json;

constexpr std::size_t causes_in_json = 20;

template <typename T>
Json or_null(const std::optional<T>& value) {
  return value ? Json(*value) : Json();
}

Json parameter_json(const Job& job, const Parameter& p, double value) {
  if (p.kind == Kind::real) return value;
  if (p.kind == Kind::integer) return static_cast<std::int64_t>(value);
  std::string choice = p.format(value);
  if (!job.objective.numeric_choices.contains(p.name)) return choice;
  const Json number = Json::parse(choice, nullptr, false);
  return number.is_number() ? number : Json(choice);
}

Json json_of(const Job& job, const Best& point) {
  Json json;
  json["value"] = point.value;
  for (std::size_t k = 0; k < point.objectives.size(); ++k) {
    json["criteria"][job.goal.criteria[k].name] = point.objectives[k];
  }
  for (std::size_t i = 0; i < point.x.size(); ++i) {
    const Parameter& p = job.space.parameters()[i];
    json["parameters"][p.name] = parameter_json(job, p, point.x[i]);
  }
  json["constraints"] = Json::object();
  for (std::size_t i = 0; i < point.constraints.size(); ++i) {
    json["constraints"][job.goal.constraints[i].name] = point.constraints[i];
  }
  for (const KnownConstraint& known : named_known_constraints(job.space))
    json["constraints"][known.bounds.name] = known.formula.value(point.x);
  json["feasible"] = point.feasible;
  json["id"] = point.id;
  json["repeats"] = point.repeats;
  json["standard_error"] = or_null(point.standard_error);
  return json;
}

const char* sense_name(Sense sense) { return sense == Sense::maximize ? "maximize" : "minimize"; }

Json series_json(const Calibration& fit) {
  Json all = Json::object();
  const bool noise = fit.uncertainty && fit.uncertainty->converged;
  for (std::size_t q = 0; q < fit.series.size(); ++q) {
    const Quantity& quantity = *fit.series[q].quantity;
    const Skill& skill = fit.series[q].skill;
    if (quantity.prior) continue;
    all.get_ref<Json::object_t&>().emplace_back(
        quantity.name,
        Json{{"role", quantity.validation ? "validation" : "fit"},
             {"rmse", skill.rmse},
             {"bias", skill.bias},
             {"nse", or_null(skill.nse)},
             {"kge", or_null(skill.kge)},
             {"estimated_sigma",
              noise && !quantity.has_sigma() ? Json(fit.uncertainty->noise_levels[q]) : Json()},
             {"correlation", noise ? Json(fit.uncertainty->noise_correlations[q])
                                   : or_null(quantity.noise.correlation)}});
  }
  return all;
}

Json forecast_errors_json(const std::vector<ShownForecast>& forecasts) {
  Json all = Json::object();
  for (const ShownForecast& forecast : forecasts) {
    Json errors = Json::array();
    for (const Uncertainty::Forecast& one : forecast.estimates)
      errors.push_back(or_null(one.error));
    all.get_ref<Json::object_t&>().emplace_back(forecast.name,
                                                errors.size() == 1 ? errors[0] : errors);
  }
  return all;
}

Json fit_json(const Calibration& fit, const RunView& view) {
  constexpr std::array<const char*, 5> verdicts{"no_sigma", "no_freedom", "agrees", "too_large",
                                                "too_small"};
  const std::optional<Uncertainty>& uncertainty = fit.uncertainty;
  Json json;
  json["observations"] = fit.shares.size();
  json["degrees_of_freedom"] = uncertainty ? Json(uncertainty->degrees_of_freedom) : Json();
  json["errors_scaled"] = uncertainty ? Json(uncertainty->scaled) : Json();
  json["misfit_against_sigma"] = verdicts.at(static_cast<std::size_t>(fit.agreement.verdict));
  json["undetermined_combinations"] = Json::array();
  for (std::size_t k = 0; uncertainty && k < uncertainty->combinations.size(); ++k) {
    Json& weights = json["undetermined_combinations"][k];
    for (std::size_t i = 0; i < view.job.space.size(); ++i) {
      const double weight = uncertainty->combinations[k][i];
      if (weight != 0) weights[view.job.space.parameters()[i].name] = weight;
    }
  }
  constexpr std::array<const char*, 6> obstacles{
      "", "unfinished", "few_samples", "coarse_output", "few_data", "flat"};
  const auto obstacle =
      static_cast<std::size_t>(uncertainty ? uncertainty->obstacle : Uncertainty::Obstacle::none);
  json["errors_withheld"] = obstacle > 0 ? Json(obstacles.at(obstacle)) : Json();
  json["nonlinear"] = Json::array();
  json["cut_by_bound"] = Json::array();
  for (std::size_t i = 0; uncertainty && i < view.job.space.size(); ++i) {
    const std::string& name = view.job.space.parameters()[i].name;
    if (uncertainty->caveats[i].nonlinear) json["nonlinear"].push_back(name);
    if (uncertainty->caveats[i].cut) json["cut_by_bound"].push_back(name);
  }
  json["series"] = series_json(fit);
  json["rivals"] = Json::array();
  for (const Sample& rival : fit.rivals) json["rivals"].push_back(rival.id);
  json["remarks"] = fit_remarks(fit, view);
  return json;
}

/// With cases, each is a table by case. NaN becomes null.
void add_outputs(const RunView& view, const Best& point, Json& json) {
  const Goal& goal = view.job.goal;
  json["outputs"] = Json::object();
  // Appended, since an ordered table would search itself for each key.
  const auto append = [](Json& table, const std::string& key, Json value) -> Json& {
    if (table.is_null()) table = Json::object();
    return table.get_ref<Json::object_t&>().emplace_back(key, std::move(value)).second;
  };
  const auto add = [&](Json& table, const std::string& name, const Slot& slot, Json value) {
    if (goal.cases.empty()) return static_cast<void>(append(table, name, std::move(value)));
    const bool known = !table.empty() && std::prev(table.end()).key() == name;
    append(known ? table.back() : append(table, name, {}), goal.cases[slot.case_index].name,
           std::move(value));
  };
  try {
    const Observations outputs = outputs_at(view, point);
    for (const auto& [slot, values, positions, series] : split_outputs(goal, outputs)) {
      if (slot.kind == Slot::Kind::constraint) {
        add(json["constraints_by_case"], goal.constraints[slot.index].name, slot, values[0]);
        continue;
      }
      const std::string& name = goal.outputs[slot.index].name;
      add(json["outputs"], name, slot, series ? Json(values) : Json(values[0]));
      if (!positions.empty()) add(json["positions"], name, slot, positions);
    }
  } catch (const StoreError&) {
    json["outputs"] = nullptr;  // The run's notices say why.
  }
}

Json with_outputs(const RunView& view, const Best& point) {
  Json json = json_of(view.job, point);
  add_outputs(view, point, json);
  return json;
}

Json front_outline(const RunView& view) {
  const Front& front = view.front;
  Json json;
  json["size"] = front.size();
  for (std::size_t k = 0; k < view.job.goal.criteria.size(); ++k) {
    const Criterion& c = view.job.goal.criteria[k];
    json["criteria"].push_back(
        {{"name", c.name}, {"sense", sense_name(c.sense)}, {"unit", c.unit}});
    json["ends"][c.name] = front.empty() ? Json() : with_outputs(view, front.end(k));
  }
  json["compromise"] = front.empty() ? Json() : with_outputs(view, front.compromise());
  return json;
}

/// Of each parameter and forecast, or null. With cases, a forecast is a table by case.
Json intervals_json(const Job& job, const Posterior& posterior) {
  Json json = Json::object();
  for (std::size_t i = 0; i < job.space.size(); ++i) {
    const Parameter& p = job.space.parameters()[i];
    json[p.name] = posterior.intervals.empty() || p.fixed ? Json() : Json(posterior.intervals[i]);
  }
  for (const Output& output : job.goal.outputs) json[output.name] = nullptr;
  for (const auto& [output, case_index, intervals, draws] : posterior.forecasts) {
    Json& own = json[job.goal.outputs[output].name];
    const bool series =
        is_series(job.goal, {Slot::Kind::output, output, case_index}, intervals.size());
    (job.goal.cases.empty() ? own : own[job.goal.cases[case_index].name]) =
        intervals.empty() ? Json()
        : series          ? Json(intervals)
                          : Json(intervals[0]);
  }
  return json;
}

Json posterior_json(const Posterior& posterior) {
  Json json;
  json["settled"] = posterior.settled;
  json["draws"] = posterior.draws.size();
  json["checks"] = posterior.checks.size();
  json["miss"] = posterior.miss;
  json["allowed_miss"] = posterior.allowed_miss;
  json["more_evaluations"] = or_null(posterior.more_evaluations);
  json["minima"] = Json::array();
  for (const auto& [id, share] : posterior.minima)
    json["minima"].push_back({{"id", id}, {"share", share}});
  json["remarks"] = posterior.remarks;
  return json;
}

Json best_json(const RunView& view, const std::optional<Posterior>& posterior,
               bool with_covariance) {
  constexpr std::array<const char*, 5> findings{"determined", "held", "at_bound", "undetermined",
                                                "unexplored"};
  Json json = json_of(view.job, *view.best);
  for (const Standing& one : standings_of(*view.best, view.job)) {
    if (!one.known) continue;
    json["known_constraints"][one.bounds.name] = {{"value", one.value}, {"active", one.active}};
  }
  add_outputs(view, *view.best, json);
  if (view.job.goal.fit.empty()) return json;
  std::string obstacle;
  const std::optional<Calibration> fit = examine_fit(view, obstacle);
  for (std::size_t i = 0; i < view.job.space.size(); ++i) {
    const std::string& name = view.job.space.parameters()[i].name;
    json["parameter_errors"][name] = fit ? or_null(fit->error(i)) : Json();
    json["parameter_findings"][name] =
        fit && fit->uncertainty ? Json(findings.at(static_cast<std::size_t>(fit->finding(i))))
                                : Json();
  }
  json["parameter_factors"] = Json::object();
  for (std::size_t i = 0; fit && i < view.job.space.size(); ++i) {
    if (fit->factor(i))
      json["parameter_factors"][view.job.space.parameters()[i].name] = *fit->factor(i);
  }
  json["forecast_errors"] = forecast_errors_json(forecasts_of(fit, view));
  json["fit"] = fit ? fit_json(*fit, view) : Json::object({{"remarks", Json::array({obstacle})}});
  json["intervals"] = intervals_json(view.job, posterior.value_or(Posterior{}));
  if (posterior && with_covariance) json["posterior"] = posterior_json(*posterior);
  // NaN becomes null.
  if (with_covariance)
    json["covariance"] = fit && fit->uncertainty ? Json(fit->uncertainty->covariance) : Json();
  return json;
}

Json json_of(const Holder& holder) {
  Json json;
  json["host"] = holder.host;
  json["pid"] = holder.pid;
  json["slurm_job"] = holder.slurm_job.empty() ? Json() : Json(holder.slurm_job);
  return json;
}

Json json_of(const std::vector<FailureGroup>& groups) {
  Json causes = Json::array();
  for (std::size_t i = 0; i < std::min(groups.size(), causes_in_json); ++i) {
    causes[i]["cause"] = groups[i].cause;
    causes[i]["count"] = groups[i].count;
    causes[i]["first_id"] = groups[i].first_id;
    Json& lines = causes[i]["last_lines"] = Json::array();
    for (const LastLine& line : groups[i].last_lines) {
      if (line.text.empty() || lines.size() == causes_in_json) continue;
      lines.push_back({{"text", line.text}, {"count", line.count}, {"first_id", line.first_id}});
    }
  }
  return causes;
}

Json outages_json(const std::vector<Incident>& incidents) {
  Json outages = Json::array();
  for (const Incident& incident : incidents) {
    if (incident.kind != Incident::Kind::outage) continue;
    outages.push_back(
        {{"started", incident.time}, {"seconds", incident.seconds}, {"cause", incident.cause}});
  }
  return outages;
}

Json losses_json(const Run& run) {
  Json losses = Json::array();
  for (const Incident& loss : lost_workers(run)) {
    losses.push_back({{"worker", loss.worker},
                      {"host", loss.host},
                      {"time", loss.time},
                      {"evaluation", loss.evaluation < 0 ? Json() : Json(loss.evaluation)},
                      {"cause", loss.cause}});
  }
  return losses;
}

std::string dumped(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

}  // namespace

std::string status_json(const RunView& view, const std::vector<StatusField>& more) {
  const Run& run = view.run;
  const WorkerUse use = measure_worker_use(view);
  const std::optional<Posterior> posterior = posterior_of(view);
  const Json point = view.best ? best_json(view, posterior, false) : Json();
  const bool feasible = view.best && view.best->feasible;
  Json json;
  json["state"] = to_string(view.state);
  json["stop_reason"] = run.stop_reason ? Json(to_string(*run.stop_reason)) : Json();
  json["convergence"] = to_string(convergence_of(view));
  json["evaluations"] = run.search.samples.evaluations();
  json["simulations"] = view.simulations();
  json["failures"] = run.search.samples.failures();
  json["imported"] = run.search.samples.imported();
  json["max_evaluations"] = or_null(view.job.stop.max_evaluations);
  json["iterations"] = run.search.iterates.size();
  json["sense"] = sense_name(view.job.goal.sense);
  json["feasible"] = feasible;
  json["best"] = feasible ? point : Json();
  json["least_infeasible"] = feasible ? Json() : point;
  if (!view.job.goal.criteria.empty()) json["front"] = front_outline(view);
  json["posterior"] = posterior ? posterior_json(*posterior) : Json();
  json["failure_causes"] = json_of(group_failures(run.search.samples));
  json["outages"] = outages_json(run.incidents);
  json["elapsed_seconds"] = run.elapsed();
  json["workers"] = run.segments.empty() ? Json() : Json(run.segments.back().workers);
  json["lost_workers"] = losses_json(run);
  json["utilization"] = use.available > 0 ? Json(use.share(use.busy)) : Json();
  json["coordinator"] = view.holder ? json_of(*view.holder) : Json();
  json["notices"] = view.notices;
  for (const StatusField& field : more) {
    std::visit([&](const auto& value) { json[Json::json_pointer(field.pointer)] = value; },
               field.value);
  }
  return dumped(json);
}

std::string front_json(const RunView& view) {
  Json json = front_outline(view);
  Json& points = json["points"] = Json::array();
  for (const Best& point : view.front.points()) points.push_back(with_outputs(view, point));
  return dumped(json);
}

std::string best_point_json(const RunView& view) {
  return dumped(best_json(view, posterior_of(view), true));
}

}  // namespace hjmad
