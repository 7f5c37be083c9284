#include "hjmad/problem/fit.h"

#include <fmt/format.h>

#include <algorithm>
#include <cassert>
#include <cmath>

#include "hjmad/problem/angles.h"

namespace hjmad {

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
      if (!quantity.data.empty()) *residual -= quantity.data[k];
      *residual = nearest_turn(*residual, 0, quantity.period);
      if (!quantity.sigma.empty()) *residual /= quantity.sigma[quantity.sigma.size() > 1 ? k : 0];
      if (quantity.limit == Limit::upper) *residual = std::max(*residual, 0.0);
      if (quantity.limit == Limit::lower) *residual = std::min(*residual, 0.0);
    }
  }
  return result;
}

}  // namespace hjmad
