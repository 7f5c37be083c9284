// The covariance s² (JᵀJ)⁻¹ of a least-squares estimate, in the directions that the data determine.

#include "hjmad/method/uncertainty.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "hjmad/method/elimination.h"
#include "hjmad/method/errors/jacobian.h"

namespace hjmad::adaptive {
namespace {

using Finding = Uncertainty::Finding;

// Derived for normal errors: the standard deviation over the median size, and the variance of an
// estimate under the absolute loss and under Huber's, over that under squares.
constexpr double deviation_per_median = 1.4826;
constexpr double absolute_variance = std::numbers::pi / 2;
constexpr double huber_variance = 1 / 0.95;

// Derived from the precision of a double: a smaller share of the steepest slope may be rounding.
constexpr double least_slope = 1e-11;

// The other numbers are empirical.

// A parameter within this share of the box from a bound lies at it.
constexpr double at_bound = 1e-8;
// The slope along a direction is resolved if its relative error is less than this.
constexpr double resolved_error = 0.3;
// One that is not, and with its error stays below this share of the steepest, is taken for none.
constexpr double flat_share = 0.01;
// A parameter whose standard error exceeds this share of its range is not determined.
constexpr double widest_error = 0.5;
// A parameter has a part in a direction if its weight exceeds so many errors of the weights, within
// these limits.
constexpr double part_errors = 10;
constexpr double least_part = 0.01;
constexpr double sure_part = 0.1;

/// The variance of an estimate, over that which JᵀJ gives.
double variance_factor(Loss loss, const Vector& residuals, const Uncertainty& result) {
  if (loss == Loss::squares) {
    return result.scaled ? result.sum_of_squares / real(result.degrees_of_freedom) : 1;
  }
  // Outliers must not count, and the fit itself has made some residuals small.
  const Indices order = ascending(residuals.cwiseAbs());
  const double median = residuals[order[order.size() - (result.degrees_of_freedom + 1) / 2]];
  return (result.scaled ? std::pow(deviation_per_median * median, 2) : 1) *
         (loss == Loss::huber ? huber_variance : absolute_variance);
}

class Analysis {
 public:
  /// The parameters that `loose` has as undetermined are not held by their bounds.
  Analysis(const Space& space, Best best, const std::vector<Finding>& loose)
      : box_(space), best_(std::move(best)) {
    result_.findings.assign(space.size(), Finding::held);
    result_.errors.resize(space.size());
    result_.covariance.assign(space.size(), std::vector(space.size(), not_a_number));
    const Vector x = box_.from_point(best_.x);
    for (std::size_t a = 0; a < space.dimension(); ++a) {
      const Axis& axis = space.axes()[a];
      if (axis.kind != Kind::real) continue;
      const Index i = box_.coordinate(a);
      const bool bounded = std::min(x[i] - box_.lower()[i], box_.upper()[i] - x[i]) < at_bound &&
                           loose[axis.parameter] != Finding::undetermined;
      result_.findings[axis.parameter] = bounded ? Finding::at_bound : Finding::unexplored;
      if (bounded) continue;
      axes_.push_back(a);
      coordinates_.push_back(i);
    }
  }

  Uncertainty run(const Fit& fit, const SampleTable& samples) {
    const std::vector<double> read = fit.residuals(samples.at(best_.id).outcome.observations);
    const Vector residuals = Vector::Map(read.data(), std::ssize(read));
    result_.sum_of_squares = residuals.squaredNorm();
    result_.degrees_of_freedom = std::max<Index>(0, residuals.size() - std::ssize(axes_));
    result_.scaled = std::ranges::all_of(
        fit.quantities, [](const Quantity& one) { return one.prior || one.sigma.empty(); });
    if (axes_.empty()) return result_;
    const auto jacobian = jacobian_at(best_, coordinates_, box_, fit, samples);
    if (!jacobian) return result_;

    for (std::size_t k = 0; k < axes_.size(); ++k) finding(k) = Finding::determined;
    const Matrix resolved = resolve(*jacobian);
    result_.degrees_of_freedom = std::max<Index>(0, residuals.size() - resolved.cols());
    const bool no_scale =
        result_.degrees_of_freedom == 0 && (result_.scaled || fit.loss != Loss::squares);
    // The columns of J V are nearly orthogonal, so this inverse is exact however flat some are.
    const Matrix slopes = product(jacobian->slopes, resolved);
    Matrix factor = inner_products(slopes, slopes);
    if (no_scale || !factorise(factor)) {
      std::ranges::replace(result_.findings, Finding::determined, Finding::undetermined);
      return result_;
    }
    const Matrix root = solve_lower(factor, resolved.transpose());
    if (fit.loss == Loss::squares)
      result_.remaining_gain =
          product(root, inner_products(jacobian->slopes, residuals)).squaredNorm();
    report(variance_factor(fit.loss, residuals, result_) * inner_products(root, root));
    return result_;
  }

 private:
  std::size_t parameter(std::size_t k) const { return box_.space().axes()[axes_[k]].parameter; }
  Finding& finding(std::size_t k) { return result_.findings[parameter(k)]; }

  /// The directions whose slopes are known. The parameters that have a part in others are marked.
  Matrix resolve(const Jacobian& jacobian) {
    const auto& [slopes, directions, sizes, errors] = jacobian;
    Indices resolved;
    for (Index j = sizes.size() - 1; j >= 0; --j) {
      if (errors[j] < resolved_error * sizes[j] && sizes[j] > least_slope * sizes.maxCoeff()) {
        resolved.push_back(j);
        continue;
      }
      const double doubt = sizes[j] + errors[j];
      const double tilt = resolved.empty() ? 1 : doubt / sizes[resolved.back()];
      const bool flat = doubt <= flat_share * sizes.maxCoeff();
      mark(directions.col(j), std::clamp(part_errors * tilt, least_part, sure_part),
           flat ? Finding::undetermined : Finding::unexplored);
    }
    return columns_of(directions, resolved);
  }

  void mark(const Vector& direction, double least_weight, Finding found) {
    Index largest = 0;
    direction.cwiseAbs().maxCoeff(&largest);
    std::vector<double> weights(result_.findings.size());
    for (std::size_t k = 0; k < axes_.size(); ++k) {
      const double weight = direction[static_cast<Index>(k)] / direction[largest];
      if (std::abs(weight) < least_weight) continue;
      if (finding(k) != Finding::undetermined) finding(k) = found;
      weights[parameter(k)] = weight * (logarithmic(k) ? box_.unit(axes_[k]) : 1);
    }
    if (found != Finding::undetermined) return;
    const double greatest = std::ranges::max(weights, {}, [](double w) { return std::abs(w); });
    for (double& weight : weights) weight /= greatest;
    result_.combinations.push_back(weights);
  }

  bool logarithmic(std::size_t k) const {
    return box_.space().parameters()[parameter(k)].scale == Scale::log;
  }

  void report(const Matrix& covariance) {
    const Vector ranges = entries_of(box_.upper() - box_.lower(), coordinates_);
    const Eigen::Array<bool, Eigen::Dynamic, 1> wide =
        covariance.diagonal().cwiseSqrt().array() > widest_error * ranges.array();
    const auto [variances, directions] = spectrum(covariance);
    for (Index j = 0; j < variances.size(); ++j) {
      // The others keep their errors, which take this direction into account.
      const Vector part = wide.select(directions.col(j), 0);
      if ((std::sqrt(variances[j]) * part.array().abs() > widest_error * ranges.array()).any()) {
        mark(part, sure_part, Finding::undetermined);
      }
    }
    std::vector<double> units;
    for (std::size_t k = 0; k < axes_.size(); ++k) {
      if (wide[static_cast<Index>(k)]) finding(k) = Finding::undetermined;
      units.push_back(box_.unit(axes_[k]) * (logarithmic(k) ? best_.x[parameter(k)] : 1));
    }
    for (std::size_t k = 0; k < axes_.size(); ++k) {
      if (finding(k) != Finding::determined) continue;
      std::vector<double>& row = result_.covariance[parameter(k)];
      for (std::size_t l = 0; l < axes_.size(); ++l) {
        if (finding(l) != Finding::determined) continue;
        row[parameter(l)] =
            covariance(static_cast<Index>(k), static_cast<Index>(l)) * units[k] * units[l];
      }
      result_.errors[parameter(k)] = std::sqrt(row[parameter(k)]);
    }
  }

  Box box_;
  Best best_;
  std::vector<std::size_t> axes_;  ///< The continuous ones that are not at a bound.
  Indices coordinates_;            ///< Theirs in the box.
  Uncertainty result_;
};

}  // namespace
}  // namespace hjmad::adaptive

namespace hjmad {

std::optional<Uncertainty> estimate_uncertainty(const Space& space, const Goal& goal,
                                                const SampleTable& samples) {
  if (goal.fit.empty() || goal.fit.loss == Loss::largest) return std::nullopt;
  const std::optional<Best> best = find_best(samples, goal);
  if (!best || samples.at(best->id).outcome.observations.empty()) return std::nullopt;
  using Finding = Uncertainty::Finding;
  const Elimination elimination(space, best->x);
  const auto analyse = [&](const std::vector<Finding>& loose) {
    return elimination.extended(
        adaptive::Analysis(elimination.space(), *best, loose).run(goal.fit, samples));
  };
  Uncertainty found = analyse(std::vector(space.size(), Finding::determined));
  if (std::ranges::count(found.findings, Finding::at_bound) == 0) return found;
  // A parameter that the data leave free may have drifted to a bound, which then holds nothing.
  return analyse(analyse(std::vector(space.size(), Finding::undetermined)).findings);
}

}  // namespace hjmad
