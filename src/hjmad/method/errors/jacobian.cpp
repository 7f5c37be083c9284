#include "hjmad/method/errors/jacobian.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "hjmad/method/errors/decomposition.h"

namespace hjmad::adaptive {
namespace {

constexpr double machine_precision = std::numeric_limits<double>::epsilon();

// The other numbers are empirical.

// The bend that is expected, and the deviance for each squared e-fold away from it.
constexpr double usual_bend = 0.5;
constexpr double bend_prior = 0.1;
// The deviance for each e-fold of noise that the digits do not show.
constexpr double noise_prior = 0.1;
// The residuals bend alike, so they are only worth so many independent ones.
constexpr double independent_residuals = 2;
// The sizes of noise and bend are learnt from the residuals added up in so many buckets.
constexpr Index sketch_buckets = 32;
// With more samples than this, those sizes are only adjusted, and not searched for.
constexpr Index most_for_search = 250;
// Before any sample is seen, a slope may be so many times the strength.
constexpr double widest_slope = 1e3;
// A sample within this share of the box shows only noise, if it defies the slopes.
constexpr double nearby = 1e-3;
// A change of this share of the strength may have saturated, and would hide the true scales.
constexpr double saturating = 0.3;

/// A count sketch, which keeps lengths to about a quarter.
Vector sketch_of(const Vector& change) {
  if (change.size() <= sketch_buckets) return change;
  Vector sketch = Vector::Zero(sketch_buckets);
  Random random(0, Random::Stream::adaptive, 0);
  for (const double entry : change) {
    const std::uint64_t bits = random.bits();
    sketch[static_cast<Index>(bits / 2 % sketch_buckets)] += bits % 2 == 0 ? entry : -entry;
  }
  return sketch;
}

}  // namespace

/// Steps are in the scales, and changes in the strength.
struct Jacobian::Regression {
  Matrix steps;
  Matrix products;  ///< Of each two steps.
  Vector priors;    ///< 1 over the deviation of each slope.
  Matrix changes;   ///< Sketched, a row for each sample.

  /// Returns the fit of `rows`, and the deviance if those are the changes.
  std::pair<LeastSquares, double> solve(double noise, double bend, const Matrix& rows) const {
    const Eigen::ArrayXXd t = (products.array() / (bend * bend)).max(-1e20).min(1e20);
    Matrix covariance = bend * bend * t.square() * (1 + t + t.square()) + noise * noise;
    // The higher orders count as independent, and so does a trace of the lower ones.
    const Eigen::ArrayXd own = t.matrix().diagonal();
    covariance.diagonal().array() += 1e-9 * covariance.diagonal().array() + noise * noise +
                                     bend * bend * own.square().square() * own;
    // Larger values are rounded more coarsely.
    covariance.diagonal() += noise * noise * changes.rowwise().squaredNorm();
    const Vector sizes = covariance.diagonal().cwiseSqrt();
    const Vector per_size = sizes.cwiseInverse();
    Matrix factor = per_size.asDiagonal() * covariance * per_size.asDiagonal();
    if (!factorise(factor)) factor.setIdentity();
    LeastSquares fitted(stacked(solve_lower(factor, per_size.asDiagonal() * steps.transpose()),
                                priors.asDiagonal()),
                        stacked(solve_lower(factor, per_size.asDiagonal() * rows),
                                Matrix::Zero(priors.size(), rows.cols())));
    const double deviance = 2 * (factor.diagonal().array().log() + sizes.array().log()).sum() +
                            fitted.log_determinant + fitted.residual_squares;
    return {std::move(fitted), deviance};
  }
};

Jacobian::Jacobian(const WeightedResiduals& residuals, Matrix steps, Indices ids, Vector values)
    : residuals_(&residuals),
      steps_(std::move(steps)),
      ids_(std::move(ids)),
      values_(std::move(values)),
      sketches_(sketch_of(residuals.at_best()).size(), 0),
      bend_(usual_bend),
      strength_(std::max({residuals.signal(), residuals.at_best().norm(), tiny})),
      scales_(Vector::Ones(steps_.rows())) {
  // The digits show best in samples from all over the record.
  const Index count = steps_.cols();
  Indices some;
  for (Index i = 0; i < count; i += 1 + count / 12) some.push_back(ids_[i]);
  noise_ = least_noise_ = std::max(residuals.rounding(some), machine_precision * strength_);

  const Index n = steps_.rows();
  // Until there are slopes, the parameters' sizes stand for their scales, and may be far too large.
  scales_ = (values_.array() > 1e-8).select(values_.cwiseInverse().cwiseMax(1), 1);
  Indices first = least(steps_.colwise().norm(), 3);
  for (const double bend : {1e-4 * usual_bend, usual_bend}) {
    bend_ = bend;
    const Matrix unknown = (strength_ * widest_slope * scales_).asDiagonal();
    std::ranges::copy(pick(unknown, n + 1, false), std::back_inserter(first));
    if (bend < usual_bend) load(first);
  }
  load(first);
  fit(false);
  learn();
}

bool Jacobian::add(const Indices& places) {
  if (!load(places)) return false;
  learn();
  return true;
}

/// The scales follow from the slopes, and the other way round.
void Jacobian::learn() {
  for (int round = 0; round < 3 && !loaded_.empty(); ++round) {
    const Vector before = scales_;
    fit(true);
    if (scales_.cwiseQuotient(before).array().log().abs().maxCoeff() < 1) break;
  }
}

bool Jacobian::load(const Indices& places) {
  const std::size_t before = loaded_.size();
  for (const Index place : places) {
    if (std::ranges::count(loaded_, place) > 0) continue;
    loaded_.push_back(place);
    sketches_ = side_by_side(sketches_, sketch_of(residuals_->change(ids_[place])));
  }
  return loaded_.size() > before;
}

Indices Jacobian::most_useful() const { return pick(doubt_root_, steps_.rows(), true); }

/// Takes the sample whose change is least known, beside its own error, and so on. `root` is that of
/// the slopes' covariance. With `pairs`, each comes with the sample most nearly opposite it, and
/// that is taken to cancel the second order.
Indices Jacobian::pick(const Matrix& root, Index count, bool pairs) const {
  if (steps_.cols() == 0) return {};
  const Matrix scaled = scales_.asDiagonal() * steps_;
  const Eigen::ArrayXd lengths = scaled.colwise().norm().array() / bend_;
  Eigen::ArrayXd errors =
      noise_ + strength_ * bend_ * lengths.square() * (lengths + (pairs ? 0.03 : 1));
  for (const Index place : loaded_) errors[place] = infinity;
  Matrix unknown = inner_products(root, steps_) * errors.inverse().matrix().asDiagonal();
  Indices picked;
  for (Index k = 0; k < count; ++k) {
    const Index best = argmax(unknown.colwise().squaredNorm());
    const Vector seen = unknown.col(best);
    const double ratio = seen.norm();
    if (!(ratio > (pairs ? 0.5 : 0))) break;
    picked.push_back(best);
    const Vector along = seen / ratio;
    unknown -= product(along * (1 - 1 / std::hypot(1.0, ratio)), inner_products(along, unknown));
    unknown.col(best).setZero();
    if (!pairs) continue;
    const Vector misses = (scaled.colwise() + scaled.col(best)).colwise().norm();
    const Index opposite = argmax(-misses);
    if (misses[opposite] > 0.8 * scaled.col(best).norm()) continue;
    picked.push_back(opposite);
    unknown.col(opposite).setZero();
  }
  return picked;
}

void Jacobian::fit(bool learn) {
  const Index n = steps_.rows();
  Indices columns;
  used_.clear();
  const Eigen::ArrayXd lengths = sketches_.colwise().norm();
  const bool enough_small = (lengths > 0 && lengths < saturating * strength_).count() > n;
  for (Index i = 0; i < std::ssize(loaded_); ++i) {
    const Vector step = steps_.col(loaded_[i]);
    const double change = sketches_.col(i).norm();
    // A sample may have left the basin, or be a penalty. One that rounds alike tells nothing.
    double most = learn || !enough_small ? 1e6 : saturating;
    if (learn && step.norm() > nearby) most = 10 * scales_.cwiseProduct(step).lpNorm<1>();
    if (!(change <= most * strength_ + 10 * noise_) || (change == 0 && step.norm() < nearby))
      continue;
    used_.push_back(loaded_[i]);
    columns.push_back(i);
  }
  Regression regression{.steps = scales_.asDiagonal() * columns_of(steps_, used_),
                        .products = {},
                        .priors = scales_.cwiseMin(1) / (learn ? widest_slope : 1e12),
                        .changes = columns_of(sketches_, columns).transpose() / strength_};
  regression.products = inner_products(regression.steps, regression.steps);
  if (learn) learn_sizes(regression);

  const Index count = std::ssize(used_);
  const LeastSquares fitted =
      regression.solve(noise_ / strength_, bend_, Matrix::Identity(count, count)).first;
  weights_ = (scales_.asDiagonal() * fitted.solution).transpose();
  doubt_root_ = strength_ * scales_.asDiagonal() * fitted.root;
  slopes_.setZero(residuals_->at_best().size(), n);
  constexpr Index block = 32;
  for (Index first = 0; first < count; first += block) {
    Matrix changes(slopes_.rows(), std::min(block, count - first));
    for (Index i = 0; i < changes.cols(); ++i)
      changes.col(i) = residuals_->change(ids_[used_[first + i]]);
    slopes_ += product(changes, weights_.middleRows(first, changes.cols()));
  }
  if (!learn || count > n) update_scales();
}

void Jacobian::learn_sizes(const Regression& regression) {
  double least = infinity;
  const auto improves = [&](double noise, double bend) {
    if (noise < least_noise_ || bend < 1e-8 || bend > 1e8) return false;
    const double deviance =
        independent_residuals *
            regression.solve(noise / strength_, bend, regression.changes).second +
        bend_prior * std::pow(std::log(bend / usual_bend), 2) +
        noise_prior * std::log(noise / least_noise_);
    if (!(deviance < least)) return false;
    least = deviance;
    noise_ = noise;
    bend_ = bend;
    return true;
  };
  improves(std::max(noise_, least_noise_), bend_);
  const bool thorough = std::ssize(used_) <= most_for_search;
  if (thorough) {
    for (double noise = least_noise_; noise < strength_; noise *= 20) {
      for (const double bend : {0.01, 1.0, 100.0}) improves(noise, bend * usual_bend);
    }
  }
  for (const double factor : {10.0, thorough ? 10.0 : 3.0, 3.0, 1.5}) {
    if (!thorough && factor < 2) break;
    for (const double move : {factor, 1 / factor}) {
      while (noise_ != std::max(noise_ * move, least_noise_) &&
             improves(std::max(noise_ * move, least_noise_), bend_)) {
      }
      while (improves(noise_, bend_ * move)) {
      }
    }
  }
}

void Jacobian::update_scales() {
  const Vector columns = slopes_.colwise().norm();
  const Vector terms = columns.cwiseProduct(values_);
  if (!(columns.maxCoeff() > 0) || !columns.allFinite()) return;
  // Without data, a parameter's term stands for the simulated values.
  const double signal = residuals_->signal() > 0 ? residuals_->signal() : typical_size(terms);
  strength_ = std::min(columns.maxCoeff(), signal > 0 ? signal : infinity);
  // The terms of a sum are rounded before they cancel.
  least_noise_ = std::max(least_noise_, machine_precision * terms.sum());
  // A weak parameter's third order is as large as its first, across the box.
  const Eigen::ArrayXd shares = (columns / strength_).array().max(1e-9);
  scales_ = shares.max(shares.pow(1.0 / 3));
}

}  // namespace hjmad::adaptive
