#include "hjmad/method/adaptive/chain/roughness.h"

#include <algorithm>
#include <cmath>

namespace hjmad::adaptive {
namespace {

// Every number here is empirical.

// The misses are those of ripples if they are 10 to this power times what the curvature explains.
constexpr double rough_log_ratio = 0.5;

}  // namespace

void Roughness::calibrate(const Samples& samples) {
  if (curvature_ > 0 || samples.size() < 2) return;
  // Samples need longer in many dimensions, so there a descent may also take longer.
  patience_ = std::max(15.0, 1.2 * real(samples.x.rows()));
  const Index others = samples.size() - 1;
  flat_ = (samples.results.colwise() - samples.results.col(0)).isZero(0);
  const Vector changes =
      (samples.results.row(0).tail(others).array() - samples.results(0, 0)).abs();
  const Vector squares =
      (samples.x.rightCols(others).colwise() - samples.x.col(0)).colwise().squaredNorm();
  curvature_ = quantile(changes.cwiseQuotient(squares.cwiseMax(tiny)), 0.8);
}

void Roughness::note_step(const Step& step, Index results, double radius) {
  level_ = step.level;
  radius_ = radius;
  // On arriving at a smooth minimum, the radius shrinks with the steps that hold.
  if (step.held && !step.held_back) widest_ /= 3;
  if (step.held || widest_ > 0) widest_ = std::max(widest_, radius);

  const double log_ratio =
      std::log10(std::abs(step.miss) / (curvature_ * step.length * step.length));
  if (curvature_ == 0 || std::isnan(log_ratio)) return;
  const double weight = std::min(0.6, 0.3 * std::sqrt(real(results)));
  log_ratio_ = std::lerp(log_ratio_, std::clamp(log_ratio, -1.0, 3.0), weight);
}

void Roughness::note_round(double gain, double effort) {
  effort_ += effort;
  recent_gain_ = recent_gain_ * std::exp(-std::min(effort, 1.0)) + gain;
  total_gain_ += gain;
}

bool Roughness::rough() const { return log_ratio_ > rough_log_ratio || radius_ < widest_ / 10; }

bool Roughness::ended() const {
  // Ripples are left once the last n + 1 evaluations or so have made only a tenth of all gains. The
  // first radius may be far off, so that is not judged in the first 3 (n + 1).
  const bool caught =
      log_ratio_ > rough_log_ratio && recent_gain_ <= total_gain_ / 10 && effort_ > 3;
  return level_ || caught || effort_ > patience_;
}

void Roughness::serialize(const Serializer& io) {
  io("curvature", curvature_);
  io("log_ratio", log_ratio_);
  io("radius", radius_);
  io("widest", widest_);
  io("level", level_);
  io("flat", flat_);
  io("effort", effort_);
  io("patience", patience_);
  io("recent_gain", recent_gain_);
  io("total_gain", total_gain_);
}

}  // namespace hjmad::adaptive
