#include "hjmad/method/adaptive/front/findings.h"

#include <algorithm>
#include <cmath>

namespace hjmad::adaptive {
namespace {

// Every number here is empirical.

// The first radius along each axis.
constexpr double first_gap_radius = 0.2;
// The lateness is a half when the gaps promise this much hypervolume in all.
constexpr double late_remainder = 0.01;
// More samples than this are not placed one by one.
constexpr Index most_placed = 200;

}  // namespace

Findings::Findings(const Setting& setting)
    : first_radius_(first_gap_radius * std::sqrt(real(setting.dimension()))),
      pool_(setting),
      gaps_(pool_, first_radius_) {}

double Findings::lateness() const { return late_remainder / (late_remainder + gaps_.remainder()); }

Index Findings::compromise() const {
  const Scales& scales = gaps_.scales();
  const auto worst = [&](Index i) {
    return (pool_.costs_at(i) - scales.nadir).cwiseQuotient(scales.range).maxCoeff();
  };
  const Indices front = gaps_.front();
  return front.empty() ? -1 : std::ranges::min(front, {}, worst);
}

Index Findings::keep(const Evaluated& sample) {
  if (pool_.has_id(sample.id)) return -1;
  pool_.add(sample);
  return pool_.size() - 1;
}

double Findings::place(Index sample, double radius) {
  if (sample < 0) return 0;
  const double violation = pool_.violation(sample);
  if (violation == 0) {
    const double gain = gaps_.add(pool_, sample, radius);
    gained_ += gain;
    return gain;
  }
  if (gaps_.any_feasible()) return 0;
  Gap& gap = gaps_.most_promising();
  const double before = gap.nearly < 0 ? infinity : pool_.violation(gap.nearly);
  if (!(violation < before)) return 0;
  const double gain = 1 - violation / before;
  gap.nearly = sample;
  gap.trust = std::max(gap.trust, gain);
  if (radius > 0) gap.radius = radius;
  return gain;
}

void Findings::adopt(const Samples& samples) {
  const bool many = samples.size() > most_placed;
  for (Index i = 0; i < samples.size(); ++i) {
    pool_.add(samples.at(i));
    if (!many) place(pool_.size() - 1, 0);
  }
  if (pool_.thin_out() || many) rebuild();
}

void Findings::discard(const std::function<bool(const Vector&)>& is_penalty) {
  if (pool_.discard(is_penalty)) rebuild();
}

void Findings::tidy() {
  if (pool_.thin_out()) rebuild();
}

void Findings::rebuild() {
  gaps_ = Gaps(pool_, first_radius_, gaps_.next_id());
  for (Index i = 0; i < pool_.size() && !gaps_.any_feasible(); ++i) place(i, 0);
}

void Findings::serialize(const Serializer& io) {
  pool_.serialize(io.group("pool"));
  gaps_.serialize(io, pool_);
  io("gained", gained_);
}

}  // namespace hjmad::adaptive
