#include "hjmad/method/paper.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "hjmad/method/envelope.h"
#include "hjmad/method/mad.h"
#include "hjmad/method/random.h"

namespace hjmad {
namespace {

/// N(centre, σ² I), truncated to the bounds.
class TruncatedGaussian final : public Proposals {
 public:
  TruncatedGaussian(std::shared_ptr<const Space> space, Eigen::VectorXd centre, double sigma,
                    std::uint64_t seed, std::size_t batch)
      : space_(std::move(space)),
        centre_(std::move(centre)),
        sigma_(sigma),
        seed_(seed),
        batch_(batch) {
    for (Eigen::Index i = 0; i < centre_.size(); ++i) {
      const auto [lower, upper] = limits(i);
      const double mass = std::erf(upper / std::numbers::sqrt2) -  //
                          std::erf(lower / std::numbers::sqrt2);
      log_normaliser_ += std::log(sigma_ * mass);
    }
  }

  std::size_t batch_size() const override { return batch_; }

  Proposal draw(std::uint64_t number) override {
    Random random(seed_, Random::Stream::samples, number);
    std::vector<double> y(space_->dimension());
    for (Eigen::Index i = 0; i < centre_.size(); ++i) {
      const auto [lower, upper] = limits(i);
      y[i] = centre_[i] + sigma_ * random.normal_within(lower, upper);
    }
    Proposal proposal{space_->to_point(y)};
    proposal.origin.log_density = log_density(space_->to_coordinates(proposal.x).data());
    return proposal;
  }

  /// Up to a constant that depends on the dimension alone.
  double log_density(const double* y) const {
    const Eigen::Map<const Eigen::VectorXd> point(y, centre_.size());
    return -((point - centre_) / sigma_).squaredNorm() / 2 - log_normaliser_;
  }

 private:
  std::pair<double, double> limits(Eigen::Index i) const {
    const Axis& axis = space_->axes()[i];
    return {(axis.lower - centre_[i]) / sigma_, (axis.upper - centre_[i]) / sigma_};
  }

  std::shared_ptr<const Space> space_;
  Eigen::VectorXd centre_;
  double sigma_;
  std::uint64_t seed_;
  std::size_t batch_;
  double log_normaliser_ = 0;
};

PaperOptions with_default_times(PaperOptions options, const Space& space) {
  double sigma = 0;
  for (const Axis& axis : space.axes()) {
    sigma = std::max(sigma, axis.spread.value_or((axis.upper - axis.lower) / 4));
  }
  const double covering = std::clamp(sigma * sigma / options.delta, 1e-290, 1e290);
  const double t = options.t_initial.value_or(
      std::clamp(covering, options.t_min.value_or(0), options.t_max.value_or(infinity)));
  options.t_initial = t;
  options.t_min = options.t_min.value_or(t / 1e6);
  options.t_max = options.t_max.value_or(4 * t);
  return options;
}

std::size_t default_paper_batch(std::size_t dimension, std::size_t workers) {
  workers = std::max<std::size_t>(workers, 1);
  return (12 + 4 * dimension + workers - 1) / workers * workers;
}

class PaperMethod final : public Method {
 public:
  PaperMethod(const Space& space, const MethodOptions& options, std::size_t workers)
      : space_(std::make_shared<Space>(space)),
        options_(with_default_times(options.paper, space)),
        seed_(options.seed),
        schedule_(options.schedule),
        batch_(options.batch.value_or(default_paper_batch(space.dimension(), workers))),
        mad_{vector_of(space.to_coordinates(space.start())), options_.t_initial.value_or(1)} {}

  std::unique_ptr<Proposals> ask() const override {
    return std::make_unique<TruncatedGaussian>(distribution());
  }

  std::optional<Iterate> tell(std::span<const Evaluation> evaluations) override {
    for (const Evaluation& evaluation : evaluations) collect(evaluation);
    if (costs_.size() < batch_) return std::nullopt;

    Iterate iterate{.x = estimate(), .t = mad_.t, .delta = options_.delta};
    const Eigen::Map<Eigen::MatrixXd> samples(samples_.data(), mad_.x.size(),
                                              static_cast<Eigen::Index>(costs_.size()));
    if (const auto envelope = estimate_envelope(samples, effective_costs(), options_.delta)) {
      mad_.step(envelope->prox, options_);
      keep_within_bounds();
    } else {
      // Every sample failed, so there is no gradient. Look further afield.
      mad_.t = time_step(mad_.t, 0, 0, options_);
    }
    for (auto* column : {&samples_, &costs_, &violations_, &log_densities_}) column->clear();
    iterate.gradient = ewma_gradient();
    return iterate;
  }

  /// The method has no memory, so all that it can take from others is a better place to stand.
  void adopt(std::span<const Evaluation> evaluations) override {
    for (const Evaluation& evaluation : evaluations) {
      if (Rank::of(evaluation.cost, evaluation.excesses) < Rank{0, least_cost_}) {
        least_cost_ = evaluation.cost;
        mad_.x = vector_of(space_->to_coordinates(evaluation.x));
      }
    }
  }

  Point estimate() const override { return space_->to_point({mad_.x.data(), space_->dimension()}); }

  State save() const override {
    State state;
    state.set_reals("x", {mad_.x.begin(), mad_.x.end()});
    state.set_real("t", mad_.t);
    state.set_reals("ewma_gradient", ewma_gradient());
    state.set_integer("has_gradient", mad_.gradient ? 1 : 0);
    state.set_real("least_cost", least_cost_);
    state.arrays["collected/x"] = {{costs_.size(), space_->dimension()}, samples_};
    state.set_reals("collected/cost", costs_);
    state.set_reals("collected/violation", violations_);
    state.set_reals("collected/log_density", log_densities_);
    return state;
  }

  void restore(const State& state, const SampleTable& /*samples*/) override {
    const std::size_t n = space_->dimension();
    mad_ = {vector_of(state.reals("x", n)), state.real("t")};
    if (state.integer("has_gradient") != 0) {
      mad_.gradient = vector_of(state.reals("ewma_gradient", n));
    }
    least_cost_ = state.real("least_cost");
    costs_ = state.array("collected/cost").values;
    samples_ = state.reals("collected/x", n * costs_.size());
    violations_ = state.reals("collected/violation", costs_.size());
    log_densities_ = state.reals("collected/log_density", costs_.size());
  }

 private:
  static Eigen::VectorXd vector_of(const std::vector<double>& values) {
    return Eigen::VectorXd::Map(values.data(), static_cast<Eigen::Index>(values.size()));
  }

  TruncatedGaussian distribution() const {
    return {space_, mad_.x, std::sqrt(options_.delta) * std::sqrt(mad_.t), seed_, batch_};
  }

  std::vector<double> ewma_gradient() const {
    if (!mad_.gradient) return std::vector<double>(space_->dimension());
    return {mad_.gradient->begin(), mad_.gradient->end()};
  }

  void collect(const Evaluation& evaluation) {
    const std::vector<double> y = space_->to_coordinates(evaluation.x);
    samples_.insert(samples_.end(), y.begin(), y.end());
    costs_.push_back(evaluation.cost);
    violations_.push_back(evaluation.failed()
                              ? not_a_number
                              : Rank::of(evaluation.cost, evaluation.excesses).violation);
    log_densities_.push_back(evaluation.origin.log_density.value_or(not_a_number));
    if (violations_.back() == 0) least_cost_ = std::min(least_cost_, evaluation.cost);
  }

  /// The costs that enter the Gibbs weights: NaN for a sample that gets none.
  Eigen::VectorXd effective_costs() const {
    const Eigen::VectorXd violations = vector_of(violations_);
    Eigen::VectorXd costs = violations;
    if ((violations.array() == 0).any()) {
      costs = (violations.array() == 0).select(vector_of(costs_), not_a_number);
    }
    if (schedule_ == Schedule::async) weigh_by_importance(costs);
    return costs;
  }

  /// A late sample came from an earlier Gaussian q, and counts in the expectation under today's p
  /// with the weight p/q. That is cut off at √N to bound its variance (Ionides 2008).
  void weigh_by_importance(Eigen::VectorXd& costs) const {
    const TruncatedGaussian now = distribution();
    const double most = std::log(static_cast<double>(costs.size())) / 2;
    for (Eigen::Index i = 0; i < costs.size(); ++i) {
      const double log_ratio = now.log_density(&samples_[i * mad_.x.size()]) - log_densities_[i];
      if (!std::isnan(log_ratio)) costs[i] -= options_.delta * std::min(log_ratio, most);
    }
  }

  void keep_within_bounds() {
    for (Eigen::Index i = 0; i < mad_.x.size(); ++i) {
      mad_.x[i] = std::clamp(mad_.x[i], space_->axes()[i].lower, space_->axes()[i].upper);
    }
  }

  std::shared_ptr<const Space> space_;
  PaperOptions options_;
  std::uint64_t seed_;
  Schedule schedule_;
  std::size_t batch_;
  Mad mad_;
  double least_cost_ = infinity;
  // The results of the iteration so far.
  std::vector<double> samples_, costs_, violations_, log_densities_;
};

}  // namespace

std::unique_ptr<Method> make_paper_method(const Space& space, const MethodOptions& options,
                                          std::size_t workers) {
  return std::make_unique<PaperMethod>(space, options, workers);
}

}  // namespace hjmad
