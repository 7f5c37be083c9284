#include "hjmad/report/html/page.h"

#include <array>
#include <ctime>

#include "hjmad/problem/duration.h"
#include "hjmad/problem/wording.h"
#include "hjmad/report/html/sections.h"
#include "hjmad/report/html/style.h"
#include "hjmad/report/summary.h"

namespace hjmad::html {
namespace {

struct Section {
  const char* anchor;
  const char* label;
  const char* question;
  Markup (*body)(const Findings&);
};

constexpr std::array<Section, 7> page_sections{
    {{"best", "Best design", "What is the best design?", design_section},
     {"convergence", "Convergence", "Has it converged, or is more budget worth it?",
      progress_section},
     {"parameters", "Parameters", "Which parameters matter, and which sit at a bound?",
      influence_section},
     {"basins", "Other basins", "Do other basins come close to the best?", basins_section},
     {"failures", "Failures", "Where and why did simulations fail?", failures_section},
     {"workers", "Workers", "How well were the workers used?", workers_section},
     {"method", "Method", "What did the method do?", method_section}}};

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

Markup tiles(const Findings& found) {
  const Best* best = found.winner();
  const std::string improvement = improvement_text(found);
  const std::string sense = found.job.goal.sense == Sense::maximize ? "maximised" : "minimised";
  Markup all;
  if (best == nullptr || !found.baseline) {
    all = tile("Best value", "none",
               found.view.best ? "no point is feasible" : "nothing has succeeded");
  } else {
    const Baseline& baseline = *found.baseline;
    all = tile("Best value", found.value_text(best->value, 5),
               best->standard_error ? "standard error " + found.value_text(*best->standard_error, 2)
                                    : sense) +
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
  for (const Section& section : page_sections)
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
        " Scatter plots, sensitivities and basins draw on {} of the {} evaluations: the first "
        "ones, and from each later "
        "stretch its best, a failure and one at random. All else counts every evaluation.",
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
  for (const Section& section : page_sections) {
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
