#include "hjmad/report/fit/statistics.h"

#include <algorithm>
#include <cmath>

#include "hjmad/report/analysis/cloud.h"

namespace hjmad {
namespace {

constexpr double one_percent_two_sided = 2.576;  // In standard deviations.
// Nobody knows a sigma better than this, though many observations could tell it from the truth.
constexpr double sigma_slack = 1.1;
// Of |r| for normal r: its median, and that median's efficiency beside the standard deviation.
constexpr double normal_median = 0.6745;
constexpr double median_efficiency = 0.3675;

}  // namespace

double chi_squared_quantile(double freedom, double z) {
  const double variance = 2 / (9 * freedom);
  return freedom * std::pow(std::max(0.0, 1 - variance + z * std::sqrt(variance)), 3);
}

double degrees_of_freedom(const Calibration& fit, const Job& job) {
  return static_cast<double>(fit.uncertainty
                                 ? fit.uncertainty->degrees_of_freedom
                                 : std::ssize(fit.best.residuals) - std::ssize(job.space.axes()));
}

bool has_pattern(const Series& series, const Calibration& fit) {
  constexpr std::size_t fewest = 10;
  constexpr double least_correlation = 0.3;  // Less widens the errors by under a third.
  constexpr double rounding = 1e-6;
  if (series.size < fewest || !series.fitted()) return false;
  double squares = 0;
  double products = 0;
  double plain = 0;
  double signal = 0;
  double previous = 0;
  for (const std::size_t k : series.order()) {
    const double residual = fit.standardised[series.first + k];
    squares += residual * residual;
    products += residual * previous;
    plain += std::pow(fit.best.residuals[series.first + k], 2);
    signal += std::pow(fit.best.values[series.first + k] / series.quantity->sigma_at(k), 2);
    previous = residual;
  }
  // The correlation of independent residuals has a standard deviation of 1/√n.
  const double chance = 3 / std::sqrt(static_cast<double>(series.size));
  if (series.quantity->noise.transform != Transform::none)
    signal = static_cast<double>(series.size);
  return plain > rounding * rounding * signal &&
         products > std::max(chance, least_correlation) * squares;
}

Agreement judge_agreement(const Calibration& fit, const Job& job) {
  using enum Agreement::Verdict;
  std::vector<double> sizes;
  double all = 0;
  for (const Series& series : fit.series) {
    if (!series.quantity->validation) all += static_cast<double>(series.size);
    if (!series.quantity->has_sigma() || !series.fitted()) continue;
    for (std::size_t k = 0; k < series.size; ++k) {
      sizes.push_back(std::abs(fit.standardised[series.first + k]));
    }
  }
  if (sizes.empty()) return {};
  Agreement found{.verdict = agrees,
                  .count = std::ssize(sizes),
                  .outliers = std::ranges::count_if(sizes, [](double size) { return size > 3; })};
  const Loss loss = job.goal.fit.loss;
  if (loss == Loss::largest) {
    found.ratio = std::ranges::max(sizes);
    if (found.ratio > 1) found.verdict = too_large;
    return found;
  }

  // These measurements get their share of the whole fit's freedom.
  const auto count = static_cast<double>(sizes.size());
  const double freedom = degrees_of_freedom(fit, job) * count / all;
  if (freedom < 1) {
    found.verdict = no_freedom;
    return found;
  }
  const bool robust = loss != Loss::squares;
  found.ratio = robust ? analysis::quantile(sizes, 0.5) / normal_median * std::sqrt(count / freedom)
                       : std::sqrt(total_loss(Loss::squares, sizes) / freedom);
  const double evidence = robust ? std::max(1.0, median_efficiency * freedom) : freedom;
  const auto limit = [&](double z) {
    return std::sqrt(chi_squared_quantile(evidence, z) / evidence);
  };
  if (found.ratio > std::max(limit(one_percent_two_sided), sigma_slack)) found.verdict = too_large;
  if (found.ratio < std::min(limit(-one_percent_two_sided), 1 / sigma_slack)) {
    found.verdict = too_small;
  }
  return found;
}

}  // namespace hjmad
