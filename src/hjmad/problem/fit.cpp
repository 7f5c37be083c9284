#include "hjmad/problem/fit.h"

#include <fmt/format.h>

#include <algorithm>
#include <cassert>
#include <cmath>

#include "hjmad/problem/angles.h"

namespace hjmad {
namespace {

// Below this share of its datum, a value's logarithm goes on along its tangent. So a simulator
// that gives 0 or less has a large misfit that shows the way back, and does not fail.
constexpr double least_ratio = 1e-4;

double difference(Transform transform, double value, double datum) {
  if (transform == Transform::none) return value - datum;
  if (transform == Transform::sqrt)
    return std::copysign(std::sqrt(std::abs(value)), value) - std::sqrt(datum);
  const double ratio = value / datum;
  return ratio >= least_ratio ? std::log(ratio) : std::log(least_ratio) + ratio / least_ratio - 1;
}

}  // namespace

double Quantity::transformed(std::size_t k) const {
  if (data.empty()) return 0;
  if (noise.transform == Transform::none) return data[k];
  return noise.transform == Transform::log ? std::log(data[k]) : std::sqrt(data[k]);
}

double Quantity::simulated(std::size_t k, double residual) const {
  const double change = residual * sigma_at(k);
  const double value = transformed(k) + change;
  if (noise.transform == Transform::none || data.empty()) return value;
  if (noise.transform == Transform::sqrt) return value * std::abs(value);
  const double below = change - std::log(least_ratio);
  return below >= 0 ? std::exp(value) : data[k] * least_ratio * (1 + below);
}

bool Fit::plain() const {
  return loss != Loss::kge && std::ranges::all_of(quantities, [](const Quantity& one) {
           return !one.validation && !one.noise.level && one.noise.correlation == 0;
         });
}

double total_loss(Loss loss, std::span<const double> residuals) {
  double total = 0;
  for (const double residual : residuals) {
    const double size = std::abs(residual);
    if (loss == Loss::largest) {
      total = std::max(total, size);
    } else if (loss == Loss::absolute) {
      total += size;
    } else if (loss == Loss::huber && size > huber_threshold) {
      total += huber_threshold * (2 * size - huber_threshold);
    } else {
      total += size * size;
    }
  }
  return total;
}

std::string Fit::mismatch(const Observations& observations) const {
  const std::vector<std::size_t>& lengths = observations.lengths();
  if (lengths.size() != quantities.size()) {
    return fmt::format("it gave {} observed quantities, and the problem has {}", lengths.size(),
                       quantities.size());
  }
  if (observations.size() > Observations::most) {
    return fmt::format("it gave {} observations, and the limit is {}", observations.size(),
                       Observations::most);
  }
  const Observations::Values values = observations.values();
  auto value = values->begin();
  for (std::size_t i = 0; i < lengths.size(); ++i) {
    const Quantity& quantity = quantities[i];
    if (lengths[i] == 0) return fmt::format("'{}' has no values", quantity.name);
    const std::size_t wanted = quantity.sigma.size() > 1 ? quantity.sigma.size()
                               : quantity.data.empty()   ? lengths[i]
                                                         : quantity.data.size();
    if (lengths[i] != wanted) {
      return fmt::format("'{}' has {} values, and its data have {}", quantity.name, lengths[i],
                         wanted);
    }
    for (std::size_t k = 1; k <= wanted; ++k, ++value) {
      if (std::isfinite(*value)) continue;
      return fmt::format("a value of '{}' is {}\nIt is number {} of {}.", quantity.name,
                         std::isnan(*value) ? "NaN" : "infinite", k, wanted);
    }
  }
  return {};
}

std::vector<double> Fit::residuals(const Observations& observations) const {
  assert(observations.lengths().size() == quantities.size());
  std::vector<double> result = *observations.values();
  auto residual = result.begin();
  for (std::size_t i = 0; i < quantities.size(); ++i) {
    const Quantity& quantity = quantities[i];
    for (std::size_t k = 0; k < observations.lengths()[i]; ++k, ++residual) {
      if (!quantity.data.empty())
        *residual = difference(quantity.noise.transform, *residual, quantity.data[k]);
      *residual = nearest_turn(*residual, 0, quantity.period);
      *residual /= quantity.sigma_at(k);
      if (quantity.limit == Limit::upper) *residual = std::max(*residual, 0.0);
      if (quantity.limit == Limit::lower) *residual = std::min(*residual, 0.0);
    }
  }
  return result;
}

}  // namespace hjmad
