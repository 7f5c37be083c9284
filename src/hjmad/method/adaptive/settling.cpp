#include "hjmad/method/adaptive/settling.h"

#include <algorithm>
#include <cmath>

namespace hjmad::adaptive {
namespace {

// Derived from the precision of a double: differences below this share of a number are rounding.
// A coordinate counts as at least the second, since the start's own digits are not in it.
constexpr double resolution = 1e-12;
constexpr double least_coordinate = 0.1;

// The other numbers are empirical.

// The spread reaches from the least merit to this quantile. A gain below this share of it is none.
constexpr double spread_quantile = 0.75;
constexpr double idle_share = 1e-3;
// The evaluations before any verdict, and those without gain that make a stall.
Index least_evaluations(Index n) { return 2 * n + 6; }
double stall_evaluations(Index n) { return 30 + 15 * real(n); }
// The rounds without gain that it takes to be level, to stall, and to give up on any success.
constexpr Index level_rounds = 5;
constexpr Index stall_rounds = 8;
constexpr Index failing_rounds = 12;
// A chain that is this narrow is given up when it trails the record by so many spreads.
constexpr double hopeless_deviation = 0.05;
constexpr double hopeless_spreads = 4;
// Each noisy chain may have so many more populations than the last, if it is narrow and if not.
constexpr double narrow_sigma = 0.01;
constexpr Index narrow_populations = 3;
constexpr Index wide_populations = 40;

double widest_deviation(const Gaussian& gaussian, const Box& box) {
  return (box.steps().array() == 0).select(gaussian.deviations(), 0).maxCoeff();
}

/// Whether the samples can hardly differ from x any more.
bool collapsed(const Gaussian& gaussian, const Box& box) {
  if (!(gaussian.factor.allFinite() && gaussian.sigma > tiny)) return true;
  const double widest = widest_deviation(gaussian, box);
  const double size = std::max(least_coordinate, gaussian.x.cwiseAbs().maxCoeff());
  return widest > 0 && widest < resolution * size;
}

}  // namespace

bool averaged_enough(const Setting& setting, const SampledEnvelope& envelope, Index earlier) {
  const Index each =
      envelope.gaussian().sigma < narrow_sigma ? narrow_populations : wide_populations;
  return envelope.population() > setting.least_population() * (1 + earlier) * each;
}

void Settling::note(Index results, double gain, const Vector& nearby_merits) {
  const Vector merits = entries_of(nearby_merits, numbers_in(nearby_merits));
  spread_ = merits.size() > 3 ? quantile(merits, spread_quantile) - merits.minCoeff() : infinity;
  if (spread_ == 0) spread_ = merits.maxCoeff() - merits.minCoeff();

  const bool idle = !(gain > idle_share * std::min(spread_, huge * huge));
  evaluations_ += results;
  idle_evaluations_ = idle ? idle_evaluations_ + results : 0;
  idle_rounds_ = idle ? idle_rounds_ + 1 : 0;
  if (!idle) lost_at_ = 0;
}

bool Settling::lost(Index patience) {
  if (spread_ == 0 || idle_evaluations_ - lost_at_ <= patience) return false;
  lost_at_ = idle_evaluations_ - patience / 2;
  return true;
}

bool Settling::settled(const Setting& setting, const SampledEnvelope& envelope,
                       const Evaluated& best, const Evaluated& record) const {
  const Index n = setting.dimension();
  if (collapsed(envelope.gaussian(), setting.box)) return true;
  if (best.failed()) return idle_rounds_ > failing_rounds;
  if (evaluations_ < least_evaluations(n)) return false;

  const double cost = best.result[0];
  const double slowness = std::sqrt(real(envelope.population()) / real(setting.least_population()));
  const bool stalled =
      real(idle_evaluations_) > slowness * stall_evaluations(n) && idle_rounds_ > stall_rounds;
  const bool level =
      spread_ <= resolution * std::abs(cost) && (spread_ > 0 || idle_rounds_ > level_rounds);
  const bool hopeless = record.rank().feasible() && spread_ > 0 &&
                        hopeless_spreads * spread_ < cost - record.result[0] &&
                        widest_deviation(envelope.gaussian(), setting.box) < hopeless_deviation;
  // Under noise the best is the luckiest, and soon stops improving although x still does.
  return (stalled && !setting.noisy) || level || hopeless;
}

void Settling::serialize(const Serializer& io) {
  io("spread", spread_);
  io("evaluations", evaluations_);
  io("idle_evaluations", idle_evaluations_);
  io("idle_rounds", idle_rounds_);
  io("lost_at", lost_at_);
}

}  // namespace hjmad::adaptive
