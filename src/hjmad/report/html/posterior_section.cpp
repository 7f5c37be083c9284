#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"
#include "hjmad/report/html/sections.h"
#include "hjmad/report/posterior.h"

namespace hjmad::html {
namespace {

constexpr std::size_t marginals_in_view = 12;
constexpr std::size_t most_marginals = 60;
constexpr std::size_t most_pairs = 6;
constexpr std::size_t histogram_bins = 32;
constexpr std::size_t rank_bins = 8;
// That of two normal variables with a correlation of 0.3.
constexpr double least_information = 0.047;

bool on_log_scale(const Job& job, const Marginal& marginal) {
  return marginal.parameter && job.space.parameters()[*marginal.parameter].scale == Scale::log;
}

/// Leaves out the farthest few draws.
Ruler draws_ruler(const Job& job, const Marginal& marginal) {
  std::vector<double> sorted = marginal.draws;
  std::ranges::sort(sorted);
  const std::vector<double> ends{sorted[sorted.size() / 1000],
                                 sorted[sorted.size() - 1 - sorted.size() / 1000]};
  const std::string title = titled(excerpt(marginal.name, 40), marginal.unit);
  return on_log_scale(job, marginal) && ends[1] > 3 * ends[0] ? Ruler::of_data(title, ends, true)
                                                              : Ruler::evenly_around(title, ends);
}

double value_at_share(const Ruler& ruler, double share) {
  return ruler.log ? ruler.lower * std::pow(ruler.upper / ruler.lower, share)
                   : std::lerp(ruler.lower, ruler.upper, share);
}

/// The 95% interval that the bounds and the priors on this parameter alone give, on its axis.
std::pair<double, double> prior_interval(const Findings& found, std::size_t a,
                                         const Interval& posterior) {
  constexpr std::size_t steps = 4000;
  const Space& space = found.job.space;
  const Axis& axis = space.axes()[a];
  const auto deviance = [&](double coordinate) {
    Point x = found.view.best->x;
    x[axis.parameter] = space.value_at(a, coordinate);
    double sum = 0;
    for (std::size_t q = 0; q < found.job.objective.observations.size(); ++q) {
      const std::optional<Expression>& prior = found.job.objective.observations[q].expression;
      const Quantity& quantity = found.job.goal.fit.quantities[q];
      if (!prior || prior->uses() != std::vector{axis.parameter} || quantity.limit != Limit::none)
        continue;
      sum += std::pow(
          ((*prior)(x) - (quantity.data.empty() ? 0 : quantity.data[0])) / quantity.sigma_at(0), 2);
    }
    return std::isnan(sum) ? infinity : sum;
  };
  // Outwards from the posterior, to the bounds or to where the priors have died away.
  const double centre = space.coordinate_at(a, posterior[1]);
  const auto end = [&](double bound, double sign) {
    double reach = 1e-9 * axis.unit;
    while (reach < 1e9 * axis.unit && deviance(centre + sign * reach) < deviance(centre) + 30)
      reach *= 2;
    return reach < 1e9 * axis.unit && reach < std::abs(bound - centre) ? centre + sign * reach
                                                                       : bound;
  };
  const double lower = end(axis.lower, -1);
  const double upper = end(axis.upper, 1);
  if (!std::isfinite(upper - lower)) return {lower, upper};
  const auto place = [&](std::size_t k) {
    return std::lerp(lower, upper, (static_cast<double>(k) + 0.5) / steps);
  };
  std::vector<double> totals(steps);
  for (std::size_t k = 0; k < steps; ++k) totals[k] = deviance(place(k));
  const double least = std::ranges::min(totals);
  double total = 0;
  for (double& value : totals) value = total += std::exp((least - value) / 2);
  const auto at = [&](double share) {
    return place(std::ranges::lower_bound(totals, share * total) - totals.begin());
  };
  return {at(0.025), at(0.975)};
}

/// The cells that compare the interval with the prior's.
std::vector<Markup> narrowing_cells(const Findings& found, std::size_t a,
                                    const Interval& interval) {
  const Space& space = found.job.space;
  const auto [lower, upper] = prior_interval(found, a, interval);
  if (!std::isfinite(upper - lower)) return {"", ""};
  const double from = space.coordinate_at(a, interval[0]);
  const double to = space.coordinate_at(a, interval[2]);
  const double share = (to - from) / (upper - lower);
  const auto percent = [&, first = lower, last = upper](double value) {
    return 100 * std::clamp((value - first) / (last - first), 0.0, 1.0);
  };
  return {share > 0.8 ? badge("warn", "hardly narrowed") : Markup(wording::percent(share)),
          Markup::of(
              R"(<div class="bar prior"><i style="margin-left:{:.1f}%;width:{:.1f}%"></i></div>)",
              percent(from), percent(to) - percent(from))};
}

Markup intervals_table(const Findings& found, const std::vector<Marginal>& marginals) {
  std::vector<std::vector<Markup>> rows;
  for (const Marginal& one : marginals) {
    if (rows.size() == 300) break;
    std::vector<Markup>& row = rows.emplace_back(std::vector<Markup>{
        one.name, wording::quantity(one.interval[1], one.unit, interval_digits(one.interval)),
        interval_text(one.interval)});
    const std::vector<Markup> more =
        rows.size() <= found.job.space.dimension()
            ? narrowing_cells(found, rows.size() - 1, one.interval)
            : std::vector<Markup>{one.parameter ? "derived" : "forecast", ""};
    row.insert(row.end(), more.begin(), more.end());
  }
  return long_table("shares",
                    {"", "Median", "95% interval", "Width against the prior's",
                     "Place within the prior's interval"},
                    rows);
}

Markup histogram(const Findings& found, const Marginal& marginal) {
  const Ruler across = draws_ruler(found.job, marginal);
  std::array<double, histogram_bins> shares{};
  for (const double draw : marginal.draws) {
    const double place = across.share(draw) * histogram_bins;
    if (place >= 0 && place < histogram_bins)
      shares.at(static_cast<std::size_t>(place)) +=
          100.0 / static_cast<double>(marginal.draws.size());
  }
  Plot plot(third_width, across,
            {.title = "% of the draws", .upper = 1.1 * std::ranges::max(shares) + 1e-9});
  std::array<std::vector<Box>, 2> bars;
  for (std::size_t k = 0; k < histogram_bins; ++k) {
    const double from = value_at_share(across, static_cast<double>(k) / histogram_bins);
    const double to = value_at_share(across, static_cast<double>(k + 1) / histogram_bins);
    const bool inside = to >= marginal.interval[0] && from <= marginal.interval[2];
    if (shares.at(k) > 0) bars.at(inside ? 1 : 0).push_back({{from, 0}, {to, shares.at(k)}});
  }
  plot.boxes("other", bars[0], 0.5);
  plot.boxes("sample", bars[1], 0.5);
  if (marginal.parameter)
    plot.marker("best", {found.view.best->x[*marginal.parameter], 0}, "best fit");
  return plot.figure();
}

Markup histograms(const Findings& found, const std::vector<Marginal>& marginals) {
  Markup shown;
  Markup more;
  for (std::size_t i = 0; i < marginals.size(); ++i)
    (i < marginals_in_view ? shown : more) += histogram(found, marginals[i]);
  return grid(3, shown) +
         legend({{"box sample", "within the 95% interval"}, {"best", "best fit"}}) +
         (more.empty() ? Markup()
                       : folded(fmt::format("{} more", marginals.size() - marginals_in_view),
                                grid(3, more)));
}

/// For each draw, in which of some equally filled bins it lies.
std::vector<std::size_t> rank_bins_of(const std::vector<double>& draws) {
  std::vector<std::size_t> order(draws.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t j) { return draws[j]; });
  std::vector<std::size_t> bins(draws.size());
  for (std::size_t k = 0; k < order.size(); ++k) {
    const bool tied = k > 0 && draws[order[k]] == draws[order[k - 1]];
    bins[order[k]] = tied ? bins[order[k - 1]] : k * rank_bins / order.size();
  }
  return bins;
}

/// Unlike a correlation, it also sees a bent dependence.
double mutual_information(const std::vector<std::size_t>& a, const std::vector<std::size_t>& b) {
  std::array<double, rank_bins * rank_bins> joint{};
  std::array<double, rank_bins> rows{};
  std::array<double, rank_bins> columns{};
  const double share = 1 / static_cast<double>(a.size());
  for (std::size_t j = 0; j < a.size(); ++j) {
    joint.at(a[j] * rank_bins + b[j]) += share;
    rows.at(a[j]) += share;
    columns.at(b[j]) += share;
  }
  double sum = 0;
  for (std::size_t k = 0; k < joint.size(); ++k) {
    if (joint.at(k) > 0)
      sum += joint.at(k) *
             std::log(joint.at(k) / (rows.at(k / rank_bins) * columns.at(k % rank_bins)));
  }
  return sum;
}

/// Of a searched parameter with another, or with a forecast.
Markup pair_plots(const Findings& found, const std::vector<Marginal>& marginals) {
  const std::size_t searched = found.job.space.dimension();
  std::vector<std::vector<std::size_t>> bins;
  bins.reserve(marginals.size());
  for (const Marginal& one : marginals) bins.push_back(rank_bins_of(one.draws));
  std::vector<std::tuple<double, std::size_t, std::size_t>> pairs;
  for (std::size_t j = 0; j < marginals.size() && (j < searched || !marginals[j].parameter); ++j) {
    for (std::size_t i = 0; i < std::min(j, searched); ++i) {
      const double information = mutual_information(bins[i], bins[j]);
      if (information > least_information) pairs.emplace_back(-information, i, j);
    }
  }
  if (pairs.empty())
    return marginals.size() > 1 ? paragraph("No two of them depend much on each other.") : Markup();
  std::ranges::sort(pairs);
  pairs.resize(std::min(pairs.size(), most_pairs));
  Markup plots;
  for (const auto& [information, i, j] : pairs) {
    Plot plot(third_width, draws_ruler(found.job, marginals[i]),
              draws_ruler(found.job, marginals[j]));
    std::vector<XY> points;
    for (std::size_t k = 0; k < std::min<std::size_t>(marginals[i].draws.size(), 1500); ++k) {
      const XY point{marginals[i].draws[k], marginals[j].draws[k]};
      if (plot.holds(point)) points.push_back(point);
    }
    plot.dots("series fine", points);
    plots += plot.figure();
  }
  return Markup::of("<h3>The pairs that depend most on each other</h3>\n") + grid(3, plots);
}

}  // namespace

Markup posterior_section(const Findings& found) {
  const Posterior& posterior = *found.posterior;
  std::string remarks;
  for (const std::string& remark : posterior.remarks)
    remarks += (remarks.empty() ? "" : " ") + remark;
  Markup verdict = answer(posterior_verdict(posterior), remarks);
  if (posterior.draws.empty()) return verdict;
  std::vector<Marginal> marginals = marginals_of(posterior, found.job);
  const Markup intervals = intervals_table(found, marginals);
  marginals.resize(std::min(marginals.size(), most_marginals));
  return verdict + intervals + histograms(found, marginals) + pair_plots(found, marginals) +
         note(Markup::of("A parameter's prior is flat within its bounds, in the logarithm on a log "
                         "scale, times the priors that name it alone. {} prints the draws as CSV.",
                         code("hjmad posterior " + wording::path_argument(found.view.directory))));
}

Markup evidence_section(const Findings& found) {
  const Posterior& posterior = *found.posterior;
  std::array<std::vector<XY>, 2> pairs;
  std::array<std::vector<XY>, 2> misses;
  std::vector<double> ids;
  std::vector<double> sizes{posterior.allowed_miss / 10, posterior.allowed_miss * 10};
  std::vector<double> range{0};
  for (const auto& [id, foreseen, simulated, recent] : posterior.checks) {
    if (!std::isfinite(foreseen - simulated)) continue;
    const double miss = std::clamp(std::abs(simulated - foreseen), 1e-3, 1e4);
    pairs.at(recent ? 1 : 0).push_back({foreseen, simulated});
    misses.at(recent ? 1 : 0).push_back({static_cast<double>(id), miss});
    ids.push_back(static_cast<double>(id));
    sizes.push_back(miss);
    if (recent) range.insert(range.end(), {foreseen, simulated});
  }
  if (misses[1].empty()) return answer("No simulation has checked the model yet.");

  const Ruler across = Ruler::evenly_around("misfit that the model foresaw", range);
  Ruler up = across;
  up.title = "simulated misfit";
  Plot parity(half_width, across, up);
  parity.strokes("rule", {{{across.lower, across.lower}, {across.upper, across.upper}}});
  std::erase_if(pairs[0], [&](XY point) { return !parity.holds(point); });
  Ruler evaluations = Ruler::evenly_around("evaluation", ids);
  evaluations.whole = true;
  Plot history(half_width, evaluations, Ruler::around("miss", sizes));
  history.rule_at_y(posterior.allowed_miss, "");
  for (const std::size_t recent : {0, 1}) {
    parity.dots(recent > 0 ? "front" : "infeasible", pairs.at(recent));
    history.dots(recent > 0 ? "front" : "infeasible", misses.at(recent));
  }
  return answer(fmt::format("It missed the misfits of the last {} by {:.2g} in the median, and "
                            "{:.2g} is allowed.",
                            wording::count(std::ssize(misses[1]), "simulation"), posterior.miss,
                            posterior.allowed_miss),
                posterior.settled ? "" : "The posterior has not settled.") +
         grid(2, parity.figure("Foreseen before each simulation ran") +
                     history.figure("The misses, and the median that is allowed")) +
         legend({{"front", "the last checks, which decide"}, {"infeasible", "earlier ones"}}) +
         note(
             "The draws come from a model of the simulator's outputs. Each check is a fresh "
             "simulation where that model knew least. Misfits here are −2 log likelihood above the "
             "best fit's, so a miss of 1 is a factor of 1.6 in the density at that point.");
}

}  // namespace hjmad::html
