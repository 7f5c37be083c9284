#include "hjmad/report/analysis/progress.h"
#include "runs.h"

namespace hjmad::analysis {
namespace {

/// Sweeps along the front a + b = 1, each time behind it by the next of `lags`.
Progress progress_of_sweeps(const std::vector<double>& lags) {
  const std::string job =
      "parameter = [{name = 'x', lower = 0, upper = 1}]\nobjective = {command = 'model'}\n"
      "criterion = [{name = 'a'}, {name = 'b'}]";
  std::vector<Sample> samples;
  for (const double lag : lags) {
    for (int i = 0; i <= 10; ++i) {
      const double a = i / 10.0;
      samples.push_back(success({a}, a));
      samples.back().outcome.objectives = {a, 1 - a + lag};
    }
  }
  return trace_progress(RunView("run", run_of(job, samples)));
}

TEST(FrontGrowth, TellsHowFarTheLastQuarterMovedTheFront) {
  const Progress moving = progress_of_sweeps({0.5, 0.2, 0.05, 0});
  EXPECT_NEAR(moving.front.recent_shift, 0.05, 1e-12);
  // The stairs cover 0.66 up to the reference, and each is 0.05 lower than before.
  EXPECT_NEAR(moving.front.recent_share, 0.05 * 1.1 / 0.66, 1e-12);
  EXPECT_EQ(progress_of_sweeps({0.5, 0, 0.1, 0.1}).front.recent_shift, 0);
}

}  // namespace
}  // namespace hjmad::analysis
