#include "hjmad/report/fit/remarks.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"

namespace hjmad {
namespace {

using Finding = Uncertainty::Finding;
using Names = std::vector<std::string>;

constexpr std::size_t combinations_to_name = 4;

Names names_with(Finding finding, const Calibration& fit, const Job& job) {
  Names names;
  for (const Axis& axis : job.space.axes()) {
    if (fit.finding(axis.parameter) != finding) continue;
    names.push_back(excerpt(job.space.parameters()[axis.parameter].name));
  }
  return names;
}

const char* by_number(const Names& names, const char* one, const char* several) {
  return names.size() == 1 ? one : several;
}

std::string combination_text(const std::vector<double>& weights, const Job& job) {
  Names with;
  Names against;
  double sign = 0;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    if (weights[i] == 0) continue;
    if (sign == 0) sign = weights[i];
    (weights[i] * sign > 0 ? with : against).push_back(excerpt(job.space.parameters()[i].name));
  }
  if (against.empty()) {
    return with.size() == 1 ? "with " + with[0]
                            : fmt::format("if {} rise together", wording::list(with));
  }
  return fmt::format("if {} {} while {} {}", wording::list(with), by_number(with, "rises", "rise"),
                     wording::list(against), by_number(against, "falls", "fall"));
}

std::int64_t fitted_data(const Calibration& fit) {
  std::size_t count = 0;
  for (const Series& series : fit.series) count += series.quantity->validation ? 0 : series.size;
  return static_cast<std::int64_t>(count);
}

Remark undetermined_remark(const Names& names, const Calibration& fit, const Job& job) {
  const auto& combinations = fit.uncertainty->combinations;
  std::string detail;
  for (std::size_t i = 0; i < std::min(combinations.size(), combinations_to_name); ++i) {
    detail +=
        (i == 0 ? "The fit hardly changes " : ", or ") + combination_text(combinations[i], job);
  }
  if (combinations.size() > combinations_to_name) {
    detail += fmt::format(
        ", or in {}",
        wording::count(std::ssize(combinations) - std::int64_t{combinations_to_name}, "more way"));
  }
  if (!detail.empty()) detail += ". ";
  if (const std::int64_t data = fitted_data(fit); data < std::ssize(job.space.axes())) {
    detail +=
        fmt::format("There are too few data: {} for {} parameters. ", data, job.space.dimension());
  }
  return {fmt::format("The data do not determine {}.", wording::list(names, 10)),
          detail + by_number(names, "Fix it, or add data or a prior.",
                             "Fix some of them, or add data or a prior.")};
}

Remark obstacle_remark(const Names& names, const Calibration& fit) {
  using enum Uncertainty::Obstacle;
  const std::string listed = wording::list(names, 10);
  switch (fit.uncertainty ? fit.uncertainty->obstacle : few_samples) {
    case unfinished:
      return {"The fit has not converged, so it has no errors yet.",
              "More budget would improve it."};
    case coarse_output:
      return {fmt::format("The simulator's output is too coarse to give an error for {}.", listed),
              "Its rounding or noise hides the slopes: have it print more digits, or tighten its "
              "tolerances."};
    case few_data:
      return {fmt::format("There are too few data to give an error for {}.", listed),
              "No residual is left over to show the noise: give sigma, or add data."};
    case flat:
      return {
          fmt::format(
              "The fit is flat in {} at the best point, so a standard error would mean nothing.",
              listed),
          "It need not be flat elsewhere: the search may have ended on a plateau, or the data may "
          "bound one side only."};
    case none:
    case few_samples:
      break;
  }
  return {
      fmt::format("Too few simulations lie near the best point to give an error for {}.", listed),
      "More budget would add them."};
}

void add_missing_errors(const Calibration& fit, const Job& job, std::vector<Remark>& remarks) {
  if (!job.goal.fit.statistical()) {
    remarks.push_back({"There are no standard errors,",
                       fmt::format("since the {} is no model of noise.",
                                   job.goal.fit.loss == Loss::kge ? "Kling–Gupta efficiency"
                                                                  : "largest residual")});
    return;
  }
  if (const Names names = names_with(Finding::undetermined, fit, job); !names.empty()) {
    remarks.push_back(undetermined_remark(names, fit, job));
  }
  if (const Names names = names_with(Finding::at_bound, fit, job); !names.empty()) {
    remarks.push_back(
        {fmt::format("{} {} at a bound, and so {} no error.", wording::list(names, 10),
                     by_number(names, "lies", "lie"), by_number(names, "has", "have")),
         "The data may ask for a value beyond it."});
  }
  if (const Names names = names_with(Finding::unexplored, fit, job); !names.empty()) {
    remarks.push_back(obstacle_remark(names, fit));
  }
}

bool any_error(const Calibration& fit, const Job& job) {
  return !names_with(Finding::determined, fit, job).empty();
}

void add_caveats(const Uncertainty& uncertainty, const Job& job, std::vector<Remark>& remarks) {
  Names nonlinear;
  Names cut;
  for (std::size_t i = 0; i < job.space.size(); ++i) {
    const std::string name = excerpt(job.space.parameters()[i].name);
    if (uncertainty.caveats[i].nonlinear) nonlinear.push_back(name);
    if (uncertainty.caveats[i].cut) cut.push_back(name);
  }
  if (std::ranges::any_of(uncertainty.forecasts, &Uncertainty::Forecast::nonlinear))
    nonlinear.emplace_back("some forecasts");
  const char* cure = "A [posterior] table in the job gives the true intervals.";
  if (!nonlinear.empty()) {
    remarks.push_back(
        {fmt::format("The model is not linear within the errors, so they are rough for {}.",
                     wording::list(nonlinear, 10)),
         cut.empty() ? cure : ""});
  }
  if (!cut.empty())
    remarks.push_back(
        {fmt::format("A bound cuts off the error of {}.", wording::list(cut, 10)), cure});
}

/// Series without sigma weigh the same in the fit, whatever their units and their noise.
void add_uneven_noise(const Calibration& fit, std::vector<Remark>& remarks) {
  Names unweighted;
  std::set<double> levels;
  bool weighted = false;
  for (std::size_t q = 0; q < fit.series.size(); ++q) {
    const Quantity& quantity = *fit.series[q].quantity;
    if (quantity.validation) continue;
    weighted = weighted || quantity.has_sigma() || quantity.noise.level;
    if (!quantity.sigma.empty() || quantity.noise.level || quantity.prior) continue;
    unweighted.push_back(excerpt(quantity.name));
    levels.insert(fit.uncertainty->noise_levels[q]);
  }
  if (unweighted.empty() || (levels.size() == 1 && !weighted)) return;
  remarks.push_back(
      {fmt::format("The fit weighs {} as if sigma were 1, so it depends on the units.",
                   wording::list(unweighted)),
       R"(The errors allow for that, but sigma = "estimate" or a number would make them smaller.)"});
}

std::string validation_text(const Calibration& fit) {
  Names found;
  for (const Series& series : fit.series) {
    const Quantity& quantity = *series.quantity;
    if (!quantity.validation || quantity.prior) continue;
    found.push_back(fmt::format(
        "{} has an RMSE of {}{}", excerpt(quantity.name),
        wording::quantity(series.skill.rmse, excerpt(quantity.unit, 30), 3),
        series.skill.nse
            ? fmt::format(" (Nash–Sutcliffe {})", wording::quantity(*series.skill.nse, "", 4))
            : ""));
  }
  return found.empty() ? "" : fmt::format("In validation, {}.", wording::list(found, 5));
}

std::string noise_text(const Calibration& fit) {
  Names found;
  for (std::size_t q = 0; q < fit.series.size() && fit.uncertainty->converged; ++q) {
    const Quantity& quantity = *fit.series[q].quantity;
    const double level = fit.uncertainty->noise_levels[q];
    if (std::isnan(level)) continue;
    std::string text;
    if (quantity.noise.level && quantity.sigma.size() > 1) {
      text = wording::quantity(level, "", 3) + " times its sigmas";
    } else if (quantity.noise.level) {
      const Transform transform = quantity.noise.transform;
      text = "sigma " +
             wording::quantity(level * quantity.sigma_at(0),
                               transform == Transform::none ? excerpt(quantity.unit, 30) : "", 3) +
             (transform == Transform::none  ? ""
              : transform == Transform::log ? " in its logarithm"
                                            : " in its root");
    }
    if (!quantity.noise.correlation)
      text += fmt::format("{}correlation {:.2f}", text.empty() ? "" : " with ",
                          fit.uncertainty->noise_correlations[q]);
    if (!text.empty()) found.push_back(fmt::format("{} has {}", excerpt(quantity.name), text));
  }
  return found.empty()
             ? ""
             : fmt::format("The noise is estimated with the fit: {}.", wording::list(found, 10));
}

}  // namespace

Remark agreement_remark(const Calibration& fit, const Job& job) {
  using enum Agreement::Verdict;
  const Agreement& found = fit.agreement;
  const std::string ratio = found.ratio >= 0.1 && found.ratio < 10
                                ? fmt::format("{:.2f}", found.ratio)
                                : wording::quantity(found.ratio, "", 2);
  if (found.verdict == no_sigma) {
    if (std::ranges::any_of(job.goal.fit.quantities,
                            [](auto& one) { return one.noise.level.has_value(); }))
      return {"Sigma is estimated from the misfit, so nothing says whether that is only noise."};
    return {"No sigma is given, so nothing says whether the misfit is only noise."};
  }
  if (found.verdict == no_freedom) {
    return {"There are too few data to test the fit against sigma.",
            "So many parameters could match them whatever the noise."};
  }
  if (job.goal.fit.loss == Loss::largest) {
    return {found.verdict == agrees ? "Every residual is within sigma."
                                    : "Not every residual is within sigma.",
            fmt::format("The largest is {} times sigma.", wording::quantity(found.ratio, "", 4))};
  }
  const std::string size = fmt::format("A typical residual is {} times sigma", ratio);
  if (found.verdict == agrees) return {"The misfit agrees with sigma.", size + '.'};
  if (found.verdict == too_large) {
    return {
        "The misfit is larger than sigma allows.",
        size +
            ": the model lacks something, sigma is too small, or the best fit is not yet found."};
  }
  return {"The misfit is smaller than sigma suggests.",
          size + ": sigma is too large, or the model follows the noise."};
}

std::vector<Remark> doubts(const Calibration& fit, const RunView& view) {
  const Job& job = view.job;
  std::vector<Remark> remarks;
  add_missing_errors(fit, job, remarks);
  if (!fit.rivals.empty()) {
    Names ids;
    for (const Sample& rival : fit.rivals) ids.push_back(std::to_string(rival.id));
    remarks.push_back(
        {"Quite different parameters fit about as well.",
         fmt::format("See {} {}.{}", by_number(ids, "evaluation", "evaluations"),
                     wording::list(ids),
                     any_error(fit, job) ? " The errors hold only near the best." : "")});
  }
  const bool plain_huber =
      job.goal.fit.loss == Loss::huber && std::ranges::any_of(fit.series, [](const Series& one) {
        return one.fitted() && one.quantity->sigma.empty() && !one.quantity->noise.level &&
               !one.quantity->data.empty();
      });
  if (plain_huber) {
    remarks.push_back({"Without sigma, Huber's threshold is 1.345 in the data's units.",
                       R"(Give sigma, or sigma = "estimate".)"});
  }
  if (!any_error(fit, job)) return remarks;

  add_caveats(*fit.uncertainty, job, remarks);
  add_uneven_noise(fit, remarks);
  if (fit.agreement.verdict == Agreement::Verdict::too_large && !fit.uncertainty->scaled) {
    remarks.push_back({"The errors are too small, since they trust sigma.",
                       fmt::format("If the misfit is all noise, multiply them by {}.",
                                   wording::quantity(fit.agreement.ratio, "", 2))});
  }
  Names patterned;
  for (const Series& series : fit.series) {
    if (series.patterned) patterned.push_back(excerpt(series.quantity->name));
  }
  if (!patterned.empty()) {
    remarks.push_back(
        {fmt::format("The residuals of {} follow a pattern.", wording::list(patterned)),
         R"(They are not independent noise, so the errors may be too small. If the model is right, set correlation = "estimate".)"});
  }
  return remarks;
}

std::string assumptions(const Calibration& fit, const Job& job) {
  if (!any_error(fit, job)) return "";
  const std::vector<Quantity>& quantities = job.goal.fit.quantities;
  const bool correlated = std::ranges::any_of(
      quantities, [](const Quantity& one) { return one.noise.correlation != 0; });
  const bool all_sigma = std::ranges::all_of(
      fit.series, [](const Series& one) { return !one.fitted() || one.quantity->has_sigma(); });
  std::string text = noise_text(fit);
  text += fmt::format(
      "{}Each error is one standard error. It assumes that the model is right and nearly linear "
      "within the errors, and that the noise is {}, normal and as large as {}.",
      text.empty() ? "" : " ", correlated ? "correlated as stated" : "independent",
      all_sigma                 ? "sigma says"
      : fit.uncertainty->scaled ? "the residuals show"
                                : "sigma says or, without one, the residuals show");
  Names given = names_with(Finding::at_bound, fit, job);
  for (std::string& name : names_with(Finding::held, fit, job)) given.push_back(std::move(name));
  if (!given.empty()) text += fmt::format(" It takes {} as given.", wording::list(given));
  const std::vector<KnownConstraint>& known = job.space.constraints();
  const auto equalities =
      std::ranges::count_if(known, [](const KnownConstraint& c) { return c.bounds.equality(); });
  if (equalities > 0) text += " It takes the known equalities to hold.";
  if (!job.goal.constraints.empty() || equalities < std::ssize(known))
    text += fmt::format(" It ignores the {}constraints.", equalities > 0 ? "other " : "");
  return text;
}

std::vector<std::string> fit_remarks(const Calibration& fit, const RunView& view) {
  std::vector<std::string> lines;
  if (fit.agreement.verdict != Agreement::Verdict::no_sigma) {
    lines.push_back(agreement_remark(fit, view.job).text());
  }
  if (std::string text = validation_text(fit); !text.empty()) lines.push_back(std::move(text));
  for (const Remark& remark : doubts(fit, view)) lines.push_back(remark.text());
  if (std::string text = assumptions(fit, view.job); !text.empty())
    lines.push_back(std::move(text));
  return lines;
}

std::vector<std::size_t> searched_first(const Space& space, std::size_t others) {
  std::vector<std::size_t> order;
  for (const Axis& axis : space.axes()) order.push_back(axis.parameter);
  for (std::size_t i = 0; i < space.size() && order.size() < space.dimension() + others; ++i) {
    if (!space.parameters()[i].searched()) order.push_back(i);
  }
  return order;
}

std::string error_text(const std::optional<Calibration>& fit, const RunView& view,
                       std::size_t index) {
  const std::optional<double> error = fit ? fit->error(index) : std::nullopt;
  if (!error) return "";
  std::string plain = "± " + wording::quantity(*error, view.job.space.parameters()[index].unit, 2);
  const double factor = fit->factor(index).value_or(1);
  if (factor >= lopsided_factor)
    return "within a factor of " + wording::quantity(factor, "", factor < 2 ? 3 : 2);
  if (factor < 1 + 1e-5) return plain;
  return fmt::format("{}, a factor of {:.{}f}", plain, factor,
                     1 - static_cast<int>(std::floor(std::log10(factor - 1))));
}

Bound bound_of_best(const std::optional<Calibration>& fit, const RunView& view, std::size_t index) {
  const Parameter& p = view.job.space.parameters()[index];
  const double value = view.best->x[index];
  if (fit && fit->error(index)) return Bound::none;
  if (!fit || fit->finding(index) != Finding::at_bound) return bound_at(p, value);
  const bool lower =
      p.scale == Scale::log ? value / p.lower < p.upper / value : value - p.lower < p.upper - value;
  return lower ? Bound::lower : Bound::upper;
}

std::string_view parameter_remark(const std::optional<Calibration>& fit, const RunView& view,
                                  std::size_t index) {
  if (fit && fit->finding(index) == Finding::undetermined) return "not determined";
  return describe(bound_of_best(fit, view, index));
}

}  // namespace hjmad
