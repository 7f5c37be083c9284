// Turns a linear fit into findings and errors in the user's terms.

#include "hjmad/method/uncertainty.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "hjmad/method/errors/decomposition.h"
#include "hjmad/method/errors/propagation.h"
#include "hjmad/problem/best.h"
#include "hjmad/problem/rounding.h"

namespace hjmad::adaptive {
namespace {

using Finding = Uncertainty::Finding;
using Obstacle = Uncertainty::Obstacle;

// Empirical: with more parameters, the covariance leaves the derived ones out.
constexpr std::size_t widest_covariance = 500;
// Empirical: residuals of so many sigmas make a fit too poor to show that a parameter has no
// effect.
constexpr double poor_fit = 10;
// Empirical: residuals above this share of the strength are no match, even if they are all
// rounding.
constexpr double coarse_match = 1e-4;

/// The successes that have observations, as the method sees them.
Samples observed_samples(const Box& box, const Goal& goal, const SampleTable& samples) {
  std::vector<double> places;
  std::vector<double> results;
  std::vector<double> ids;
  samples.for_each([&](const Sample& sample) {
    if (!sample.outcome.ok() || sample.outcome.observations.empty()) return;
    std::ranges::copy(box.from_point(sample.x), std::back_inserter(places));
    results.push_back(sample.outcome.value);
    std::ranges::copy(goal.relative_excesses(sample.outcome.constraints),
                      std::back_inserter(results));
    ids.push_back(real(sample.id));
  });
  const Index count = std::ssize(ids);
  return {Matrix::Map(places.data(), box.dimension(), count),
          Matrix::Map(results.data(), std::ssize(results) / count, count),
          Vector::Map(ids.data(), count)};
}

/// Any mixture of free directions is free too. Gauss and Jordan's elimination finds those that have
/// the fewest parameters. The largest weight of each becomes 1.
void separate(std::vector<std::vector<double>>& combinations) {
  constexpr double cancelled = 0.02;  // Empirical.
  const auto normalise = [](std::vector<double>& weights) {
    const auto pivot = std::ranges::max_element(weights, {}, [](double w) { return std::abs(w); });
    const double greatest = *pivot;
    for (double& weight : weights) weight = weight == 0 ? 0 : weight / greatest;
    return pivot - weights.begin();
  };
  for (std::vector<double>& one : combinations) {
    const auto pivot = normalise(one);
    for (std::vector<double>& other : combinations) {
      const double factor = &other == &one ? 0 : other[pivot];
      for (std::size_t i = 0; i < one.size(); ++i) {
        const double left = other[i] - factor * one[i];
        other[i] = std::abs(left) > cancelled * std::abs(other[i]) ? left : 0;
      }
    }
  }
  std::erase_if(combinations, [](const std::vector<double>& weights) {
    return std::ranges::count(weights, 0.0) == std::ssize(weights);
  });
  std::ranges::for_each(combinations, normalise);
}

class Estimator {
 public:
  Estimator(const Box& box, const LinearFit& fit, const SampleTable& samples, const Best& best)
      : box_(box), space_(box.space()), fit_(fit), samples_(samples), best_(samples.at(best.id)) {}

  Uncertainty run() {
    const std::size_t size = space_.size();
    result_.findings.assign(size, Finding::held);
    result_.errors.resize(size);
    result_.factors.resize(size);
    result_.caveats.resize(size);
    result_.covariance.assign(size, std::vector(size, not_a_number));
    result_.forecasts.resize(best_.outcome.outputs.size());
    describe_noise();
    result_.converged = fit_.tangent().size() == 0;
    if (result_.converged) return result_;

    result_.obstacle = obstacle();
    result_.converged = fit_.converged() && slopes_known();
    if (slopes_known() && fit_.residuals().fit().loss == Loss::squares)
      result_.remaining_gain = fit_.gain();
    if (result_.obstacle != Obstacle::none) {
      for (const Axis& axis : space_.axes()) {
        if (axis.kind == Kind::real) result_.findings[axis.parameter] = Finding::unexplored;
      }
      return result_;
    }
    const Propagation propagation(fit_);
    loadings_.resize(size);
    estimate_searched(propagation);
    separate(result_.combinations);
    estimate_derived(propagation);
    estimate_forecasts(propagation);
    fill_covariance();
    return result_;
  }

 private:
  void describe_noise() {
    const WeightedResiduals& residuals = fit_.residuals();
    const auto fitted = std::ranges::count_if(
        fit_.directions(), [](const Direction& one) { return !one.may_vanish(); });
    result_.degrees_of_freedom = std::max<Index>(0, round_up(residuals.counted().sum()) - fitted);
    result_.scaled = fit_.levels().estimated;
    const std::vector<double> plain = residuals.fit().residuals(best_.outcome.observations);
    for (std::size_t q = 0; q < residuals.series().size(); ++q) {
      const Misfit::Series& series = residuals.series()[q];
      const Quantity& quantity = residuals.fit().quantities[q];
      const double share =
          real(fitted) * static_cast<double>(series.size) / residuals.counted().sum();
      result_.noise_correlations.push_back(unbiased_correlation(quantity, series, share));
      result_.noise_levels.push_back(
          quantity.validation
              ? not_a_number
              : std::sqrt(fit_.levels().variances[static_cast<Index>(q)] / series.weight));
      if (!quantity.validation)
        result_.sum_of_squares +=
            total_loss(Loss::squares, std::span(plain).subspan(series.first, series.size));
    }
  }

  bool slopes_known() const {
    // Without a sample to spare, nothing shows how wrong the slopes are.
    const Index n = fit_.tangent().size();
    if (std::ssize(fit_.jacobian().used()) <= n) return false;
    const bool probed = fit_.probed();
    return std::ranges::all_of(fit_.directions(), [&](const Direction& one) {
      if (one.kind == Direction::Kind::determined) return probed || one.doubt < 0.04 * one.change;
      if (one.kind != Direction::Kind::doubtful) return true;
      // A slope that may be 0 or large leaves all the others in doubt.
      return probed && (one.change > 2 * one.doubt || one.doubt * one.reach < 10 * fit_.level());
    });
  }

  /// Why slopes are in doubt: once the errors' axes have their samples, more would not help.
  Obstacle cause_of_doubt() const {
    const bool coarse =
        fit_.jacobian().noise() > 1e-9 * fit_.jacobian().strength() &&
        fit_.samples().size() > 3 * fit_.tangent().size() &&
        (fit_.firming_steps().cols() == 0 || fit_.jacobian().noise() > fit_.level());
    return coarse ? Obstacle::coarse_output : Obstacle::few_samples;
  }

  Obstacle obstacle() const {
    if (std::ssize(fit_.jacobian().used()) <= fit_.tangent().size()) return Obstacle::few_samples;
    const double noise = fit_.jacobian().noise() / std::sqrt(fit_.residuals().counted().sum());
    if (!fit_.converged()) {
      const double luck = 6 * noise * fit_.residuals().at_best().norm();
      const bool hidden = fit_.gain() < luck && cause_of_doubt() == Obstacle::coarse_output;
      return hidden ? Obstacle::coarse_output : Obstacle::unfinished;
    }
    if (!slopes_known()) return cause_of_doubt();
    if (!fit_.levels().estimated && noise > fit_.level()) return Obstacle::coarse_output;
    const double length = fit_.residuals().at_best().norm();
    if (fit_.exact() && length > coarse_match * fit_.jacobian().strength())
      return Obstacle::coarse_output;
    if (fit_.levels().variances.hasNaN()) return Obstacle::few_data;
    // On a plateau, the simulator gives the same whatever the parameters, but not so elsewhere.
    const bool level = fit_.jacobian().slopes().isZero(0);
    const bool varies = (fit_.samples().results.row(0).array() != best_.outcome.value).any();
    return level && varies && best_.outcome.value != 0 ? Obstacle::flat : Obstacle::none;
  }

  bool is_held(const Vector& slopes) const {
    Vector moving = slopes;
    for (const Index k : fit_.held()) moving[k] = 0;
    return moving.isZero(0);
  }

  /// `unit` turns the loadings into the parameter's units.
  void record(std::size_t i, const Propagation::Estimate& estimate, double unit) {
    result_.findings[i] = estimate.finding;
    if (estimate.finding != Finding::determined) return;
    loadings_[i] = estimate.loadings * unit;
    result_.errors[i] = loadings_[i].stableNorm();
    result_.caveats[i].nonlinear = estimate.nonlinear;
  }

  /// A search that is far from the data may only have found a plateau.
  bool is_on_plateau(const Direction& direction, std::size_t members) const {
    return direction.kind == Direction::Kind::curved ||
           (members == 1 && !fit_.levels().estimated && fit_.levels().shown > poor_fit &&
            direction.kind == Direction::Kind::free && direction.change * direction.reach < 1e-3);
  }

  void estimate_searched(const Propagation& propagation) {
    const Tangent& tangent = fit_.tangent();
    const std::vector<Direction>& directions = fit_.directions();
    std::vector<std::vector<std::size_t>> members(directions.size());
    for (std::size_t a = 0; a < space_.dimension(); ++a) {
      if (space_.axes()[a].kind != Kind::real) continue;
      const std::size_t i = space_.axes()[a].parameter;
      const Index c = box_.coordinate(a);
      const double gap = std::min(tangent.slacks[c], tangent.slacks[box_.dimension() + c]);
      const Vector slopes = tangent.moves.row(c);
      if (is_held(slopes)) {
        const bool leads = std::ranges::count(tangent.leaders, c) > 0;
        result_.findings[i] = leads || gap == 0 ? Finding::at_bound : Finding::held;
        continue;
      }
      Propagation::Estimate estimate = propagation.of(slopes);
      const double error = estimate.loadings.norm();
      if (estimate.finding == Finding::determined && error > fit_.ranges().whole[c] / 2)
        estimate.finding = Finding::undetermined;
      for (const Index k : estimate.directions) members[k].push_back(a);
      const bool logarithmic = space_.parameters()[i].scale == Scale::log;
      record(i, estimate, box_.unit(a) * (logarithmic ? best_.x[i] : 1));
      if (!result_.errors[i]) continue;
      if (logarithmic) result_.factors[i] = std::exp(error * box_.unit(a));
      result_.caveats[i].cut = gap < 2 * error;
    }

    for (std::size_t k = 0; k < directions.size(); ++k) {
      if (members[k].empty()) continue;
      if (is_on_plateau(directions[k], members[k].size())) {
        result_.obstacle = Obstacle::flat;
        for (const std::size_t a : members[k])
          result_.findings[space_.axes()[a].parameter] = Finding::unexplored;
      } else if (directions[k].kind == Direction::Kind::free) {
        add_combination(product(tangent.moves, directions[k].step), members[k]);
      } else {
        result_.obstacle = cause_of_doubt();
      }
    }
  }

  void add_combination(const Vector& move, const std::vector<std::size_t>& axes) {
    std::vector<double>& weights = result_.combinations.emplace_back(space_.size());
    for (const std::size_t a : axes) {
      const std::size_t i = space_.axes()[a].parameter;
      const bool logarithmic = space_.parameters()[i].scale == Scale::log;
      weights[i] = move[box_.coordinate(a)] * (logarithmic ? box_.unit(a) : 1);
    }
  }

  /// The parameters after a step, which may pass their bounds.
  Vector point_after(const Vector& step) const {
    const Vector move = product(fit_.tangent().moves, step);
    Point x = best_.x;
    for (std::size_t a = 0; a < space_.dimension(); ++a) {
      if (space_.axes()[a].kind != Kind::real) continue;
      double& value = x[space_.axes()[a].parameter];
      const double change = move[box_.coordinate(a)] * box_.unit(a);
      const bool logarithmic = space_.parameters()[space_.axes()[a].parameter].scale == Scale::log;
      value = logarithmic ? value * std::exp(change) : value + change;
    }
    space_.derive(x);
    return Vector::Map(x.data(), std::ssize(x));
  }

  void estimate_derived(const Propagation& propagation) {
    const auto& parameters = space_.parameters();
    if (std::ranges::none_of(parameters, [](const Parameter& p) { return p.derived.has_value(); }))
      return;
    // The steps follow the parameters' sizes, since their ranges may be far wider.
    const Index n = fit_.tangent().size();
    const Vector sizes = entries_of(fit_.ranges().values, fit_.tangent().leaders);
    Matrix slopes(n, best_.x.size());
    for (Index k = 0; k < n; ++k) {
      const double reach = 1 / fit_.jacobian().scales()[k];
      const double step = 1e-5 * (sizes[k] > 1e-6 * reach ? std::min(sizes[k], reach) : reach);
      slopes.row(k) =
          (point_after(step * Vector::Unit(n, k)) - point_after(-step * Vector::Unit(n, k))) /
          (2 * step);
    }
    std::map<Index, Point> probes;
    for (const Index place : fit_.at_axes())
      probes[place] = samples_.at(round_up(fit_.samples().ids[place])).x;

    for (std::size_t i = 0; i < parameters.size(); ++i) {
      const Vector own = slopes.col(static_cast<Index>(i));
      if (!parameters[i].derived || parameters[i].discrete() || !own.allFinite() || is_held(own))
        continue;
      const double value = best_.x[i];
      // It gets a factor if it is nearer to linear on a log scale, and follows such parameters.
      double bent = 0;
      double bent_as_log = value > 0 && follows_logs(own) ? 0 : infinity;
      for (const auto& [place, x] : probes) {
        const double linear = own.dot(fit_.steps().col(place));
        bent += std::abs(x[i] - value - linear);
        bent_as_log += std::abs(value * std::log(x[i] / value) - linear);
      }
      const bool logarithmic = bent_as_log <= bent;
      const auto change = [&](Index place) {
        const double other = probes.at(place)[i];
        return logarithmic ? value * std::log(other / value) : other - value;
      };
      record(i, propagation.of(own, change), 1);
      if (logarithmic && result_.errors[i])
        result_.factors[i] = std::exp(*result_.errors[i] / value);
    }
  }

  bool follows_logs(const Vector& slopes) const {
    const Vector moved = product(fit_.tangent().moves, slopes);
    for (std::size_t a = 0; a < space_.dimension(); ++a) {
      const bool logarithmic = space_.parameters()[space_.axes()[a].parameter].scale == Scale::log;
      if (logarithmic && moved[box_.coordinate(a)] != 0) return true;
    }
    return false;
  }

  void estimate_forecasts(const Propagation& propagation) {
    const Observations& outputs = best_.outcome.outputs;
    if (outputs.empty()) return;
    const Index size = std::ssize(result_.forecasts);
    const Vector values = Vector::Map(outputs.values()->data(), size);
    std::vector<Rounding> roundings(outputs.lengths().size());
    const auto change_at = [&](Index place) -> Vector {
      const Observations other = samples_.at(round_up(fit_.samples().ids[place])).outcome.outputs;
      if (other.lengths() != outputs.lengths()) return Vector::Constant(size, not_a_number);
      const Observations::Values read = other.values();
      for (std::size_t s = 0, first = 0; s < roundings.size(); first += outputs.lengths()[s++])
        roundings[s].learn(std::span(*read).subspan(first, outputs.lengths()[s]));
      return Vector::Map(read->data(), size) - values;
    };
    const Jacobian& jacobian = fit_.jacobian();
    Matrix slopes = Matrix::Zero(fit_.tangent().size(), size);
    for (Index i = 0; i < std::ssize(jacobian.used()); ++i)
      slopes +=
          product(jacobian.weights().row(i).transpose(), change_at(jacobian.used()[i]).transpose());
    std::map<Index, Vector> probes;
    for (const Index place : fit_.at_axes()) probes[place] = change_at(place);

    // An output may have fewer digits than the residuals, for which the samples were weighed.
    const double per_noise = product(jacobian.weights(), propagation.errors()).norm();
    Index j = 0;
    for (std::size_t s = 0; s < roundings.size(); ++s) {
      for (std::size_t k = 0; k < outputs.lengths()[s]; ++k, ++j) {
        Vector own = slopes.col(j);
        if (!own.allFinite()) continue;
        const double noise = roundings[s].step(values[j]) / std::sqrt(12.0) + tiny;
        const auto change = [&](Index place) { return probes.at(place)[j]; };
        if (noise * per_noise > 0.1 * inner_products(propagation.errors(), own).norm()) {
          const std::optional<Vector> coarse = slopes_from_probes(change);
          if (!coarse) continue;
          own = *coarse;
        }
        const auto estimate = propagation.of(own, change, noise);
        const double error = estimate.loadings.norm();
        if (estimate.finding == Finding::determined && error < 3 * noise && !own.isZero(0))
          continue;
        result_.forecasts[j] = {estimate.finding, {}, estimate.nonlinear};
        if (estimate.finding == Finding::determined) result_.forecasts[j].error = error;
      }
    }
  }

  /// By plain least squares on the samples at the ends of the errors' axes, if all have them.
  std::optional<Vector> slopes_from_probes(const std::function<double(Index)>& change) {
    const Indices& places = fit_.at_axes();
    if (fit_.unprobed().cols() > 0) return std::nullopt;
    const Index count = std::ssize(places);
    if (probe_weights_.size() == 0)
      probe_weights_ =
          LeastSquares(columns_of(fit_.steps(), places).transpose(), Matrix::Identity(count, count))
              .solution;
    Vector changes(count);
    for (Index i = 0; i < count; ++i) changes[i] = change(places[i]);
    return product(probe_weights_, changes);
  }

  void fill_covariance() {
    const auto shown = [&](std::size_t i) {
      return result_.errors[i] &&
             (space_.parameters()[i].searched() || space_.size() <= widest_covariance);
    };
    for (std::size_t i = 0; i < space_.size(); ++i) {
      for (std::size_t j = 0; j < space_.size() && shown(i); ++j) {
        if (shown(j)) result_.covariance[i][j] = loadings_[i].dot(loadings_[j]);
      }
    }
  }

  const Box& box_;
  const Space& space_;
  const LinearFit& fit_;
  const SampleTable& samples_;
  Sample best_;
  std::vector<Vector> loadings_;  ///< By parameter, in its units.
  Matrix probe_weights_;
  Uncertainty result_;
};

}  // namespace
}  // namespace hjmad::adaptive

namespace hjmad {

std::optional<Uncertainty> estimate_uncertainty(const Space& space, const Goal& goal,
                                                const SampleTable& samples) {
  using namespace adaptive;
  if (goal.fit.empty() || !goal.fit.statistical()) return std::nullopt;
  const std::optional<Best> best = find_best(samples, goal);
  if (!best || samples.at(best->id).outcome.observations.empty()) return std::nullopt;
  const Box box(space);
  const Samples observed = observed_samples(box, goal, samples);
  const Evaluated centre = observed.at(argmax(-(observed.ids.array() - real(best->id)).abs()));
  const LinearFit fit(box, goal.fit, centre, observed,
                      [&](Index id) { return samples.at(id).outcome.observations; });
  return Estimator(box, fit, samples, *best).run();
}

}  // namespace hjmad
