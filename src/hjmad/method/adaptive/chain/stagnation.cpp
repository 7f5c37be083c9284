#include "hjmad/method/adaptive/chain/stagnation.h"

#include <algorithm>
#include <cmath>

namespace hjmad::adaptive {
namespace {

// From the precision of a double: differences below this share of a number are rounding. The other
// numbers are empirical.
constexpr double lost_digits = 1e-13;

/// Whether the samples can hardly differ from x any more. A coordinate counts as at least 1, since
/// the start's own digits are not in it.
bool collapsed(const Gaussian& gaussian, const Box& box) {
  if (!(gaussian.factor.allFinite() && gaussian.sigma > tiny)) return true;
  const double widest = (box.steps().array() == 0).select(gaussian.deviations(), 0).maxCoeff();
  return widest > 0 && widest < lost_digits * std::max(1.0, gaussian.x.cwiseAbs().maxCoeff());
}

}  // namespace

void Stagnation::note(Index results, double gain, const Vector& nearby_merits) {
  const Vector merits = entries_of(nearby_merits, numbers_in(nearby_merits));
  spread_ = merits.size() > 3 ? quantile(merits, 0.75) - merits.minCoeff() : infinity;
  if (spread_ == 0) spread_ = merits.maxCoeff() - merits.minCoeff();
  const bool idle = !(gain > 1e-3 * std::min(spread_, huge * huge));
  evaluations_ += results;
  idle_evaluations_ = idle ? idle_evaluations_ + results : 0;
  idle_rounds_ = idle ? idle_rounds_ + 1 : 0;
  if (!idle) lost_at_ = 0;
}

bool Stagnation::lost(Index patience) {
  if (spread_ == 0 || idle_evaluations_ - lost_at_ <= patience) return false;
  lost_at_ = idle_evaluations_ - patience / 2;
  return true;
}

Termination Stagnation::termination(const Setting& setting, const SampledEnvelope& envelope,
                                    const Evaluated& best) const {
  if (best.failed()) return idle_rounds_ > 12 ? Termination::failed : Termination::running;
  const Index n = setting.dimension();
  const double growth = real(envelope.population()) / real(setting.least_population());
  const bool level =
      spread_ <= 10 * lost_digits * std::abs(best.result[0]) && (spread_ > 0 || idle_rounds_ > 5);
  if (collapsed(envelope.gaussian(), setting.box) || (level && evaluations_ >= 2 * n + 6))
    return Termination::converged;
  // Under noise the best is the luckiest, and soon stops improving although x still does. There the
  // population grows while noise hides the slope, and that ends a narrow chain sooner.
  const bool stalled =
      setting.noisy
          ? growth > real(envelope.first_population()) / real(setting.least_population()) *
                         (envelope.gaussian().sigma < 0.01 ? 3 : 40)
          : real(idle_evaluations_) > std::sqrt(growth) * (30 + 15 * real(n)) && idle_rounds_ > 8;
  return stalled ? Termination::stalled : Termination::running;
}

void Stagnation::serialize(const Serializer& io) {
  io("spread", spread_);
  io("evaluations", evaluations_);
  io("idle_evaluations", idle_evaluations_);
  io("idle_rounds", idle_rounds_);
  io("lost_at", lost_at_);
}

}  // namespace hjmad::adaptive
