#include "hjmad/method/adaptive/population.h"

namespace hjmad::adaptive {
namespace {

// Importance weights may cost at most half of the sample size.
constexpr double kept_sample_size = 0.5;

}  // namespace

void Population::add(const Matrix& more, const Vector& their_merits) {
  points = side_by_side(points, more);
  merits = joined(merits, their_merits);
  importance = joined(importance, Vector::Ones(more.cols()));
}

void Draws::add(const Samples& samples, const std::vector<const Origin*>& origins,
                const Gaussian& now, const Box& box) {
  Samples unrounded = samples;
  Matrix drawn = samples.x;
  Vector densities(samples.size());
  for (Index i = 0; i < samples.size(); ++i) {
    drawn.col(i) = Vector::Map(origins[i]->drawn.data(), box.dimension());
    unrounded.x.col(i) = (box.steps().array() > 0).select(box.clip(drawn.col(i)), samples.x.col(i));
    densities[i] = origins[i]->log_density.value_or(0);
  }
  // A draw beyond a bound counts on the bound, but the ratio of densities is that of the draw.
  densities += now.log_densities(unrounded.x) - now.log_densities(drawn);
  samples_.add(unrounded);
  log_densities_ = joined(log_densities_, densities);
}

Population Draws::take(const Merit& merit, const Gaussian& now) {
  Population population{samples_.x, merit(samples_.results), {}};
  population.importance = Vector::Ones(size());
  if (late_ && size() > 0) {
    population.importance =
        importance_weights(now.log_densities(samples_.x) - log_densities_, kept_sample_size);
  }
  clear();
  return population;
}

void Draws::clear() {
  samples_.clear();
  log_densities_.resize(0);
}

void Draws::enter(const Ledger& ledger) {
  samples_.enter(ledger);
  ledger("log_density", log_densities_);
  ledger.require(log_densities_.size() == size(), "log_density");
}

}  // namespace hjmad::adaptive
