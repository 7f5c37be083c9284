#include "hjmad/problem/residuals.h"

namespace hjmad {

std::vector<double> residuals_at(const Best& best, const Goal& goal, const SampleTable& samples) {
  std::vector<double> mean = goal.fit.residuals(samples.at(best.id).outcome.observations);
  if (best.repeats == 1) return mean;
  double count = 1;
  samples.for_each([&](const Sample& sample) {
    if (sample.id == best.id || !sample.outcome.ok() || sample.x != best.x) return;
    const std::vector<double> repeat = goal.fit.residuals(sample.outcome.observations);
    ++count;
    for (std::size_t i = 0; i < mean.size(); ++i) mean[i] += (repeat[i] - mean[i]) / count;
  });
  return mean;
}

}  // namespace hjmad
