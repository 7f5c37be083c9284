#include "hjmad/report/html/page.h"

#include <algorithm>
#include <array>
#include <ctime>
#include <iterator>

#include "hjmad/problem/duration.h"
#include "hjmad/problem/wording.h"
#include "hjmad/report/html/sections.h"
#include "hjmad/report/html/style.h"
#include "hjmad/report/summary.h"
#include "hjmad/report/trade_off.h"

namespace hjmad::html {
namespace {

struct Section {
  const char* anchor;
  const char* label;
  const char* question;
  Markup (*body)(const Findings&);
};

constexpr Section best_design{"best", "Best design", "What is the best design?", design_section};
constexpr Section best_fit{"best", "Best fit", "What is the best fit?", design_section};

constexpr Section best_limits{"limits", "Limits", "What limits it?", limits_section};
constexpr Section best_outputs{"outputs", "Outputs", "What does it give, against its limits?",
                               outputs_section};
constexpr Section best_ranking{"ranking", "Ten best", "Which are the ten best designs?",
                               ranking_section};

constexpr std::array<Section, 3> fit_sections{
    {{"data", "Data", "How does it match the data?", series_section},
     {"misfit", "Misfit", "Is the misfit only noise, and what carries it?", misfit_section},
     {"errors", "Errors", "How well do the data determine the parameters?", errors_section}}};

constexpr std::array<Section, 3> posterior_sections{
    {{"posterior", "Posterior", "Which values do the data allow?", posterior_section},
     {"forecasts", "Forecasts", "What does the simulator forecast, and how surely?",
      forecast_section},
     {"evidence", "Evidence", "Did the model behind the draws foresee fresh simulations?",
      evidence_section}}};

constexpr std::array<Section, 3> front_sections{
    {{"front", "Front", "What are the trade-offs?", front_section},
     {"parameters", "Parameters", "How do the parameters change along the front?",
      along_front_section},
     {"best", "Compromise", "What is the balanced compromise?", design_section}}};

constexpr Section convergence{"convergence", "Convergence",
                              "Has it converged, or is more budget worth it?", progress_section};

constexpr std::array<Section, 2> single_value_sections{
    {{"parameters", "Parameters", "Which parameters matter, and which sit at a bound?",
      influence_section},
     {"basins", "Other basins", "Do other basins come close to the best?", basins_section}}};

constexpr std::array<Section, 3> run_sections{
    {{"failures", "Failures", "Where and why did simulations fail?", failures_section},
     {"workers", "Workers", "How well were the workers used?", workers_section},
     {"method", "Method", "What did the method do?", method_section}}};

std::vector<Section> sections_of(const Findings& found) {
  std::vector<Section> sections;
  const auto add = [&](const auto& some) { std::ranges::copy(some, std::back_inserter(sections)); };
  if (found.view.front.empty()) {
    sections.push_back(found.job.goal.fit.empty() ? best_design : best_fit);
  } else {
    add(front_sections);
  }
  if (found.fit) add(fit_sections);
  if (found.fit && found.posterior)
    add(std::span(posterior_sections).first(found.posterior->draws.empty() ? 1 : 3));
  if (found.has_limits()) sections.push_back(best_limits);
  if (found.outputs) sections.push_back(best_outputs);
  // Among noisy values, the best are the luckiest.
  const Goal& goal = found.job.goal;
  if (found.view.best && found.baseline && goal.fit.empty() && goal.criteria.empty() && !goal.noisy)
    sections.push_back(best_ranking);
  sections.push_back(convergence);
  if (found.job.goal.criteria.empty()) add(single_value_sections);
  add(run_sections);
  return sections;
}

/// What the value is.
std::string_view meaning_of_value(const Goal& goal) {
  constexpr std::array<std::string_view, 4> losses{
      "sum of squared residuals", "sum of absolute residuals", "Huber loss of the residuals",
      "largest residual"};
  if (!goal.fit.empty()) return losses.at(static_cast<std::size_t>(goal.fit.loss));
  return goal.sense == Sense::maximize ? "maximised" : "minimised";
}

/// The job's name, which is its folder's if the file is just job.toml.
std::string name_of_job(const Job& job) {
  const std::filesystem::path folder = job.file.parent_path().filename();
  return job.file.stem() == "job" && !folder.empty() ? folder : job.file.stem();
}

std::string date_text(std::time_t time) {
  std::tm parts{};
  std::array<char, 64> text{};
  if (::localtime_r(&time, &parts) != nullptr)
    std::strftime(text.data(), text.size(), "%Y-%m-%d %H:%M %Z", &parts);
  return text.data();
}

Markup tile(std::string_view label, std::string_view figure, std::string_view remark) {
  return Markup::of("<div><span>{}</span><b>{}</b><span>{}</span></div>\n", label, figure, remark);
}

Markup front_tiles(const Findings& found) {
  const Goal& goal = found.job.goal;
  const Front& front = found.view.front;
  return tile("Front", wording::count(std::ssize(front.points()), "point"),
              fmt::format("in {} criteria", goal.criteria.size())) +
         tile("Balanced compromise", fmt::format("evaluation {}", front.compromise().id),
              criteria_text(goal, front.compromise(), 3));
}

Markup tiles(const Findings& found) {
  const Best* best = found.winner();
  const std::string improvement = improvement_text(found);
  const std::string meaning(meaning_of_value(found.job.goal));
  Markup all;
  if (!found.view.front.empty()) {
    all = front_tiles(found);
  } else if (best == nullptr || !found.baseline) {
    all = tile(found.job.goal.criteria.empty() ? "Best value" : "Front", "none",
               found.view.best ? "no point is feasible" : "nothing has succeeded");
  } else {
    const Baseline& baseline = *found.baseline;
    all = tile(found.job.goal.fit.empty() ? "Best value" : "Least misfit",
               found.value_text(best->value, 5),
               best->standard_error ? "standard error " + found.value_text(*best->standard_error, 2)
                                    : meaning) +
          tile(baseline.is_start ? "Against the start" : "Against the first value",
               !baseline.point.feasible ? "now feasible"
               : improvement.empty()    ? "no better"
                                        : improvement,
               "from " + found.value_text(baseline.point.value, 5));
  }
  const SampleTable& samples = found.samples;
  std::string remark =
      samples.failures() > 0 ? wording::whole(samples.failures()) + " failed" : "none failed";
  if (samples.imported() > 0)
    remark += fmt::format("; {} more imported", wording::whole(samples.imported()));
  all += tile("Evaluations", wording::whole(samples.evaluations()), remark);
  all += tile("Run time", format_duration(found.view.run.elapsed()),
              found.use.busy > 0
                  ? fmt::format("{}, {} busy", wording::count(found.use.most_workers, "worker"),
                                wording::percent(found.use.share(found.use.busy)))
                  : "");
  return Markup::of("<div class=\"tiles\">\n{}</div>\n", all);
}

Markup page_header(const Findings& found) {
  const RunView& view = found.view;
  Markup links;
  for (const Section& section : sections_of(found))
    links += Markup::of("<a href=\"#{}\">{}</a>", section.anchor, section.label);
  Markup notices;
  for (const std::string& notice : view.notices)
    notices += Markup::of("<p class=\"advice\">{}</p>\n", notice);
  return Markup::of(
      "<header><h1>{}</h1>\n<p class=\"state {}\">{}{}</p>\n{}{}<nav>{}</nav></header>\n",
      name_of_job(found.job), to_string(view.state), state_sentence(view),
      view.holder ? fmt::format(" This is how it stood at {}.", date_text(std::time(nullptr))) : "",
      notices, tiles(found), links);
}

Markup page_footer(const Findings& found) {
  const auto& segments = found.view.run.segments;
  std::string text =
      fmt::format("Written by hjmad {} at {}.", HJMAD_VERSION, date_text(std::time(nullptr)));
  if (!segments.empty() && segments[0].unix_time > 0) {
    text += fmt::format(" The run began at {}{}.", date_text(segments[0].unix_time),
                        segments.size() > 1 ? ", and was resumed " +
                                                  wording::count(std::ssize(segments) - 1, "time")
                                            : "");
  }
  if (std::ssize(found.cloud.dots()) < found.samples.size()) {
    text += fmt::format(
        " {} draw on {} of the {} evaluations: the first "
        "ones, and from each later "
        "stretch its best, a failure and one at random. All else counts every evaluation.",
        found.job.goal.criteria.empty() ? "Scatter plots, sensitivities and basins"
                                        : "The dots behind the front",
        wording::whole(std::ssize(found.cloud.dots())), wording::whole(found.samples.size()));
  }
  return Markup::of("<footer>{}</footer>\n", text);
}

}  // namespace
}  // namespace hjmad::html

std::string hjmad::report_html(const RunView& view) {
  using namespace html;
  const Findings found(view);
  Markup body = page_header(found);
  for (const Section& section : sections_of(found)) {
    body += Markup::of("<section id=\"{}\"><h2>{}</h2>\n{}</section>\n", section.anchor,
                       section.question, section.body(found));
  }
  return fmt::format(R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{} · hjmad report</title>
<style>{}</style>
</head>
<body><main>
{}</main></body>
</html>
)",
                     Markup(name_of_job(view.job)).source(), style_sheet,
                     (body + page_footer(found)).source());
}
