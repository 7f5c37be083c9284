#include "hjmad/method/errors/error_probes.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "hjmad/method/errors/decomposition.h"
#include "hjmad/method/errors/linear_fit.h"

namespace hjmad::adaptive {
namespace {

// Every number here is empirical.

// A minimum is located once less remains than this share of what one standard error costs.
constexpr double located_share = 0.02;
// The probes serve a best point within this share of the axes from where they were made.
constexpr double serving_share = 0.7;
constexpr Index most_rounds = 6;
Index most_probes(Index n) { return 6 * n + 4; }

}  // namespace

ErrorProbes::ErrorProbes(std::shared_ptr<const Setting> setting)
    : setting_(std::move(setting)),
      wanted_(setting_->outputs && setting_->outputs->residuals() &&
              setting_->outputs->goal().fit.statistical() && setting_->box.steps().minCoeff() == 0),
      best_(setting_->nothing()),
      samples_(setting_->no_samples()),
      per_axis_(setting_->dimension(), 0) {}

/// What one standard error adds to the cost, if the noise is as large as the residuals show.
double ErrorProbes::shown_cost(const Evaluated& best) const {
  if (Misfit::is_deviance(setting_->outputs->goal().fit)) return 1;
  const auto count = static_cast<double>(setting_->outputs->series(best.id).size());
  return best.result[0] / std::max(1.0, count - real(setting_->dimension()));
}

/// The same, or more if sigma says so.
double ErrorProbes::unit_cost(const Evaluated& best) const {
  const bool in_sigmas = std::ranges::any_of(
      setting_->outputs->goal().fit.quantities,
      [](const Quantity& one) { return one.has_sigma() && !one.validation && !one.prior; });
  return std::max(shown_cost(best), in_sigmas ? 1 : tiny);
}

Standing ErrorProbes::amended(Standing standing, const Evaluated& best) const {
  if (termination_ != Termination::converged || standing.owed > 0 || setting_->noisy ||
      !setting_->outputs->has(best.id))
    return standing;
  standing.tolerance = std::max(standing.tolerance, located_share * shown_cost(best));
  standing.remaining = std::min(standing.remaining, remaining_);
  standing.effort = 0;
  return standing;
}

double ErrorProbes::owed(const Evaluated& best) const {
  if (!wanted_ || best.failed() || !setting_->outputs->has(best.id)) return 0;
  const double unit = unit_cost(best);
  if (running() || best_.failed()) return unit;
  const bool moved =
      (setting_->box.steps().array() > 0 && best.x.array() != best_.x.array()).any() ||
      inner_products(per_axis_, best.x - best_.x).norm() > serving_share;
  // After a stall, any gain may be the one that was missing.
  const bool gained = best_.result[0] - best.result[0] > 0.05 * unit;
  return moved || (gained && termination_ == Termination::stalled) ? unit : 0;
}

bool ErrorProbes::begin(const Evaluated& best, const Standing& standing, const Samples& known,
                        Index seen) {
  const double unit = running() ? 0 : owed(best);
  if (unit == 0) return false;
  const bool located =
      standing.final || standing.remaining <= std::max(standing.tolerance, located_share * unit);
  if (!located || seen < resumes_at_) return false;
  termination_ = Termination::running;
  best_ = best;
  samples_ = known.successes();
  rounds_ = asked_ = 0;
  probed_ = false;
  cost_before_step_ = infinity;
  resumes_at_ = seen + seen / 3 + 2 * setting_->dimension();
  return true;
}

void ErrorProbes::observe(const Samples& samples) {
  if (!running()) return;
  samples_.add(samples.successes());
  const Evaluated winner = samples.best();
  if (winner.beats(best_) && setting_->outputs->has(winner.id)) best_ = winner;
}

Round ErrorProbes::advance(const Turn& /*turn*/) {
  if (!running()) return {};
  const Box& box = setting_->box;
  const Outputs& outputs = *setting_->outputs;
  Indices observed;
  for (Index i = 0; i < samples_.size(); ++i) {
    if (outputs.has(round_up(samples_.ids[i]))) observed.push_back(i);
  }
  const LinearFit fit(box, outputs.goal().fit, best_, samples_.select(observed),
                      [&](Index id) { return outputs.series(id); });
  const Tangent& tangent = fit.tangent();
  const Index n = tangent.size();
  Matrix steps(n, 0);
  if (n > 0 && rounds_++ < most_rounds && asked_ < most_probes(n)) {
    // Probes about a point that is no minimum would be spent twice.
    const double cost = best_.result[0];
    if (!fit.converged() && cost < std::exchange(cost_before_step_, cost)) {
      steps = fit.descent();
    } else if (!std::exchange(probed_, true) || !fit.probed()) {
      steps = fit.unprobed();
    }
    if (steps.cols() == 0 && fit.has_doubts()) steps = fit.firming_steps();
  }
  if (steps.cols() == 0 || !steps.allFinite()) {
    const bool sure =
        n == 0 || (fit.converged() && std::ranges::none_of(fit.directions(), [](auto& one) {
                     return one.kind == Direction::Kind::doubtful;
                   }));
    termination_ = sure ? Termination::converged : Termination::stalled;
    if (sure) resumes_at_ = 0;
    // Levels may hide a gain from the slopes, and so may the kinks of the absolute loss.
    const bool told = n > 0 && !box.has_levels() && outputs.goal().fit.loss != Loss::absolute;
    remaining_ = told ? fit.gain() : infinity;
    const Matrix leading =
        columns_of(Matrix::Identity(box.dimension(), box.dimension()), tangent.leaders);
    per_axis_ =
        n == 0 ? leading : LeastSquares(fit.axes(), leading.transpose()).solution.transpose();
    per_axis_ = per_axis_.array().isFinite().select(per_axis_, 0);
    samples_.clear();
    return {};
  }
  Round round{Matrix(box.dimension(), steps.cols()), steps.cols()};
  for (Index k = 0; k < steps.cols(); ++k)
    round.points.col(k) = box.allowed(tangent.point(steps.col(k)));
  asked_ += steps.cols();
  return round;
}

double ErrorProbes::weight() const {
  const double wanted = 2 * real(setting_->dimension());
  return wanted / std::max(wanted / 100, real(setting_->width) - wanted);
}

void ErrorProbes::serialize(const Serializer& io) {
  if (!wanted_) return;
  io("termination", termination_);
  best_.serialize(io.group("best"));
  samples_.serialize(io);
  io("per_axis", per_axis_);
  io("rounds", rounds_);
  io("asked", asked_);
  io("probed", probed_);
  io("cost_before_step", cost_before_step_);
  io("remaining", remaining_);
  io("resumes_at", resumes_at_);
}

}  // namespace hjmad::adaptive
