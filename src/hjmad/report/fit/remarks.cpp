#include "hjmad/report/fit/remarks.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"

namespace hjmad {
namespace {

using Finding = Uncertainty::Finding;
using Names = std::vector<std::string>;

constexpr std::size_t combinations_to_name = 4;
constexpr double least_weight_to_name = 0.05;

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
    if (std::abs(weights[i]) < least_weight_to_name) continue;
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

Remark undetermined_remark(const Names& names, const Uncertainty& uncertainty, const Job& job) {
  const auto& combinations = uncertainty.combinations;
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
  return {fmt::format("The data do not determine {}.", wording::list(names, 10)),
          detail + by_number(names, "Fix it, or add data or a prior.",
                             "Fix some of them, or add data or a prior.")};
}

void add_missing_errors(const Calibration& fit, const Job& job, std::vector<Remark>& remarks) {
  if (job.goal.fit.loss == Loss::largest) {
    remarks.push_back(
        {"There are no standard errors,", "since the largest residual is no model of noise."});
    return;
  }
  if (const Names names = names_with(Finding::undetermined, fit, job); !names.empty()) {
    remarks.push_back(undetermined_remark(names, *fit.uncertainty, job));
  }
  if (const Names names = names_with(Finding::at_bound, fit, job); !names.empty()) {
    remarks.push_back(
        {fmt::format("{} {} at a bound, and so {} no error.", wording::list(names, 10),
                     by_number(names, "lies", "lie"), by_number(names, "has", "have")),
         "The data may ask for a value beyond it."});
  }
  if (const Names names = names_with(Finding::unexplored, fit, job); !names.empty()) {
    remarks.push_back(
        {fmt::format("Too few simulations lie near the best point to give an error for {}.",
                     wording::list(names, 10)),
         "More budget would add them."});
  }
}

bool any_error(const Calibration& fit, const Job& job) {
  return !names_with(Finding::determined, fit, job).empty();
}

}  // namespace

Remark agreement_remark(const Calibration& fit, const Job& job) {
  using enum Agreement::Verdict;
  const Agreement& found = fit.agreement;
  const std::string ratio = found.ratio >= 0.1 && found.ratio < 10
                                ? fmt::format("{:.2f}", found.ratio)
                                : wording::quantity(found.ratio, "", 2);
  if (found.verdict == no_sigma) {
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
  if (!any_error(fit, job)) return remarks;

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
         "They are not independent noise, so the errors may be too small."});
  }
  return remarks;
}

std::string assumptions(const Calibration& fit, const Job& job) {
  if (!any_error(fit, job)) return "";
  std::string text = fmt::format(
      "Each error is one standard error. It assumes that the model is right and nearly linear "
      "within the errors, and that the noise is independent, normal and {}.",
      fit.uncertainty->scaled ? "as large as the residuals show" : "as large as sigma says");
  Names without_sigma;
  for (const Quantity& quantity : job.goal.fit.quantities) {
    if (quantity.sigma.empty() && !quantity.prior) without_sigma.push_back(excerpt(quantity.name));
  }
  if (!fit.uncertainty->scaled && !without_sigma.empty()) {
    text += fmt::format(" No sigma is given for {}, so it is taken for 1.",
                        wording::list(without_sigma));
  }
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
  for (const Remark& remark : doubts(fit, view)) lines.push_back(remark.text());
  if (std::string text = assumptions(fit, view.job); !text.empty())
    lines.push_back(std::move(text));
  return lines;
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
