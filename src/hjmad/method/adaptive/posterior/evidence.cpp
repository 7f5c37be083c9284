#include "hjmad/method/adaptive/posterior/evidence.h"

#include <algorithm>

#include "hjmad/method/adaptive/posterior/simulations.h"

namespace hjmad::adaptive {
namespace {

// A miss of 1 in the deviance is one of a factor 1.6 in the density. Where the model is worst that
// leaves the marginals within about 0.05, as does a forecast's miss of a fifth of its deviation.
constexpr double allowed_deviance = 1;
constexpr double allowed_forecast = 0.2;
// Empirical: all but a tenth of the misses must be within so many times the allowed median.
constexpr double allowed_outlier = 4;
// What rounding leaves in the model is everywhere, and not only where it is worst. Empirical.
constexpr double allowed_rounding = 0.3;
// With fewer, the median would pass by luck.
constexpr Index fewest_checks = 10;
// Four times the noise of the difference between the means of two rounds' draws.
constexpr double allowed_drift = 0.25;
// Half of such points are misjudged, and the walkers that count them are hotter than the draws.
constexpr double allowed_disputed = 0.08;
constexpr double allowed_memory = 0.35;
// Bounds the size of a checkpoint.
constexpr Index most_checks = 20'000;

double median_or_zero(const Vector& values) {
  const Vector numbers = entries_of(values, numbers_in(values));
  return numbers.size() == 0 ? 0 : quantile(numbers, 0.5);
}

}  // namespace

void Evidence::add(const Matrix& checks) {
  if (checks.cols() == 0) return;
  const Index dropped =
      std::clamp<Index>(checks_.cols() + checks.cols() - most_checks, 0, checks_.cols());
  checks_ = side_by_side(checks_.rightCols(checks_.cols() - dropped), checks);
  void_before_ = std::max<Index>(0, void_before_ - dropped);
  last_round_ = checks.cols();
}

Index Evidence::window() const { return std::max({fewest_checks, dimension_ + 1, last_round_}); }

Vector Evidence::misses(const Matrix& checks) const {
  const Vector all =
      ((checks.row(simulated) - checks.row(foreseen)).array() - findings_.rounding.mean).abs();
  return entries_of(all, numbers_in(all));
}

double Evidence::median_miss(const Matrix& checks) const {
  const Vector all = misses(checks);
  return all.size() == 0 ? not_a_number : quantile(all, 0.5);
}

double Evidence::allowed_miss() const {
  // Empirical: among many parameters, a miss is spread over many marginals.
  const double spread = std::sqrt(std::max(1.0, real(dimension_) / 3));
  return std::hypot(allowed_deviance * spread, findings_.rounding.deviation);
}

double Evidence::excess(const Matrix& checks) const {
  const Vector all = misses(checks);
  if (all.size() == 0) return not_a_number;
  return std::max({quantile(all, 0.5) / allowed_miss(),
                   quantile(all, 0.9) / (allowed_outlier * allowed_miss()),
                   median_or_zero(checks.row(forecast_miss)) / allowed_forecast});
}

Evidence::Doubt Evidence::doubt() const {
  const Matrix last = recent();
  if (checks_.cols() - void_before_ < window()) return Doubt::unchecked;
  const Vector all = misses(last);
  if (all.size() < fewest_checks / 2) return Doubt::failures;
  if (!(excess(last) <= 1)) {
    return median_or_zero(last.row(forecast_miss)) / allowed_forecast < excess(last)
               ? Doubt::misfits
               : Doubt::forecasts;
  }
  // The model averages rounding out as a regression with about 2 (n + 1) terms would.
  if (findings_.rounding.deviation * std::sqrt(2 * real(dimension_ + 1) / findings_.modelled) >
      allowed_rounding) {
    return Doubt::rounding;
  }
  // It takes about as many failures as checks to see that they lie together.
  const Index failures = checks_.row(simulated).array().isNaN().count();
  const bool unexplained = findings_.random_failures && failures < fewest_checks &&
                           real(failures) > allowed_disputed / 2 * real(checks_.cols());
  if (unexplained || findings_.disputed > allowed_disputed) return Doubt::failures;
  if (findings_.drift > allowed_drift) return Doubt::drift;
  return findings_.memory > allowed_memory ? Doubt::mixing : Doubt::none;
}

std::optional<Index> Evidence::more_checks() const {
  const Doubt why = doubt();
  if (why == Doubt::none) return 0;
  const double count = real(checks_.cols());
  if (why == Doubt::rounding) {
    const double ratio = findings_.rounding.deviation / allowed_rounding;
    const double more = 2 * real(dimension_ + 1) * ratio * ratio - findings_.modelled;
    return more < real(most_checks) ? std::optional(round_up(more)) : std::nullopt;
  }
  const double now = excess(recent());
  // Empirical: a usual posterior takes 8 (n + 1), and its misses fall as the square of the count.
  if (why == Doubt::unchecked) return std::max(window(), 8 * (dimension_ + 1) - checks_.cols());
  if (why != Doubt::misfits && why != Doubt::forecasts) return window();
  double power = 2;
  if (const Index half = checks_.cols() / 2; half >= 8 * window()) {
    const double then = excess(checks_.middleCols(half - window(), window()));
    power = std::min(power, std::log2(then / now));
  }
  const double more = count * (std::pow(now, 1 / power) - 1);
  if (!(power > 0.25 && more < real(most_checks))) return std::nullopt;
  return std::max(window(), round_up(more));
}

void Evidence::serialize(const Serializer& io) {
  io("checks", checks_);
  io("last_round", last_round_);
  io("void_before", void_before_);
  io("rounding_mean", findings_.rounding.mean);
  io("rounding_deviation", findings_.rounding.deviation);
  io("modelled", findings_.modelled);
  io("drift", findings_.drift);
  io("disputed", findings_.disputed);
  io("memory", findings_.memory);
  io("random_failures", findings_.random_failures);
}

}  // namespace hjmad::adaptive
