#include "hjmad/problem/skill.h"

#include <cmath>
#include <vector>

#include "hjmad/problem/angles.h"

namespace hjmad {
namespace {

/// A series as its mean and the departures from that.
struct Centred {
  explicit Centred(std::vector<double> values) : departures(std::move(values)) {
    const double first = departures.front();
    for (const double value : departures) mean += value - first;
    mean = first + mean / static_cast<double>(departures.size());
    for (double& value : departures) {
      value -= mean;
      squares += value * value;
    }
  }

  std::vector<double> departures;
  double mean = 0;
  double squares = 0;
};

std::vector<double> transformed_data(const Quantity& quantity) {
  std::vector<double> data(quantity.data.size());
  for (std::size_t k = 0; k < data.size(); ++k) data[k] = quantity.transformed(k);
  return data;
}

}  // namespace

Skill skill_of(const Quantity& quantity, std::span<const double> simulated) {
  const auto count = static_cast<double>(simulated.size());
  Skill skill;
  std::vector<double> errors(simulated.size());
  for (std::size_t k = 0; k < errors.size(); ++k) {
    errors[k] = simulated[k] - (quantity.data.empty() ? 0 : quantity.data[k]);
    errors[k] = nearest_turn(errors[k], 0, quantity.period);
    skill.bias += errors[k] / count;
  }
  const double squares = total_loss(Loss::squares, errors);
  skill.rmse = std::sqrt(squares / count);
  if (quantity.data.empty() || quantity.period > 0) return skill;
  const Quantity bare{.data = quantity.data};
  if (const double spread = Centred(bare.data).squares; spread > 0)
    skill.nse = 1 - squares / spread;
  if (kling_gupta_obstacle(bare) == nullptr) skill.kge = kling_gupta(bare, errors);
  return skill;
}

const char* kling_gupta_obstacle(const Quantity& quantity) {
  if (quantity.data.size() < 2) return "it has fewer than two data";
  const Centred data(transformed_data(quantity));
  if (data.squares == 0) return "its data are all the same";
  return std::abs(data.mean) > 1e-12 * std::sqrt(data.squares) ? nullptr
                                                               : "the mean of its data is 0";
}

double kling_gupta(const Quantity& quantity, std::span<const double> residuals,
                   std::span<double> gradient) {
  std::vector<double> values = transformed_data(quantity);
  const Centred data(values);
  for (std::size_t k = 0; k < values.size(); ++k) values[k] += residuals[k] * quantity.sigma_at(k);
  const Centred model(std::move(values));
  const auto count = static_cast<double>(residuals.size());

  // A constant series is correlated with nothing.
  const double per_both = model.squares > 0 ? 1 / std::sqrt(model.squares * data.squares) : 0;
  const double per_own = model.squares > 0 ? 1 / model.squares : 0;
  double r = 0;
  for (std::size_t k = 0; k < residuals.size(); ++k)
    r += model.departures[k] * data.departures[k] * per_both;
  const double alpha = std::sqrt(model.squares / data.squares);
  const double beta = model.mean / data.mean;
  const double distance = std::hypot(r - 1, alpha - 1, beta - 1);
  for (std::size_t k = 0; k < gradient.size() && distance > 0; ++k) {
    const double own = model.departures[k];
    gradient[k] = -((r - 1) * (data.departures[k] * per_both - r * own * per_own) +
                    (alpha - 1) * own * per_both + (beta - 1) / (count * data.mean)) *
                  quantity.sigma_at(k) / distance;
  }
  return 1 - distance;
}

}  // namespace hjmad
