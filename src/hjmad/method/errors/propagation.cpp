#include "hjmad/method/errors/propagation.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "hjmad/method/errors/decomposition.h"

namespace hjmad::adaptive {
namespace {

// Derived for normal errors: the variance of an estimate under the absolute loss and under Huber's,
// over that under squares.
constexpr double absolute_variance = std::numbers::pi / 2;
constexpr double huber_variance = 1 / 0.95;

// The other numbers are empirical.

// A number is part of a free combination, whatever the ranges, if that would multiply its error by
// this.
constexpr double combining_factor = 100;
// A second order of this share of the first, at one error, moves the ends of a 95% interval by
// about 0.8 errors.
constexpr double telling_bend = 0.2;

}  // namespace

double unbiased_correlation(const Quantity& quantity, const Misfit::Series& series,
                            double parameters) {
  const double rho = series.correlation;
  if (quantity.noise.correlation) return rho;
  const auto count = static_cast<double>(series.size);
  const double corrected = (count * rho + parameters) / std::max(1.0, count - parameters - 2);
  return std::clamp(corrected, rho, std::max(rho, 1 - (1 - rho) / 4));
}

// The sandwich (JᵀJ)⁻¹ JᵀVJ (JᵀJ)⁻¹, which holds even where the weights are not those of the noise.
Propagation::Propagation(const LinearFit& fit) : fit_(&fit), per_change_(fit.tangent().size(), 0) {
  for (const Direction& one : fit.directions()) {
    if (one.kind == Direction::Kind::determined)
      per_change_ = side_by_side(per_change_, one.step / one.change);
  }
  const Matrix changes = product(fit.jacobian().slopes(), per_change_);
  const WeightedResiduals& residuals = fit.residuals();
  const Loss loss = residuals.fit().loss;
  const double efficiency = loss == Loss::squares ? 1
                            : loss == Loss::huber ? huber_variance
                                                  : absolute_variance;
  Matrix noisy = changes;
  for (std::size_t q = 0; q < residuals.series().size(); ++q) {
    const Misfit::Series& series = residuals.series()[q];
    const Quantity& quantity = residuals.fit().quantities[q];
    auto rows = rows_of(noisy, series);
    double variance = fit.levels().variances[static_cast<Index>(q)];
    // Sigma does not know of the simulator's rounding, as the residuals do.
    if (quantity.has_sigma() && !quantity.prior)
      variance += std::pow(fit.jacobian().rounding(), 2) / std::max(1.0, residuals.counted().sum());
    // What is left of an exact fit is no noise, and so all of it may move the parameters.
    if (fit.exact() && !quantity.has_sigma() && !quantity.prior)
      variance = std::max({variance, fit.gain() / 2,
                           std::pow(fit.jacobian().noise(), 2) / std::sqrt(real(noisy.rows()))});
    const double rho = unbiased_correlation(quantity, series, rows.squaredNorm());
    const double slower = (1 - series.correlation) / (1 - rho);
    rows *= std::sqrt(efficiency * variance) * (quantity.has_sigma() ? std::sqrt(slower) : slower);
  }
  errors_ = product(per_change_, triangular_factor(noisy).transpose());
  find_bends(changes);
}

void Propagation::find_bends(const Matrix& changes) {
  const double level = fit_->level();
  const double noise = fit_->jacobian().noise() / level;
  const Vector& residuals = fit_->residuals().at_best();
  const Vector& scales = fit_->jacobian().scales();
  for (const Index place : fit_->at_axes()) {
    const Vector step = fit_->steps().col(place);
    const Vector linear = product(fit_->jacobian().slopes(), step);
    const Vector along = inner_products(changes, linear);
    const double distance = along.norm() / level;
    const Vector aside = step - product(per_change_, along);
    if (distance < 0.3 ||
        scales.cwiseProduct(aside).norm() > 0.3 * scales.cwiseProduct(step).norm())
      continue;
    const Vector miss = fit_->residuals().change(round_up(fit_->samples().ids[place])) - linear;
    const Vector explained = inner_products(changes, miss);
    const Vector rest = (miss - product(changes, explained)) / level;
    const double square = distance * distance;
    const double pull = std::abs(rest.dot(residuals)) / std::max(level, fit_->levels().shown);
    bends_.push_back({place, distance, product(per_change_, explained),
                      rest.norm() > 0.7 * square + 3 * noise || pull > 0.3 * square + 4 * noise});
  }
}

Propagation::Estimate Propagation::of(const Vector& slopes,
                                      const std::function<double(Index)>& change,
                                      double noise) const {
  using Finding = Uncertainty::Finding;
  const std::vector<Direction>& directions = fit_->directions();
  const Vector own = inner_products(errors_, slopes);
  const double error = own.norm();
  // By how much it moves if the residuals change by 1.
  const double response = inner_products(per_change_, slopes).norm();
  const Jacobian& jacobian = fit_->jacobian();
  const Vector scaled = slopes.cwiseQuotient(jacobian.scales());

  Estimate estimate{.loadings = joined(own, Vector::Zero(std::ssize(directions)))};
  for (Index k = 0; k < std::ssize(directions); ++k) {
    const Direction& one = directions[k];
    if (one.kind == Direction::Kind::determined) continue;
    const double shift = slopes.dot(one.step);
    // A simulated number's slopes are as uncertain as those of the residuals.
    const double blur = 3 * one.doubt * response +
                        1e-7 * slopes.cwiseProduct(one.step).lpNorm<1>() +
                        (noise > 0 ? 3 * (noise * product(jacobian.weights(), one.step).norm() +
                                          one.doubt * scaled.norm() / jacobian.strength())
                                   : 0);
    const bool leads =
        std::abs(shift) > 0.3 * scaled.norm() * jacobian.scales().cwiseProduct(one.step).norm();
    if (!(std::abs(shift) > blur) && !leads) continue;
    const double least_change = std::max(one.change - 2 * one.doubt, tiny);
    const double count =
        std::min(fit_->level() / least_change,
                 std::min(0.5 / extent(fit_->tangent(), one.step, fit_->ranges().leverage), huge));
    const bool combined = std::abs(shift) > combining_factor * (one.change + one.doubt) * response;
    if (!combined &&
        std::abs(shift) * count < (one.kind == Direction::Kind::free ? 1 : 0.5) * error) {
      estimate.loadings[own.size() + k] = shift * count;
      continue;
    }
    estimate.directions.push_back(k);
    if (estimate.finding != Finding::undetermined)
      estimate.finding =
          one.kind == Direction::Kind::free ? Finding::undetermined : Finding::unexplored;
  }

  const double blur =
      4 * (noise + response * jacobian.noise() / std::sqrt(real(jacobian.slopes().rows())));
  for (const auto& [place, distance, shift, beyond] : bends_) {
    const double linear = slopes.dot(fit_->steps().col(place));
    const double second = (change ? change(place) - linear : 0) - slopes.dot(shift);
    if (std::abs(second) > telling_bend * distance * distance * error + blur ||
        (beyond && std::abs(linear) > 0.5 * distance * error)) {
      estimate.nonlinear = true;
    }
  }
  return estimate;
}

}  // namespace hjmad::adaptive
