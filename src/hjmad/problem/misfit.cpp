#include "hjmad/problem/misfit.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <numbers>

#include "hjmad/problem/skill.h"

namespace hjmad {
namespace {

// Derived for a standard normal z and Huber's ψ and ρ: E ψ(z)², and that plus E ρ(z).
constexpr double huber_pull = 0.7102;
constexpr double huber_total = 1.6428;

// Empirical: a series that is matched to this share of its data gains no further weight.
constexpr double exact_share = 1e-7;
// Empirical: the strongest correlation that is estimated.
constexpr double strongest_correlation = 0.999;

constexpr std::size_t shared_level = std::numeric_limits<std::size_t>::max();

double decorrelated_squares(const Misfit::Sums& sums, double rho) {
  if (rho == 0) return sums.squares;
  const double inner = sums.squares - sums.ends;
  return std::max(0.0, sums.squares - 2 * rho * sums.products + rho * rho * inner) /
         (1 - rho * rho);
}

double log_determinant(double count, double rho) { return (count - 1) * std::log1p(-rho * rho); }

/// The likeliest, by golden sections. Without `least_level`, the level is 1.
double best_correlation(const Misfit::Sums& sums, double count, std::optional<double> least_level) {
  const auto deviance = [&](double rho) {
    const double squares = decorrelated_squares(sums, rho);
    return log_determinant(count, rho) +
           (least_level ? count * std::log(squares / count + *least_level * *least_level)
                        : squares);
  };
  double low = -strongest_correlation;
  double high = strongest_correlation;
  while (high - low > 1e-9) {
    const double step = (high - low) / std::numbers::phi;
    if (deviance(high - step) < deviance(low + step)) {
      high = low + step;
    } else {
      low = high - step;
    }
  }
  return count > 1 ? (low + high) / 2 : 0;
}

/// The scale of Huber's proposal 2 (Robust Statistics, 1981, section 7.7), to which an outlier adds
/// no more than a residual at the threshold. Each pass finds more outliers, or is the last.
double huber_level(std::span<const double> errors, double least) {
  double level = std::numeric_limits<double>::infinity();
  for (;;) {
    double squares = 0;
    double room = huber_pull * static_cast<double>(errors.size());
    for (const double error : errors) {
      const bool outlier = std::abs(error) > huber_threshold * level;
      squares += outlier ? 0 : error * error;
      room -= outlier ? huber_threshold * huber_threshold : 0;
    }
    const double next = std::max(least, room > 0 ? std::sqrt(squares / room) : 0);
    if (!(next < level)) return level;
    level = next;
  }
}

/// The series that share a level.
struct LevelGroup {
  std::vector<std::size_t> members;
  std::vector<double> errors;  ///< Decorrelated. Not under squares.
  double squares = 0;
  double count = 0;
  double least = 0;

  struct Estimate {
    double level;
    double size;    ///< The level, but for what outliers add to it.
    double factor;  ///< −2 log L is this times count times ln(size).
  };

  Estimate estimate(Loss loss) {
    if (loss == Loss::squares) {
      const double level = std::sqrt(squares / count + least * least);
      return {level, level, 2};
    }
    if (loss != Loss::huber) {
      const double size = total_loss(Loss::absolute, errors) / count + least;
      return {size, size, 2};
    }
    const double level = huber_level(errors, least);
    for (double& error : errors) error /= level;
    return {level, level * (total_loss(loss, errors) / count + huber_pull) / huber_total,
            huber_total};
  }
};

}  // namespace

void decorrelate(std::span<double> errors, double correlation) {
  if (correlation == 0) return;
  const double scale = 1 / std::sqrt(1 - correlation * correlation);
  for (std::size_t k = errors.size(); k-- > 1;)
    errors[k] = scale * (errors[k] - correlation * errors[k - 1]);
}

Misfit::Misfit(const Fit& fit, const std::vector<std::size_t>& lengths) : fit_(&fit) {
  std::size_t first = 0;
  for (std::size_t q = 0; q < lengths.size(); ++q) {
    const Quantity& quantity = fit.quantities[q];
    series_.push_back({.first = first,
                       .size = lengths[q],
                       .correlation = quantity.noise.correlation.value_or(0),
                       .weight = quantity.validation ? 0.0 : 1.0});
    first += lengths[q];
    // The spread of the data, or the size of data that have none.
    double spread = 0;
    for (std::size_t k = 0; k < quantity.data.size() && quantity.noise.level; ++k) {
      const double datum = quantity.transformed(k);
      spread = std::max(spread, std::max(std::abs(datum - quantity.transformed(0)),
                                         exact_share * std::abs(datum)) /
                                    quantity.sigma_at(k));
    }
    least_levels_.push_back(std::max(exact_share * spread, 1e-100));
  }
}

bool Misfit::is_deviance(const Fit& fit) {
  const auto first = std::ranges::find(fit.quantities, false, &Quantity::validation);
  return std::ranges::any_of(fit.quantities, [&](const Quantity& one) {
    return !one.validation && (!one.noise.correlation || one.noise.level != first->noise.level);
  });
}

double Misfit::value(std::span<const double> residuals) const {
  if (fit_->plain()) return total_loss(fit_->loss, residuals);
  return fit_->loss == Loss::kge ? kge(residuals, {}) : weigh(residuals).value;
}

Misfit::Weighing Misfit::weigh(std::span<const double> residuals) const {
  return weigh(residuals, sums_of(residuals), false);
}

double Misfit::deviance(std::span<const double> residuals) const {
  return weigh(residuals, sums_of(residuals), true).value;
}

double Misfit::deviance(std::span<const Sums> sums) const { return weigh({}, sums, true).value; }

std::vector<Misfit::Sums> Misfit::sums_of(std::span<const double> residuals) const {
  std::vector<Sums> all;
  for (const Series& one : series_) {
    const std::span<const double> r = residuals.subspan(one.first, one.size);
    Sums& sums = all.emplace_back(Sums{.ends = r.front() * r.front() + r.back() * r.back()});
    for (std::size_t k = 0; k < r.size(); ++k) {
      sums.squares += r[k] * r[k];
      if (k > 0) sums.products += r[k] * r[k - 1];
    }
  }
  return all;
}

Misfit::Weighing Misfit::weigh(std::span<const double> residuals, std::span<const Sums> sums,
                               bool likelihood) const {
  const Loss loss = fit_->loss;
  Weighing result{.series = series_};
  std::map<std::size_t, LevelGroup> groups;
  for (std::size_t q = 0; q < series_.size(); ++q) {
    const Quantity& quantity = fit_->quantities[q];
    if (quantity.validation) continue;
    Series& one = result.series[q];
    const auto count = static_cast<double>(one.size);
    std::optional<std::size_t> level = quantity.noise.level;
    if (likelihood && !level && quantity.sigma.empty() && !quantity.prior) level = shared_level;
    if (!quantity.noise.correlation) {
      one.correlation =
          best_correlation(sums[q], count, level ? std::optional(least_levels_[q]) : std::nullopt);
      result.value += log_determinant(count, one.correlation);
    }

    const double squares = decorrelated_squares(sums[q], one.correlation);
    std::vector<double> errors;
    if (loss != Loss::squares) {
      const std::span<const double> own = residuals.subspan(one.first, one.size);
      errors.assign(own.begin(), own.end());
      decorrelate(errors, one.correlation);
    }
    if (level) {
      LevelGroup& group = groups[*level];
      group.members.push_back(q);
      group.errors.insert(group.errors.end(), errors.begin(), errors.end());
      group.squares += squares;
      group.count += count;
      group.least = std::max(group.least, least_levels_[q]);
    } else if (loss == Loss::largest) {
      result.value = std::max(result.value, total_loss(loss, errors));
    } else {
      // Laplace's distribution with a standard deviation of 1 has −2 log L = 2√2 |r|.
      const double factor = likelihood && loss == Loss::absolute ? 2 * std::numbers::sqrt2 : 1;
      result.value += loss == Loss::squares ? squares : factor * total_loss(loss, errors);
    }
  }

  const bool lone = !likelihood && !is_deviance(*fit_);
  for (auto& [number, group] : groups) {
    if (lone) group.least = 1e-100;
    const auto [level, size, factor] = group.estimate(loss);
    result.value += group.count * (lone ? size * size : factor * std::log(size));
    for (const std::size_t q : group.members) {
      result.series[q].level = level;
      result.series[q].weight = lone ? 2 * size / (factor * level) : 1 / (size * level);
    }
  }
  return result;
}

std::vector<double> Misfit::kge_gradient(std::span<const double> residuals) const {
  std::vector<double> gradient(residuals.size());
  kge(residuals, gradient);
  return gradient;
}

double Misfit::kge(std::span<const double> residuals, std::span<double> gradient) const {
  double total = 0;
  double count = 0;
  for (std::size_t q = 0; q < series_.size(); ++q) {
    if (fit_->quantities[q].validation) continue;
    const auto& one = series_[q];
    total += 1 - kling_gupta(fit_->quantities[q], residuals.subspan(one.first, one.size),
                             gradient.empty() ? gradient : gradient.subspan(one.first, one.size));
    ++count;
  }
  for (double& slope : gradient) slope /= -count;
  return total / count;
}

}  // namespace hjmad
