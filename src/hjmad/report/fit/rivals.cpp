#include "hjmad/report/fit/rivals.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "hjmad/problem/misfit.h"
#include "hjmad/report/design.h"
#include "hjmad/report/fit/statistics.h"

namespace hjmad {
namespace {

constexpr std::size_t most_rivals = 5;
constexpr double five_percent_one_sided = 1.645;  // In standard deviations.
constexpr double five_digits = 1e-5;
// How far apart two points must be, as shares of a parameter's range.
constexpr double least_gap = 0.01;
constexpr double least_gap_without_error = 0.05;

/// Δχ² at the edge of the 95% confidence region of all parameters.
double confidence_level(const Space& space) {
  return chi_squared_quantile(static_cast<double>(space.dimension()), five_percent_one_sided);
}

/// The misfit of a model that is off in the fifth digit of how the data vary: an offset must not
/// count. Without such data, the start gives the scale.
double rounding_misfit(const Calibration& fit, Loss loss) {
  std::vector<double> residuals;
  for (const Series& series : fit.series) {
    const Quantity& quantity = *series.quantity;
    for (std::size_t k = 1; k < quantity.data.size() && series.fitted(); ++k) {
      residuals.push_back(five_digits * (quantity.transformed(k) - quantity.transformed(0)) /
                          quantity.sigma_at(k));
    }
  }
  if (residuals.empty()) {
    for (const double residual : fit.start.residuals)
      residuals.push_back(five_digits / 10 * residual);
  }
  return total_loss(loss, residuals);
}

}  // namespace

double fit_tolerance(const Calibration& fit, const RunView& view) {
  const Loss loss = view.job.goal.fit.loss;
  const double best = view.best->value;
  if (loss == Loss::kge) return 0.05 * best;
  if (Misfit::is_deviance(view.job.goal.fit)) return confidence_level(view.job.space);
  const bool any_sigma = fit.agreement.verdict != Agreement::Verdict::no_sigma;
  double tolerance = 0.05 * best;
  if (loss == Loss::squares) {
    const double shown = best / std::max(1.0, degrees_of_freedom(fit, view.job));
    tolerance = confidence_level(view.job.space) * (any_sigma ? std::max(1.0, shown) : shown);
    // Series without sigma weigh alike, and then the most exact one decides what fits as well.
    for (std::size_t q = 0; q < fit.series.size() && fit.uncertainty; ++q) {
      const double level = fit.uncertainty->noise_levels[q];
      if (!fit.series[q].quantity->has_sigma() || !any_sigma)
        tolerance = std::fmin(tolerance, confidence_level(view.job.space) * level * level);
    }
  }
  return any_sigma && loss == Loss::squares ? tolerance
                                            : std::max(tolerance, rounding_misfit(fit, loss));
}

std::vector<Sample> find_rivals(const Calibration& fit, const RunView& view) {
  const Space& space = view.job.space;
  const SampleTable& samples = view.run.search.samples;
  // A linear model's confidence region reaches √Δχ² standard errors to either side.
  const double widening =
      fit.agreement.verdict == Agreement::Verdict::too_large ? fit.agreement.ratio : 1;
  const double errors_across = 2 * std::sqrt(confidence_level(space)) * widening;
  const auto apart = [&](const Point& a, const Point& b) {
    return std::ranges::any_of(space.axes(), [&](const Axis& axis) {
      const std::size_t i = axis.parameter;
      if (axis.kind != Kind::real) return a[i] != b[i];
      if (fit.finding(i) == Uncertainty::Finding::undetermined) return false;
      if (fit.uncertainty && fit.finding(i) == Uncertainty::Finding::unexplored) return false;
      const bool log = space.parameters()[i].scale == Scale::log;
      const double gap = std::abs(log ? std::log(a[i] / b[i]) : a[i] - b[i]);
      const std::optional<double> error = fit.error(i);
      if (!error) return gap > least_gap_without_error * axis.unit;
      return gap > least_gap * axis.unit &&
             gap > errors_across * *error / (log ? view.best->x[i] : 1);
    });
  };

  std::vector<std::pair<double, std::int64_t>> candidates;
  samples.for_each([&](const Sample& sample) {
    const Outcome& outcome = sample.outcome;
    if (outcome.ok() && outcome.value - view.best->value <= fit.tolerance &&
        view.job.goal.violation(outcome.constraints) == 0 && apart(sample.x, view.best->x)) {
      candidates.emplace_back(outcome.value, sample.id);
    }
  });
  std::ranges::sort(candidates);
  std::vector<Sample> rivals;
  for (std::size_t i = 0; i < candidates.size() && rivals.size() < most_rivals; ++i) {
    Sample sample = samples.at(candidates[i].second);
    if (std::ranges::all_of(rivals,
                            [&](const Sample& rival) { return apart(sample.x, rival.x); })) {
      rivals.push_back(std::move(sample));
    }
  }
  return rivals;
}

}  // namespace hjmad
