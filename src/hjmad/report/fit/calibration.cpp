#include "hjmad/report/fit/calibration.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "hjmad/method/uncertainty.h"
#include "hjmad/problem/misfit.h"
#include "hjmad/problem/residuals.h"
#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"
#include "hjmad/report/dates.h"
#include "hjmad/report/design.h"
#include "hjmad/report/fit/rivals.h"
#include "hjmad/report/fit/statistics.h"

namespace hjmad {
namespace {

std::vector<Series> series_in(const Fit& fit, const Observations& observations) {
  std::vector<Series> all;
  std::size_t first = 0;
  for (std::size_t i = 0; i < fit.quantities.size(); ++i) {
    all.push_back({&fit.quantities[i], first, observations.lengths()[i]});
    first += all.back().size;
  }
  return all;
}

/// For a noisy goal, the mean over the point's repeats.
Simulated simulated_at(const Best& point, const RunView& view, const std::vector<Series>& series) {
  const SampleTable& samples = view.run.search.samples;
  Simulated simulated{*samples.at(point.id).outcome.observations.values(),
                      residuals_at(point, view.job.goal, samples)};
  if (point.repeats == 1) return simulated;
  for (const Series& one : series) {
    if (one.quantity->limit != Limit::none) continue;  // Its residuals do not tell the values.
    for (std::size_t k = 0; k < one.size; ++k) {
      const std::size_t i = one.first + k;
      simulated.values[i] = one.quantity->simulated(k, simulated.residuals[i]);
    }
  }
  return simulated;
}

std::vector<double> standardised(std::vector<double> residuals, const Misfit& misfit) {
  for (const Misfit::Series& one : misfit.weigh(residuals).series) {
    const std::span<double> own = std::span(residuals).subspan(one.first, one.size);
    decorrelate(own, one.correlation);
    for (double& residual : own) residual = one.weight > 0 ? residual / one.level : 0;
  }
  return residuals;
}

/// The largest residual is no sum, so its shares are those of the squares.
std::vector<double> shares_of(const std::vector<double>& residuals, Loss loss) {
  std::vector<double> shares(residuals.size());
  std::ranges::transform(residuals, shares.begin(), [&](const double& residual) {
    return total_loss(loss == Loss::largest ? Loss::squares : loss, {&residual, 1});
  });
  const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
  for (double& share : shares) share = total > 0 && std::isfinite(total) ? share / total : 0;
  return shares;
}

}  // namespace

std::string residual_unit(const Quantity& quantity) {
  if (quantity.has_sigma()) return "σ";
  const bool scaled = quantity.sigma.size() > 1 || quantity.sigma_at(0) != 1;
  return scaled || quantity.noise.transform != Transform::none ? "" : excerpt(quantity.unit, 30);
}

double Series::position(std::size_t k) const {
  return quantity->positions.size() == size ? quantity->positions[k] : static_cast<double>(k + 1);
}

std::string Series::position_text(std::size_t k) const {
  if (!quantity->dated) return wording::quantity(position(k), quantity->timed ? "s" : "", 8);
  const std::string text = date_and_time(position(k));
  return std::fmod(position(k), seconds_per_day) == 0 ? text.substr(0, text.find(' ')) : text;
}

std::string Series::name_of(std::size_t k) const {
  std::string name = excerpt(quantity->name);
  if (quantity->labels.size() == size) {
    return quantity->labels[k] == quantity->name ? name
                                                 : name + ": " + excerpt(quantity->labels[k]);
  }
  if (quantity->positions.size() == size) return name + " at " + position_text(k);
  return size == 1 ? name : fmt::format("{}, number {}", name, k + 1);
}

std::vector<std::size_t> Series::order() const {
  std::vector<std::size_t> ks(size);
  std::iota(ks.begin(), ks.end(), 0);
  std::ranges::stable_sort(ks, {}, [&](std::size_t k) { return position(k); });
  return ks;
}

const Series& Calibration::series_of(std::size_t observation) const {
  return *(std::ranges::upper_bound(series, observation, {}, &Series::first) - 1);
}

std::optional<double> Calibration::error(std::size_t parameter) const {
  return uncertainty ? uncertainty->errors[parameter] : std::nullopt;
}

std::optional<double> Calibration::factor(std::size_t parameter) const {
  return uncertainty ? uncertainty->factors[parameter] : std::nullopt;
}

Uncertainty::Finding Calibration::finding(std::size_t parameter) const {
  return uncertainty ? uncertainty->findings[parameter] : Uncertainty::Finding::unexplored;
}

Calibration compare_with_data(const RunView& view) {
  const Fit& fit = view.job.goal.fit;
  if (!view.best) throw std::runtime_error("no evaluation has succeeded");
  const SampleTable& samples = view.run.search.samples;
  const Observations observations = samples.at(view.best->id).outcome.observations;
  if (observations.empty()) {
    throw std::runtime_error("the best evaluation was imported without its observations");
  }
  if (const std::string why = fit.mismatch(observations); !why.empty())
    throw std::runtime_error(why);

  Calibration found;
  found.series = series_in(fit, observations);
  found.best = simulated_at(*view.best, view, found.series);
  const Best start = find_baseline(view).value_or(Baseline{*view.best}).point;
  if (samples.at(start.id).outcome.observations.lengths() == observations.lengths()) {
    found.start = simulated_at(start, view, found.series);
  }
  found.standardised = standardised(found.best.residuals, Misfit(fit, observations.lengths()));
  found.shares = shares_of(found.standardised, fit.loss);
  for (Series& series : found.series) {
    for (std::size_t k = 0; k < series.size; ++k) series.share += found.shares[series.first + k];
    series.patterned = has_pattern(series, found);
    series.skill =
        skill_of(*series.quantity, std::span(found.best.values).subspan(series.first, series.size));
  }
  return found;
}

std::optional<Calibration> examine_fit(const RunView& view, std::string& obstacle) try {
  if (view.job.goal.fit.empty() || !view.best) return std::nullopt;
  Calibration found = compare_with_data(view);
  found.uncertainty = estimate_uncertainty(view.job.space, view.job.goal, view.run.search.samples);
  found.agreement = judge_agreement(found, view.job);
  found.tolerance = fit_tolerance(found, view);
  // Points that rival one which is no minimum say nothing of the data.
  if (!found.uncertainty || found.uncertainty->converged) found.rivals = find_rivals(found, view);
  return found;
} catch (const std::runtime_error& error) {
  obstacle = "The fit's residuals and errors cannot be shown: " + excerpt(error.what(), 1000);
  return std::nullopt;
}

}  // namespace hjmad
