#include "hjmad/report/convergence.h"

#include <gmock/gmock.h>

#include <cmath>

#include "tests/unit/report/runs.h"

namespace hjmad {
namespace {

/// Of a search on a parabola, with a result beyond those that the method has seen.
RunView converged_and_then(double value) {
  const std::string text = box_job(1) + "\n[stop]\ntolerance = 0.01";
  const Job job = parse_job(text, "/jobs/job.toml");
  Search search(job.space, job.goal, job.method, 1);
  for (std::vector<Trial> next; !(next = search.ask(1, 200)).empty(); search.update()) {
    search.tell({.id = next[0].id, .outcome = Outcome::of(5 + std::pow(next[0].x[0] - 0.3, 2))});
  }
  Run run = run_of(text, {});
  run.search = search.record();
  run.search.samples.put({.id = 200, .x = {0.9}, .outcome = Outcome::of(value)});
  return {"run", run};
}

TEST(Convergence, DoesNotHoldForABetterPointThatTheMethodHasNotSeen) {
  const RunView same = converged_and_then(4.999);
  EXPECT_NE(convergence_of(same), Convergence::searching);
  EXPECT_THAT(savings_sentences(same).at(0), testing::EndsWith(" evaluations."));
  const RunView better = converged_and_then(4);
  EXPECT_EQ(convergence_of(better), Convergence::searching);
  EXPECT_THAT(savings_sentences(better).at(0), testing::HasSubstr("but with the value 5"));
}

TEST(Convergence, IsNotGuessedForARunWithoutAVerdict) {
  const RunView view("run", run_of(box_job(1), std::vector{success({0.5}, 1)}));
  EXPECT_FALSE(verdict_of(view));
  EXPECT_EQ(convergence_of(view), Convergence::searching);
}

}  // namespace
}  // namespace hjmad
