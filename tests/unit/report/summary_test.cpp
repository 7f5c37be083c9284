#include "hjmad/report/summary.h"

#include "hjmad/report/status_json.h"
#include "hjmad/report/worker_use.h"
#include "runs.h"

namespace hjmad {
namespace {

std::string summary_of(const std::string& job, const std::vector<Sample>& samples) {
  return summary_text({"my run", run_of(job, samples)});
}

TEST(Summary, GivesTheBestFeasiblePointAndWhatToDoNext) {
  EXPECT_THAT(summary_of(beam_job, {success({1, 3, 0}, 10, {100}), success({2, 1, 0}, 1, {251}),
                                    success({2000, 2, 1}, 4.5, {250})}),
              AllOf(HasSubstr("Finished: the budget of 3 evaluations is spent."),
                    HasSubstr("Best value: 4.5 kg (evaluation 2; the start gave 10 kg)"),
                    HasSubstr("width = 2000 mm   at its upper bound\n"),
                    HasSubstr("métal = =1+1\n"), HasSubstr("stress = 250   at most 250"),
                    HasSubstr("hjmad resume 'my run' --max-evaluations 6")));
}

TEST(Summary, SaysWhenAnEditHasLeftNoBudget) {
  hjmad::Run run = run_of(beam_job, {success({1, 3, 0}, 10, {100})});
  run.setup.max_evaluations = 0;
  EXPECT_THAT(summary_text({"run", run}), HasSubstr("Finished: none of the budget is left."));
}

TEST(Summary, SaysWhenNoPointIsFeasible) {
  const RunView view(
      "run", run_of(beam_job, {success({1, 3, 0}, 1, {400}), success({2, 1, 0}, 7, {300})}));
  EXPECT_THAT(summary_text(view),
              AllOf(HasSubstr("No feasible point"), HasSubstr("Evaluation 1 came nearest"),
                    HasSubstr("BROKEN"), Not(HasSubstr("Best"))));
  EXPECT_THAT(status_json(view),
              AllOf(HasSubstr(R"("best": null)"), HasSubstr(R"("stress": 300.0)")));
}

TEST(Summary, GivesANoisyEstimateAndNotTheLuckiestSample) {
  EXPECT_THAT(summary_of(with(beam_job, "[objective]", "[objective]\nnoisy = true"),
                         {success({5, 3, 0}, -9, {0}), success({2, 1, 0}, 1, {0}),
                          success({2, 1, 0}, 2, {0})}),
              HasSubstr("1.5 kg with a standard error of 0.5 kg (the mean of 2 evaluations)"));
}

TEST(Summary, ShowsAWholeFailureOnlyWhenNothingSucceeded) {
  std::vector samples{failure({1, 0, 0}, "timed out", Status::timeout),
                      failure({2, 0, 0}, "exit status 1\nstderr: no licence"),
                      failure({3, 0, 0}, "exit status 1\nstderr: still none")};
  EXPECT_THAT(summary_of(beam_job, samples),
              AllOf(HasSubstr("2 times   exit status 1\n              1 after: stderr: no licence"),
                    HasSubstr("Evaluation 1 failed")));
  samples.push_back(success({4, 0, 0}, 1, {0}));
  EXPECT_THAT(summary_of(beam_job, samples),
              AllOf(HasSubstr("(3 failed)"), Not(HasSubstr("Evaluation 1 failed"))));
}

TEST(Summary, WarnsOfARunThatMostlyFailedAndNamesOutages) {
  std::vector<Sample> samples(30, failure({2, 0, 0}, "exit status 1"));
  samples[0] = success({1, 3, 0}, 10, {0});
  RunView view("run", run_of(beam_job, samples));
  view.run.incidents = {{.kind = Incident::Kind::outage, .seconds = 90, .cause = "no licence"}};
  EXPECT_THAT(summary_text(view),
              AllOf(HasSubstr("only 1 successful evaluation"), HasSubstr("1 to 29 all failed"),
                    HasSubstr("waited 1m30s for 1 outage. Its cause: no licence")));
  EXPECT_THAT(status_json(view), HasSubstr(R"("cause": "no licence")"));
}

TEST(StatusJson, TakesFieldsFromOtherLayers) {
  EXPECT_THAT(status_json({"run", run_of(beam_job, {})}, {{"/slurm/state", "PENDING"}}),
              HasSubstr("\"slurm\": {\n    \"state\": \"PENDING\""));
}

/// Ten batches, in each of which worker i takes seconds[i].
RunView batches_of(const std::vector<double>& seconds, std::int64_t workers,
                   const std::string& job = beam_job) {
  std::vector<Sample> samples;
  for (int iteration = 0; iteration < 10; ++iteration) {
    for (int worker = 0; worker < std::ssize(seconds); ++worker) {
      Sample& sample = samples.emplace_back(success({1, 0, 0}, 1, {0}));
      sample.iteration = iteration;
      sample.worker = worker + 1;
      sample.started = iteration * std::ranges::max(seconds);
      sample.seconds = seconds[worker];
    }
  }
  return {"run", run_of(job, samples, workers)};
}

TEST(WorkerUse, AccountsForEverySecondOfABatchRun) {
  const WorkerUse use = measure_worker_use(batches_of({1, 2, 4}, 4));
  EXPECT_EQ(use.available, 160);
  EXPECT_EQ(use.busy, 70);
  EXPECT_EQ(use.waiting, 50);
  EXPECT_EQ(use.unused, 40);
}

TEST(WorkerUse, TheSummarySaysHowMuchIsWastedAndWhatToSet) {
  EXPECT_THAT(summary_text(batches_of({1, 1, 2, 4}, 4)),
              AllOf(HasSubstr("idle for 50% of their time (1m20s in all)"),
                    HasSubstr("set schedule = \"async\"")));
  EXPECT_THAT(summary_text(batches_of({1, 1}, 8)),
              AllOf(HasSubstr("idle for 75%"), HasSubstr("set batch = 8")));
}

TEST(WorkerUse, NoAdviceWhereItWouldNotHelp) {
  EXPECT_THAT(summary_text(batches_of({1, 1, 1.1}, 3)), Not(HasSubstr("async")));
  EXPECT_THAT(summary_text(batches_of({1e-6, 9e-6}, 2)), Not(HasSubstr("async")));
  EXPECT_THAT(summary_text(batches_of({1, 9}, 2, beam_job + "[method]\nschedule = 'async'")),
              Not(HasSubstr("async")));
}

}  // namespace
}  // namespace hjmad
