#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <span>

#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"
#include "hjmad/report/fit/remarks.h"
#include "hjmad/report/html/sections.h"

namespace hjmad::html {
namespace {

constexpr std::size_t worst_observations = 8;
constexpr std::size_t most_quantity_bars = 40;
constexpr double least_share_of_a_number = 0.01;  // For a bar of its own.
constexpr double normal_share_beyond_three_sigmas = 0.0027;

/// The places of the shares, from the largest down.
std::vector<std::size_t> by_share(const std::vector<double>& shares) {
  std::vector<std::size_t> order(shares.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](std::size_t i) { return shares[i]; });
  return order;
}

std::string outliers_text(const Findings& found) {
  const Agreement& agreement = found.fit->agreement;
  if (agreement.outliers == 0 || found.job.goal.fit.loss == Loss::largest) return "";
  const double expected = normal_share_beyond_three_sigmas * static_cast<double>(agreement.count);
  return fmt::format(" {} of {} {} beyond three sigmas, where normal noise would put {}.",
                     wording::whole(agreement.outliers), wording::whole(agreement.count),
                     agreement.outliers == 1 ? "lies" : "lie",
                     expected < 0.5 ? "none" : "about " + wording::whole(std::llround(expected)));
}

Markup concentration_answer(const Calibration& fit, const std::vector<std::size_t>& order) {
  // Under normal noise, an eighth of the observations carry half of the sum of squares.
  constexpr std::size_t few = 25;
  if (fit.shares[order[0]] == 0) return answer("There is no misfit:", "every residual is 0.");
  std::size_t count = 0;
  double carried = 0;
  while (carried < 0.5) carried += fit.shares[order[count++]];
  if (count == 1) {
    const Series& series = fit.series_of(order[0]);
    return answer(fmt::format("One observation carries {} of it:", wording::percent(carried)),
                  series.name_of(order[0] - series.first) + '.');
  }
  const std::string detail = fmt::format("{} of the {} carry half of it.",
                                         wording::whole(static_cast<std::int64_t>(count)),
                                         wording::whole(std::ssize(order)));
  return answer(count * few <= order.size() ? "A few observations dominate it:"
                                            : "No single observation dominates it:",
                detail);
}

/// One series may disagree with its sigma although the whole fit does not.
std::string size_text(const Calibration& fit, const Series& series) {
  std::string text = wording::count(static_cast<std::int64_t>(series.size), "observation");
  if (!series.quantity->has_sigma()) return text;
  const double squares =
      total_loss(Loss::squares, std::span(fit.best.residuals).subspan(series.first, series.size));
  return text + ", off by " +
         wording::quantity(std::sqrt(squares / static_cast<double>(series.size)), "σ", 2);
}

Markup quantity_bars(const Calibration& fit) {
  if (fit.series.size() == 1 || fit.series.size() == fit.shares.size()) return {};
  std::vector<double> shares(fit.series.size());
  std::ranges::transform(fit.series, shares.begin(), &Series::share);
  std::vector<std::size_t> order = by_share(shares);
  std::erase_if(order, [&](std::size_t i) {
    return fit.series[i].quantity->validation ||
           (fit.series[i].size == 1 && shares[i] < least_share_of_a_number);
  });
  if (order.size() < 2) return {};
  order.resize(std::min(order.size(), most_quantity_bars));
  const double full = std::max(shares[order[0]], 1e-9) / 100;
  std::vector<std::vector<Markup>> rows;
  for (const std::size_t i : order) {
    const Series& series = fit.series[i];
    rows.push_back(
        {excerpt(series.quantity->name), wording::percent(series.share),
         Markup::of(R"(<div class="bar"><i style="width:{:.1f}%"></i></div>)", series.share / full),
         Markup::of("<span class=\"faint\">{}</span>", size_text(fit, series))});
  }
  return long_table("influence shares", {"Quantity", "Share", "of the misfit", ""}, rows);
}

/// The fitted series first, and then those for validation.
Markup skill_table(const Calibration& fit) {
  std::vector<std::vector<Markup>> rows;
  const auto efficiency = [](std::optional<double> value) {
    return value ? wording::quantity(*value, "", 4) : "";
  };
  for (const bool validation : {false, true}) {
    const std::size_t end = rows.size() + most_quantity_bars;
    for (const Series& series : fit.series) {
      const Quantity& quantity = *series.quantity;
      if (quantity.validation != validation || quantity.prior ||
          (series.size == 1 && !validation) || rows.size() == end)
        continue;
      const std::string unit = excerpt(quantity.unit, 30);
      rows.push_back({excerpt(quantity.name), validation ? "validation" : "fitted",
                      wording::whole(static_cast<std::int64_t>(series.size)),
                      wording::quantity(series.skill.rmse, unit, 3),
                      wording::quantity(series.skill.bias, unit, 3), efficiency(series.skill.nse),
                      efficiency(series.skill.kge)});
    }
  }
  if (rows.empty()) return {};
  return Markup::of("<h3>How well each series is matched</h3>\n") +
         long_table("observations",
                    {"Series", "Role", "Data", "RMSE", "Bias", "Nash–Sutcliffe", "Kling–Gupta"},
                    rows) +
         note(
             "The bias is the mean of simulated less measured. An efficiency of 1 is a perfect "
             "match, and a Nash–Sutcliffe efficiency of 0 is no better than the data's mean.");
}

}  // namespace

Markup observations_table(const Calibration& fit, const std::vector<std::size_t>& observations) {
  std::vector<std::vector<Markup>> rows;
  for (const std::size_t i : observations) {
    const Series& series = fit.series_of(i);
    const Quantity& quantity = *series.quantity;
    const std::size_t k = i - series.first;
    const std::string unit = excerpt(quantity.unit, 30);
    rows.push_back({series.name_of(k) + (quantity.validation ? " (not fitted)"
                                         : quantity.prior    ? " (a prior)"
                                                             : ""),
                    wording::quantity(quantity.data.empty() ? 0 : quantity.data[k], unit),
                    Markup::of("<b>{}</b>", wording::quantity(fit.best.values[i], unit)),
                    fit.start.values.empty() ? "" : wording::quantity(fit.start.values[i], unit),
                    wording::quantity(fit.best.residuals[i], residual_unit(quantity), 3),
                    wording::percent(fit.shares[i])});
  }
  return long_table(
      "observations",
      {"Observation", "Measured", "Best fit", "Start", "Residual", "Share of the misfit"}, rows);
}

Markup misfit_section(const Findings& found) {
  const Calibration& fit = *found.fit;
  const Remark agreement = agreement_remark(fit, found.job);
  std::vector<std::size_t> order = by_share(fit.shares);
  Markup body = answer(agreement.verdict, agreement.detail + outliers_text(found)) +
                concentration_answer(fit, order) + quantity_bars(fit) + skill_table(fit);
  // Single numbers are listed with their data already.
  if (fit.series.size() == order.size() || fit.shares[order[0]] == 0) return body;
  order.resize(std::min(order.size(), worst_observations));
  body += Markup::of("<h3>The observations that fit worst</h3>\n") + observations_table(fit, order);
  if (found.job.goal.fit.statistical()) return body;
  return body + note(std::string(found.job.goal.fit.loss == Loss::kge
                                     ? "The value is 1 less the Kling–Gupta efficiency."
                                     : "The value is the largest residual alone.") +
                     " The shares are those of the sum of squares.");
}

}  // namespace hjmad::html
