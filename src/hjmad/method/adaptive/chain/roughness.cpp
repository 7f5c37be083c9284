#include "hjmad/method/adaptive/chain/roughness.h"

#include <algorithm>
#include <cmath>

namespace hjmad::adaptive {
namespace {

// Every number here is empirical.

// The quantile of the samples' curvatures that stands for the landscape's.
constexpr double curvature_quantile = 0.8;
// The range of one step's log ratio, and the average that is rough.
constexpr double least_log_ratio = -1;
constexpr double most_log_ratio = 3;
constexpr double rough_log_ratio = 0.5;
// A step's weight in that average. It grows with the root of the round's size, up to the second.
constexpr double step_weight = 0.3;
constexpr double most_step_weight = 0.6;
// Ripples are left once the gains of about the last n + 1 evaluations are this share of all.
constexpr double dwindled_share = 0.1;
// The radius has collapsed when it has shrunk by this factor.
constexpr double collapse = 100;
// A shorter step that holds excuses this factor of it, and up to the second nothing is amiss.
constexpr double excused_shrinkage = 3;
constexpr double sound_shrinkage = 10;
// A descent that has not arrived after this effort is crawling. Samples need longer in many
// dimensions, so it may also have the second for each.
constexpr double most_effort = 15;
constexpr double most_effort_per_dimension = 1.2;
// The first radius may be far off, so there is no verdict before this effort.
constexpr double least_effort = 3;

}  // namespace

void Roughness::calibrate(const Samples& samples) {
  if (curvature_ > 0 || samples.size() < 2) return;
  patience_ = std::max(most_effort, most_effort_per_dimension * real(samples.x.rows()));
  const Index others = samples.size() - 1;
  const Vector changes =
      (samples.results.row(0).tail(others).array() - samples.results(0, 0)).abs();
  const Vector squares =
      (samples.x.rightCols(others).colwise() - samples.x.col(0)).colwise().squaredNorm();
  curvature_ = quantile(changes.cwiseQuotient(squares.cwiseMax(tiny)), curvature_quantile);
}

void Roughness::note_step(const Step& step, Index results, double radius) {
  level_ = step.level;
  radius_ = radius;
  if (step.held && !step.held_back) widest_ /= excused_shrinkage;
  if (step.held || widest_ > 0) widest_ = std::max(widest_, radius);

  const double log_ratio =
      std::log10(std::abs(step.miss) / (curvature_ * step.length * step.length));
  if (curvature_ == 0 || std::isnan(log_ratio)) return;
  const double weight = std::min(most_step_weight, step_weight * std::sqrt(real(results)));
  log_ratio_ =
      std::lerp(log_ratio_, std::clamp(log_ratio, least_log_ratio, most_log_ratio), weight);
}

void Roughness::note_round(double gain, double effort) {
  effort_ += effort;
  recent_gain_ = recent_gain_ * std::exp(-std::min(effort, 1.0)) + gain;
  total_gain_ += gain;
}

bool Roughness::rough() const {
  return log_ratio_ > rough_log_ratio || radius_ < widest_ / sound_shrinkage;
}

bool Roughness::ended() const {
  const bool caught = log_ratio_ > rough_log_ratio && recent_gain_ <= dwindled_share * total_gain_;
  // The radius also shrinks on arriving at a smooth minimum, but there the misses stay small.
  const bool collapsed = log_ratio_ > 0 && radius_ < widest_ / collapse;
  return level_ || effort_ > patience_ || (effort_ > least_effort && (caught || collapsed));
}

void Roughness::serialize(const Serializer& io) {
  io("curvature", curvature_);
  io("log_ratio", log_ratio_);
  io("radius", radius_);
  io("widest", widest_);
  io("level", level_);
  io("effort", effort_);
  io("patience", patience_);
  io("recent_gain", recent_gain_);
  io("total_gain", total_gain_);
}

}  // namespace hjmad::adaptive
