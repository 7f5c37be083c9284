#include "hjmad/method/adaptive/settling.h"

#include <algorithm>
#include <cmath>

namespace hjmad::adaptive {
namespace {

// Differences below this share of a number are taken for rounding.
constexpr double resolution = 1e-12;
constexpr double fine_deviation = 1e-7;
constexpr double patience_per_dimension = 15;
// A chain is given up when it trails the record by this many times the spread of its samples.
constexpr double hopeless_ratio = 4;

double widest_deviation(const Gaussian& gaussian, const Box& box) {
  return (box.steps().array() == 0).select(gaussian.deviations(), 0).maxCoeff();
}

}  // namespace

bool collapsed(const Gaussian& gaussian, const Box& box) {
  if (!(gaussian.factor.allFinite() && gaussian.sigma > 1e-100)) return true;
  const double widest = widest_deviation(gaussian, box);
  return widest > 0 && widest < resolution * std::max(0.1, gaussian.x.cwiseAbs().maxCoeff());
}

bool finely_placed(const Gaussian& gaussian, const Box& box) {
  const double widest = widest_deviation(gaussian, box);
  return widest > 0 && widest < fine_deviation;
}

void Settling::note(Index results, double gain, const Vector& nearby_merits) {
  const Vector merits = entries_of(nearby_merits, numbers_in(nearby_merits));
  spread_ = merits.size() > 3 ? quantile(merits, 0.75) - merits.minCoeff() : infinity;
  if (spread_ == 0) spread_ = merits.maxCoeff() - merits.minCoeff();

  const bool idle = !(gain > 1e-3 * std::min(spread_, 1e300));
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

bool Settling::settled(const Setting& setting, const Gaussian& gaussian, Index population,
                       const Vector& best, const Vector& record) const {
  if (failed(best)) return idle_rounds_ > 12;
  const Index n = gaussian.dimension();
  if (evaluations_ < 2 * n + 6) return false;

  const double slowness = std::sqrt(real(population) / real(setting.least_population()));
  const double patience = slowness * (30 + patience_per_dimension * real(n));
  const bool stalled = real(idle_evaluations_) > patience && idle_rounds_ > 8;
  const bool level = spread_ <= resolution * std::abs(best[0]) && (spread_ > 0 || idle_rounds_ > 5);
  const bool hopeless = feasible(record) && spread_ > 0 &&
                        hopeless_ratio * spread_ < best[0] - record[0] &&
                        widest_deviation(gaussian, setting.box) < 0.05;
  // Under noise the best is the luckiest, and soon stops improving although x still does.
  return (stalled && !setting.noisy) || level || hopeless;
}

void Settling::enter(const Ledger& ledger) {
  ledger("spread", spread_);
  ledger("evaluations", evaluations_);
  ledger("idle_evaluations", idle_evaluations_);
  ledger("idle_rounds", idle_rounds_);
  ledger("lost_at", lost_at_);
}

}  // namespace hjmad::adaptive
