#include "hjmad/report/html/page.h"

#include <cmath>
#include <limits>
#include <random>

#include "hjmad/report/html/ruler.h"
#include "runs.h"

namespace hjmad::html {
namespace {

std::vector<std::string> labels_of(const Ruler& ruler) {
  std::vector<std::string> labels;
  for (const Tick& tick : ruler.ticks(5)) labels.push_back(tick.label);
  return labels;
}

TEST(Ruler, HasRoundTicksThatDifferAtAnyScale) {
  using testing::ElementsAre;
  EXPECT_THAT(labels_of({.lower = -0.31, .upper = 0.45}), ElementsAre("-0.2", "0", "0.2", "0.4"));
  EXPECT_THAT(labels_of({.lower = 1e6, .upper = 1e6 + 0.011}),
              ElementsAre("1000000", "1000000.005", "1000000.01"));
  EXPECT_THAT(labels_of({.lower = 0, .upper = 2, .whole = true}), ElementsAre("0", "1", "2"));
  EXPECT_THAT(labels_of(Ruler::around("", {0, 1e-18, 1})),
              ElementsAre("1e-16", "1e-12", "1e-8", "1e-4", "1"));
  EXPECT_THAT(labels_of(Ruler::of_time("run time", 4 * 3600)),
              ElementsAre("0", "1", "2", "3", "4"));
}

std::string page_of(const std::string& job, const std::vector<Sample>& samples) {
  return report_html({"run", run_of(job, samples)});
}

TEST(Page, ComparesTheBestWithTheStart) {
  const auto page = [](const std::string& settings, double start, double best) {
    return page_of(box_job(1) + settings, {success({0.5}, start), success({1}, best)});
  };
  EXPECT_THAT(page("", 10, 6),
              AllOf(HasSubstr("40% lower than the start"), HasSubstr("x0 (upper, 1)")));
  EXPECT_THAT(page("", 10, 0.01), HasSubstr("1000 times lower"));
  EXPECT_THAT(page("", 1, -2), HasSubstr("That is 3 lower"));
  EXPECT_THAT(page("sense = 'maximize'\nunit = 'dB'", 10, 16), HasSubstr("That is 6 dB higher"));
  EXPECT_THAT(page("", 1, 2), HasSubstr("nothing better has been found"));
}

TEST(Page, SaysWhenNothingIsFeasibleOrNothingSucceeded) {
  EXPECT_THAT(page_of(beam_job, {success({1, 3, 0}, 1, {400})}),
              HasSubstr("No feasible design was found"));
  EXPECT_THAT(page_of(beam_job, {failure({1, 3, 0}, "exit status 1\n<no> licence")}),
              AllOf(HasSubstr("Every evaluation failed"), HasSubstr("&lt;no&gt; licence")));
  EXPECT_THAT(page_of(beam_job, {}), HasSubstr("No evaluation has finished"));
}

TEST(Page, StaysUnderFiveMegabytesWhenEveryPlotIsFull) {
  const std::string job = box_job(200) + "[[constraint]]\nname = 'c'\nupper = 0.5";
  std::minstd_rand random;
  std::uniform_real_distribution<double> uniform;
  std::vector<Sample> samples;
  for (int i = 0; i < 16'000; ++i) {
    Point x(200);
    for (double& entry : x) entry = uniform(random);
    Sample& sample =
        samples.emplace_back(i % 3 == 0 ? failure(x, std::to_string(i) + std::string(3000, '<'))
                                        : success(x, uniform(random), {uniform(random)}));
    sample.worker = 1 + i % 64;
    sample.started = i;
    sample.seconds = 50;
  }
  EXPECT_LT(report_html({"run", run_of(job, samples, 64)}).size(), 5'000'000);
}

TEST(Page, NamesAWorkerOnWhichEverythingFails) {
  std::vector<Sample> samples;
  for (int i = 0; i < 60; ++i) {
    samples.push_back(i % 4 == 2 ? failure({i / 60.0}, "no licence") : success({i / 60.0}, i));
    samples.back().worker = 1 + i % 4;
  }
  EXPECT_THAT(report_html({"run", run_of(box_job(1), samples, 4)}),
              HasSubstr("failed on <b>worker 3</b>"));
}

TEST(Page, BlamesNoParameterForAnUnbrokenStretchOfFailures) {
  std::vector<Sample> samples;
  samples.reserve(200);
  for (int i = 0; i < 200; ++i)
    samples.push_back(i < 15 ? success({i / 200.0}, i) : failure({i / 200.0}, "no licence"));
  EXPECT_THAT(page_of(box_job(1), samples),
              AllOf(HasSubstr("Evaluations 15 to 199 all failed"), Not(HasSubstr("x0 is above")),
                    HasSubstr("Too many evaluations failed to tell")));
}

TEST(Page, SaysThatABasinComesCloseOnlyIfItDoes) {
  const auto page = [](double second) {
    std::vector<Sample> samples;
    for (int i = 0; i < 200; ++i) {
      const double x = (i * 77 + 100) % 200 / 200.0;
      const auto dip = [&](double at) { return std::exp(-std::pow((x - at) / 0.08, 2)); };
      samples.push_back(success({x}, -48 * dip(0.2) + second * dip(0.8)));
    }
    return page_of(box_job(1) + "unit = 'dB'", samples);
  };
  EXPECT_THAT(page(-9), AllOf(HasSubstr("None that the search has shown comes close"),
                              HasSubstr("reaches -9 dB"), Not(HasSubstr("Yes:"))));
  EXPECT_THAT(page(-46), HasSubstr("Yes: 1 other."));
}

TEST(Page, DrawsAnyFiniteValues) {
  constexpr double huge = std::numeric_limits<double>::max();
  for (const auto& [low, high] : {std::pair{0.0, 0.0},
                                  {-huge, huge},
                                  {huge, huge},
                                  {-huge, -huge},
                                  {0, 5e-324},
                                  {5e-324, huge},
                                  {1, 1 + 3e-16},
                                  {-1e-18, 1e-18}}) {
    std::vector<Sample> samples;
    samples.reserve(40);
    for (int i = 0; i < 40; ++i)
      samples.push_back(success({i / 40.0, i * 7 % 40 / 40.0}, i < 20 ? high : low));
    const std::string page = page_of(box_job(2), samples);
    EXPECT_FALSE(testing::Value(page, testing::ContainsRegex("[^a-z](nan|inf)[^a-z]")))
        << low << " to " << high;
  }
}

}  // namespace
}  // namespace hjmad::html
