#include <cmath>
#include <functional>
#include <random>
#include <sstream>

#include "hjmad/problem/errors.h"
#include "hjmad/report/export.h"
#include "hjmad/report/fit/remarks.h"
#include "hjmad/report/fit/statistics.h"
#include "hjmad/report/html/page.h"
#include "hjmad/report/html/ruler.h"
#include "hjmad/report/status_json.h"
#include "hjmad/report/summary.h"
#include "runs.h"

namespace hjmad {
namespace {

using testing::ElementsAre;
using Model = std::function<double(const Point& x, double position)>;

constexpr double new_year_2024 = 1704067200;
constexpr double one_day = 86400;

/// The start, the points given, and their neighbours along each axis of the unit box.
RunView fit_run(const Fit& fit, const Model& model, const std::vector<Point>& centres,
                int* reads = nullptr) {
  const Goal goal{.fit = fit};
  std::vector<Point> points{Point(centres[0].size(), 0.5)};
  for (const Point& centre : centres) {
    points.push_back(centre);
    for (std::size_t i = 0; i < centre.size(); ++i) {
      for (const double step : {-1e-3, 1e-3}) {
        Point x = centre;
        x[i] += step;
        if (x[i] >= 0 && x[i] <= 1) points.push_back(x);
      }
    }
  }
  std::vector<Sample> samples;
  for (const Point& x : points) {
    std::vector<std::vector<double>> series;
    double position = 0;
    for (const Quantity& quantity : fit.quantities) {
      for (double& value : series.emplace_back(quantity.data.size())) value = model(x, position++);
    }
    Outcome outcome = goal.judge({.observations = Observations(series)});
    if (reads != nullptr) {
      outcome.observations = {outcome.observations.lengths(), [reads, all = outcome.observations] {
                                ++*reads;
                                return all.values();
                              }};
    }
    samples.push_back({.x = x, .outcome = std::move(outcome)});
  }
  RunView view("run", run_of(box_job(static_cast<int>(points[0].size())), samples));
  view.job.goal.fit = fit;
  return view;
}

double straight(const Point& x, double position) { return x[0] + x[1] * position; }

/// Twelve data beside 0.3 + 0.7 t, off by ±`noise` in a way that leaves that line the best.
Quantity noisy_line(double noise, std::vector<double> sigma = {}) {
  Quantity head{.name = "head",
                .sigma = std::move(sigma),
                .unit = "m",
                .position_name = "Day",
                .dated = true};
  for (int t = 0; t < 12; ++t) {
    head.data.push_back(0.3 + 0.7 * t + (t % 4 == 0 || t % 4 == 3 ? noise : -noise));
    head.positions.push_back(new_year_2024 + 10 * t * one_day);
  }
  return head;
}

RunView line_run(const Quantity& quantity, Loss loss = Loss::squares) {
  return fit_run({{quantity}, loss}, straight, {{0.3, 0.7}});
}

TEST(FitSummary, GivesTheTextbookErrorsOfAStraightLine) {
  // The slope's is σ / √Σ(t − mean)² = σ / √143, and the intercept's √(Σt² / 12) times that.
  const RunView view = line_run(noisy_line(0.1, {0.1}));
  EXPECT_THAT(summary_text(view),
              AllOf(HasSubstr("x0 = 0.3   ± 0.054"), HasSubstr("x1 = 0.7   ± 0.0084"),
                    HasSubstr("The misfit agrees with sigma."), HasSubstr("It assumes")));
  EXPECT_THAT(best_point_text(view),
              AllOf(HasSubstr("x1 = 0.7\n# value"), HasSubstr("# error of x1 = 0.00836")));
  EXPECT_THAT(best_point_json(view), AllOf(HasSubstr("\"parameter_errors\": {\n    \"x0\": 0.0543"),
                                           HasSubstr("\"covariance\": [")));
  EXPECT_THAT(status_json(view), HasSubstr("\"x1\": 0.00836"));
  // Without a sigma, it is √(12 / 10) times the noise.
  EXPECT_THAT(summary_text(line_run(noisy_line(0.1))),
              AllOf(HasSubstr("± 0.0092"), HasSubstr("residuals show")));
}

TEST(FitSummary, NamesWhatTheDataDoNotDetermineAndWhatIsAtABound) {
  const Model twice = [](const Point& x, double t) { return x[0] + x[2] + x[1] * t; };
  const RunView sum = fit_run({{noisy_line(0.1)}}, twice, {{0.1, 0.7, 0.2}});
  EXPECT_THAT(summary_text(sum),
              AllOf(HasSubstr("The data do not determine x0 and x2."),
                    HasSubstr("if x0 rises while x2 falls"), HasSubstr("x1 = 0.7   ± ")));
  EXPECT_THAT(best_point_json(sum),
              AllOf(HasSubstr(R"("x0": null)"), HasSubstr(R"("x2": "undetermined")")));

  Quantity sunk = noisy_line(0.1);
  for (double& datum : sunk.data) datum -= 0.5;
  const RunView pressed = fit_run({{sunk}}, straight, {{0, 0.7 - 0.2 * 66 / 506}});
  EXPECT_THAT(summary_text(pressed),
              AllOf(HasSubstr("at its lower bound"), HasSubstr("x0 lies at a bound")));
}

TEST(FitSummary, GivesNoErrorsForTheLargestResidualOrWithoutObservations) {
  RunView view = line_run(noisy_line(0.1, {0.2}), Loss::largest);
  EXPECT_THAT(summary_text(view), AllOf(HasSubstr("Every residual is within sigma."),
                                        HasSubstr("no standard errors"), Not(HasSubstr("±"))));
  Sample best = view.run.search.samples.at(view.best->id);
  best.outcome.observations = {};
  view.run.search.samples.put(best);
  EXPECT_THAT(best_point_json(view), HasSubstr(R"("x0": null)"));
  EXPECT_THAT(report_html(view), HasSubstr("without its observations"));
  best.outcome.observations = {
      {12}, []() -> Observations::Values { throw std::runtime_error("a torn row"); }};
  view.run.search.samples.put(best);
  EXPECT_THAT(summary_text(view), AllOf(HasSubstr("x0 = 0.3"), HasSubstr("a torn row")));
}

TEST(FitStatistics, TestsTheMisfitAgainstSigma) {
  // From tables of χ².
  EXPECT_NEAR(chi_squared_quantile(10, 2.576), 25.19, 0.1);
  EXPECT_NEAR(chi_squared_quantile(3, 1.645), 7.815, 0.1);
  using enum Agreement::Verdict;
  const auto verdict = [](const Quantity& quantity, Loss loss = Loss::squares) {
    const RunView view = line_run(quantity, loss);
    std::string obstacle;
    return examine_fit(view, obstacle).value().agreement.verdict;
  };
  EXPECT_EQ(verdict(noisy_line(0.1)), no_sigma);
  EXPECT_EQ(verdict(noisy_line(0.1, {0.08})), agrees);
  EXPECT_EQ(verdict(noisy_line(0.1, {0.05})), too_large);
  EXPECT_EQ(verdict(noisy_line(0.1, {0.5})), too_small);
  EXPECT_EQ(verdict({.name = "two", .data = {0.3, 1}, .sigma = {1}}), no_freedom);
  Quantity spoilt = noisy_line(0.1, {0.15});
  spoilt.data[5] += 9;
  EXPECT_EQ(verdict(spoilt), too_large);
  EXPECT_EQ(verdict(spoilt, Loss::huber), agrees);
  EXPECT_THAT(report_html(line_run(spoilt)),
              AllOf(HasSubstr("One observation carries"), HasSubstr("head at 2024-02-20")));
  EXPECT_THAT(summary_text(line_run(noisy_line(0.1, {0.05}))), HasSubstr("multiply them by 2.2"));
}

TEST(FitStatistics, SeesAPatternByPositionAndNotByRow) {
  Quantity wave{.name = "wave"};
  Simulated simulated;
  for (int row = 0; row < 40; ++row) {
    wave.positions.push_back(row * 17 % 40);
    simulated.residuals.push_back(std::sin(wave.positions.back() / 5));
  }
  simulated.values = simulated.residuals;
  Calibration fit;
  fit.best = simulated;
  fit.standardised = simulated.residuals;
  EXPECT_TRUE(has_pattern({&wave, 0, 40}, fit));
  wave.positions.clear();
  EXPECT_FALSE(has_pattern({&wave, 0, 40}, fit));
}

TEST(FitRivals, AreOnlyThoseThatFitAboutAsWell) {
  const auto run = [](double tilt) {
    const Model mirrored = [=](const Point& x, double t) {
      return 3 * std::abs(x[0] - 0.5) - 0.6 + x[1] * t + (x[0] > 0.5 ? tilt * t * t : 0);
    };
    return fit_run({{noisy_line(0.1, {0.1})}}, mirrored, {{0.2, 0.7}, {0.8, 0.7}});
  };
  EXPECT_THAT(summary_text(run(0.0005)),
              HasSubstr("Quite different parameters fit about as well."));
  EXPECT_THAT(report_html(run(0.0005)), HasSubstr("Yes: 1 other."));
  EXPECT_THAT(summary_text(run(0.01)), Not(HasSubstr("about as well")));
}

TEST(FitExport, HasARowForEachObservation) {
  Quantity flow{.name = "=flow", .data = {1}, .unit = "l/s"};
  int reads = 0;
  const RunView view = fit_run({{{.name = "head",
                                  .data = {0.125, 1.125},
                                  .sigma = {0.5},
                                  .positions = {new_year_2024, new_year_2024 + 90.5},
                                  .dated = true},
                                 flow}},
                               straight, {{0.25, 0.625}}, &reads);
  reads = 0;
  std::ostringstream out;
  export_fit_csv(view, out);
  EXPECT_EQ(out.str(),
            "observation,number,label,position,data,sigma,simulated,residual,start,unit\n"
            "head,1,,2024-01-01 00:00:00,0.125,0.5,0.25,0.25,0.5,\n"
            "head,2,,2024-01-01 00:01:30.500,1.125,0.5,0.875,-0.5,1,\n"
            "'=flow,1,,,1,,1.5,0.5,1.5,l/s\n");
  EXPECT_LE(reads, 5);
  EXPECT_THROW(export_fit_csv({"run", run_of(box_job(1), {})}, out), InputError);
}

TEST(FitPage, PutsRoundDatesOnTheAxis) {
  const auto labels = [](double seconds) {
    std::vector<std::string> all;
    for (const html::Tick& tick :
         html::Ruler::of_dates("", {new_year_2024, new_year_2024 + seconds}).ticks(4))
      all.push_back(tick.label);
    return all;
  };
  EXPECT_THAT(labels(40), ElementsAre("01-01", "00:00:15", "00:00:30"));
  EXPECT_THAT(labels(0.8 * one_day), ElementsAre("01-01", "06:00", "12:00", "18:00"));
  EXPECT_THAT(labels(2.5 * one_day), ElementsAre("2024-01-01", "2024-01-02", "2024-01-03"));
  EXPECT_THAT(labels(300 * one_day), ElementsAre("2024-01", "2024-04", "2024-07", "2024-10"));
  EXPECT_THAT(labels(6000 * one_day), ElementsAre("2025", "2030", "2035", "2040"));
  EXPECT_THAT(report_html(line_run(noisy_line(0.1, {0.1}))),
              AllOf(HasSubstr("head (m) against Day"), HasSubstr(">2024-03<"), HasSubstr("-0.85")));
}

TEST(FitPage, StaysUnderFiveMegabytesHoweverTheObservationsAreGrouped) {
  std::minstd_rand random;
  std::normal_distribution<double> normal;
  const Model ragged = [](const Point& x, double t) {
    return x[0] * std::sin(t * t) + x[1] * std::cos(t);
  };
  for (const auto& [quantities, length] : {std::pair{1, 100'000}, {25, 4000}, {5000, 1}}) {
    Fit fit;
    for (int i = 0; i < quantities; ++i) {
      Quantity& quantity = fit.quantities.emplace_back(
          Quantity{.name = "<q>" + std::to_string(i), .sigma = {1}, .unit = std::to_string(i % 9)});
      for (int k = 0; k < length; ++k) quantity.data.push_back(normal(random));
    }
    const std::string page = report_html(fit_run(fit, ragged, {{0.1, 0.1}}));
    // The rest of the page can take 2 MB.
    EXPECT_LT(page.size(), 3'000'000) << quantities;
    EXPECT_THAT(page, AllOf(HasSubstr("&lt;q&gt;"), Not(HasSubstr("<q>"))));
  }
}

}  // namespace
}  // namespace hjmad
