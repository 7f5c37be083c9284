#include <algorithm>
#include <cmath>
#include <functional>

#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"
#include "hjmad/report/fit/forecasts.h"
#include "hjmad/report/fit/remarks.h"
#include "hjmad/report/html/sections.h"

namespace hjmad::html {
namespace {

constexpr std::size_t longest_errors_table = 300;
constexpr std::size_t widest_correlation_table = 16;
constexpr double strong_correlation = 0.9;

/// Parameters, by their index.
using Indices = std::vector<std::size_t>;

const std::string& name_at(const Findings& found, std::size_t i) {
  return found.job.space.parameters()[i].name;
}

double relative_error(const Findings& found, std::size_t i) {
  const double error = found.fit->error(i).value_or(0);
  return error == 0 ? 0 : error / std::abs(found.view.best->x[i]);
}

std::string relative_text(double share) {
  return share > 1      ? "more than its value"
         : share < 1e-6 ? "under 0.0001%"
                        : wording::quantity(100 * share, "", 2) + '%';
}

double correlation(const Uncertainty& uncertainty, std::size_t i, std::size_t j) {
  const auto& covariance = uncertainty.covariance;
  const double scale = std::sqrt(covariance[i][i]) * std::sqrt(covariance[j][j]);
  return scale > 0 ? std::clamp(covariance[i][j] / scale, -1.0, 1.0) : 0;
}

Markup errors_answer(const Findings& found, const Indices& known) {
  if (known.empty()) return {};
  const std::size_t free = found.job.space.dimension();
  const std::size_t loosest =
      std::ranges::max(known, {}, [&](std::size_t i) { return relative_error(found, i); });
  const std::string error = relative_text(relative_error(found, loosest));
  if (free == 1)
    return answer(fmt::format("The error of {} is {}.", name_at(found, loosest), error));
  return answer(
      known.size() == free ? "Every parameter has a standard error."
                           : fmt::format("{} of the {} parameters {} a standard error.",
                                         known.size(), free, known.size() == 1 ? "has" : "have"),
      fmt::format("For its size, that of {} is the largest: {}.", name_at(found, loosest), error));
}

/// Bars of one and two errors, as shares of each value. The widest fills the column, up to ±100%.
Markup errors_table(const Findings& found, const Indices& known) {
  double reach = 1e-300;
  for (const std::size_t i : known)
    reach = std::max(reach, std::min(2 * relative_error(found, i), 1.0));
  std::vector<std::vector<Markup>> rows;
  for (const Axis& axis : found.job.space.axes()) {
    if (rows.size() == longest_errors_table) break;
    const std::size_t i = axis.parameter;
    const Parameter& p = found.job.space.parameters()[i];
    const std::optional<double> error = found.fit->error(i);
    const Markup value = Markup::of("<b>{}</b>", parameter_text(p, found.view.best->x[i]));
    if (!error) {
      const std::string_view why = parameter_remark(found.fit, found.view, i);
      rows.push_back({p.name, value, "", "",
                      !p.discrete() ? badge("warn", why.empty() ? "no error" : why)
                                    : Markup::of("<span class=\"faint\">taken as given</span>")});
      continue;
    }
    const double share = relative_error(found, i);
    const auto width = [&](double errors) { return 100 * std::min(errors * share / reach, 1.0); };
    rows.push_back({p.name, value, error_text(found.fit, found.view, i), relative_text(share),
                    Markup::of(R"(<div class="error"><u style="width:{:.1f}%"></u>)"
                               R"(<s style="width:{:.1f}%"></s><i class="best"></i></div>)",
                               width(2), width(1))});
  }
  return long_table("errors",
                    {"Parameter", "Best", "Standard error", "Of the value",
                     "One and two errors, relative to the value"},
                    rows);
}

/// The derived parameters and the forecasts.
Markup consequences(const Findings& found) {
  constexpr std::size_t most_of_each = 40;
  std::vector<std::vector<Markup>> rows;
  const auto add = [&](const std::string& name, const Markup& value, const std::string& error,
                       bool nonlinear) {
    if (!error.empty())
      rows.push_back({excerpt(name), Markup::of("<b>{}</b>", value), error,
                      badge("warn", nonlinear ? "not linear" : "")});
  };
  for (std::size_t i = 0; i < found.job.space.size() && rows.size() < most_of_each; ++i) {
    const Parameter& p = found.job.space.parameters()[i];
    if (!p.derived || !found.fit->uncertainty) continue;
    const bool free = found.fit->finding(i) == Uncertainty::Finding::undetermined;
    add(p.name, parameter_text(p, found.view.best->x[i]),
        free ? "not determined" : error_text(found.fit, found.view, i),
        found.fit->uncertainty->caveats[i].nonlinear);
  }
  const std::size_t derived = rows.size();
  for (const ShownForecast& one : forecasts_of(found.fit, found.view)) {
    if (rows.size() == derived + most_of_each) break;
    add(one.name,
        one.values.size() == 1 ? wording::quantity(one.values[0], one.unit)
                               : wording::count(std::ssize(one.values), "value"),
        one.error_text(), std::ranges::any_of(one.estimates, &Uncertainty::Forecast::nonlinear));
  }
  if (rows.empty()) return {};
  return Markup::of("<h3>Derived parameters and forecasts</h3>\n") +
         long_table("observations", {"Name", "At the best fit", "Standard error", ""}, rows) +
         note(
             "These errors are those that the parameters pass on. A new measurement would add its "
             "own noise.");
}

Markup correlation_table(const Findings& found, const Indices& shown) {
  Markup rows;
  Markup names = Markup::of("<td></td>");
  for (std::size_t row = 1; row < shown.size(); ++row) {
    Markup cells;
    for (std::size_t column = 0; column < row; ++column) {
      const double value = correlation(*found.fit->uncertainty, shown[row], shown[column]);
      const int digits = std::abs(value) > 0.99 ? 3 : 2;
      cells +=
          Markup::of(R"x(<td style="background:rgba({},{:.2f})" title="{} and {}">{}</td>)x",
                     value > 0 ? "79,134,198" : "224,122,63", 0.75 * value * value,
                     excerpt(name_at(found, shown[column])), excerpt(name_at(found, shown[row])),
                     fmt::format("{:.{}f}", std::abs(value) < 0.005 ? 0 : value, digits));
    }
    rows += Markup::of("<tr><th>{}</th>{}</tr>\n", excerpt(name_at(found, shown[row]), 24), cells);
    names += Markup::of("<th>{}</th>", excerpt(name_at(found, shown[row - 1]), 24));
  }
  return Markup::of(
      "<div class=\"scroll\"><table class=\"correlations\">\n{}<tr>{}</tr></table></div>\n", rows,
      names);
}

Markup correlations(const Findings& found, Indices known) {
  if (known.size() < 2) return {};
  struct Pair {
    double strength;
    std::size_t i, j;
  };
  const Uncertainty& uncertainty = *found.fit->uncertainty;
  std::vector<Pair> strong;
  std::vector<double> strongest(found.job.space.size());
  for (const std::size_t i : known) {
    for (const std::size_t j : known) {
      const double strength = i == j ? 0 : std::abs(correlation(uncertainty, i, j));
      strongest[i] = std::max(strongest[i], strength);
      if (i < j && strength >= strong_correlation) strong.push_back({strength, i, j});
    }
  }
  std::ranges::stable_sort(strong, std::greater(), &Pair::strength);
  std::vector<std::string> pairs;
  pairs.reserve(strong.size());
  for (const Pair& pair : strong) {
    pairs.push_back(fmt::format("{} with {} ({:.3f})", excerpt(name_at(found, pair.i)),
                                excerpt(name_at(found, pair.j)),
                                correlation(uncertainty, pair.i, pair.j)));
  }
  std::string text =
      pairs.empty()
          ? fmt::format("No two parameters are correlated by {} or more.", strong_correlation)
          : fmt::format("One can largely make up for another: {}.", wording::list(pairs, 5));
  if (known.size() > widest_correlation_table) {
    std::ranges::stable_sort(known, std::greater(), [&](std::size_t i) { return strongest[i]; });
    known.resize(widest_correlation_table);
    std::ranges::sort(known);
    text +=
        fmt::format(" The table has the {} that are most correlated.", widest_correlation_table);
  }
  return Markup::of("<h3>Correlations</h3>\n") + paragraph(text) + correlation_table(found, known);
}

}  // namespace

Markup errors_section(const Findings& found) {
  const Calibration& fit = *found.fit;
  Indices known;
  for (const Axis& axis : found.job.space.axes()) {
    if (fit.error(axis.parameter)) known.push_back(axis.parameter);
  }
  Markup body = errors_answer(found, known);
  for (const Remark& doubt : doubts(fit, found.view)) body += answer(doubt.verdict, doubt.detail);
  if (known.empty()) {
    return body.empty()
               ? answer("There are no standard errors,", "since no parameter is continuous.")
               : body + consequences(found);
  }
  return body + errors_table(found, known) + note(assumptions(fit, found.job)) +
         consequences(found) + correlations(found, known);
}

}  // namespace hjmad::html
