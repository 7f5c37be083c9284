#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "hjmad/problem/duration.h"
#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"
#include "hjmad/report/analysis/failure_regions.h"
#include "hjmad/report/failures.h"
#include "hjmad/report/html/sections.h"

namespace hjmad::html {
namespace {

using analysis::FailureRegion;
using analysis::Tally;

constexpr std::size_t causes_in_report = 10;
constexpr std::size_t longest_message = 8000;
constexpr std::size_t bars_in_failure_plot = 25;

double bin_edge(const Findings& found, const FailureRegion& region, std::size_t bin) {
  return found.cloud.value_at(region.axis,
                              static_cast<double>(bin) / static_cast<double>(region.bins.size()));
}

std::string region_text(const Findings& found, const FailureRegion& region) {
  const Parameter& p = found.parameter(region.axis);
  const bool real = !p.discrete();
  const double from = bin_edge(found, region, region.first);
  const double to = bin_edge(found, region, region.end);
  const double bin = (to - from) / static_cast<double>(region.end - region.first);
  const auto edge = [&](double value) {
    // Enough digits to tell one bin from the next, and no rounding error in place of 0.
    if (p.scale == Scale::linear && std::abs(value) < 1e-6 * bin) value = 0;
    return parameter_text(p, value,
                          std::max(3, 2 + static_cast<int>(std::log10(1 + std::abs(value / bin)))));
  };
  // The first level inside an edge.
  const auto level = [&](double value, double step) {
    const double nearest = p.nearest(value);
    return parameter_text(p, (nearest - value) * step < 0 ? p.nearest(nearest + step) : nearest,
                          15);
  };
  const std::string lower = real ? edge(from) : level(from, p.step.value_or(1));
  const std::string upper = real ? edge(to) : level(to, -p.step.value_or(1));
  if (lower == upper) return fmt::format("{} is {}", p.name, lower);
  if (region.first == 0)
    return fmt::format("{} is {} {}", p.name, real ? "below" : "at most", upper);
  if (region.end == region.bins.size())
    return fmt::format("{} is {} {}", p.name, real ? "above" : "at least", lower);
  return fmt::format("{} is between {} and {}", p.name, lower, upper);
}

Markup rate_plot(Size size, const Ruler& across, const std::vector<Tally>& bins,
                 const std::function<double(std::size_t)>& edge, const std::string& caption) {
  const std::size_t width = (bins.size() + bars_in_failure_plot - 1) / bars_in_failure_plot;
  std::vector<Box> sampled;
  std::vector<Box> failed;
  for (std::size_t first = 0; first < bins.size(); first += width) {
    const std::size_t end = std::min(first + width, bins.size());
    Tally sum;
    for (std::size_t i = first; i < end; ++i) sum += bins[i];
    if (sum.evaluations > 0) sampled.push_back({{edge(first), 0}, {edge(end), 100}});
    if (sum.failures > 0) failed.push_back({{edge(first), 0}, {edge(end), 100 * sum.rate()}});
  }
  Plot plot(size, across, {.title = "failed (%)", .upper = 100});
  plot.boxes("succeeded", sampled, 1);
  plot.boxes("failed", failed, 1);
  return plot.figure(caption);
}

Markup failure_plots(const Findings& found, const std::vector<FailureRegion>& regions) {
  const int columns = regions.size() == 2 ? 3 : 2;
  const Size size{columns == 3 ? third_width.width : half_width.width, third_width.height};
  Markup plots;
  for (const FailureRegion& region : regions) {
    plots += rate_plot(
        size, found.ruler(region.axis), region.bins,
        [&](std::size_t bin) { return bin_edge(found, region, bin); },
        "By " + excerpt(found.parameter(region.axis).name, 40));
  }
  const std::int64_t count = found.samples.end_id();
  const std::int64_t stretch = 1 + (count - 1) / std::int64_t{bars_in_failure_plot};
  std::vector<Tally> bins(1 + (count - 1) / stretch);
  found.samples.for_each([&](const Sample& sample) {
    if (sample.worker != Sample::imported)
      bins[sample.id / stretch] += {1, sample.outcome.ok() ? 0 : 1};
  });
  plots += rate_plot(
      size, Ruler::of_count("evaluations", count), bins,
      [&](std::size_t bin) { return static_cast<double>(bin) * static_cast<double>(stretch); },
      "Over the run");
  return grid(columns, plots) + legend({{"box failed", "failed"}, {"box succeeded", "succeeded"}});
}

Markup where_they_failed(const Findings& found) {
  if (const auto stretch = dominant_stretch(found.samples)) {
    return paragraph(Markup::of(
               "<b>Evaluations {} to {} all failed</b>, one after the other. An outage explains "
               "that as well as any parameter does. {} tries them again.",
               stretch->first_id, stretch->last_id,
               code(fmt::format("hjmad resume {} --retry-failed",
                                wording::path_argument(found.view.directory))))) +
           failure_plots(found, {});
  }
  const std::vector<FailureRegion> regions =
      analysis::find_failure_regions(found.samples, found.cloud);
  Markup text;
  for (const FailureRegion& region : regions) {
    text += Markup::of("{} <b>{}</b>, {} of {} failed. ",
                       text.empty() ? "Where" : "Of the others, where", region_text(found, region),
                       wording::whole(region.inside.failures),
                       wording::whole(region.inside.evaluations));
  }
  if (regions.empty()) {
    text = "No range of a single parameter explains them better than chance.";
  } else {
    const Tally& rest = regions.back().outside;
    text += fmt::format("Of the remaining {}, {} failed.", wording::whole(rest.evaluations),
                        rest.failures == 0 ? "none" : wording::whole(rest.failures));
  }
  return paragraph(text) + failure_plots(found, regions);
}

Markup cause_details(const Findings& found, const FailureGroup& group, bool open) {
  const Sample first = found.samples.at(group.first_id);
  std::vector<std::string> settings;
  settings.reserve(found.axes.size());
  for (const std::size_t axis : found.axes) {
    settings.push_back(found.parameter(axis).name + " = " +
                       parameter_text(found.parameter(axis), found.along(axis, first.x)));
  }
  std::string message = first.outcome.message;
  if (message.size() > longest_message) {
    message.replace(longest_message / 2, message.size() - longest_message, "\n[...]\n");
  }
  const std::vector<std::string> lines = describe(group);
  Markup title =
      Markup::of("<b class=\"tally\">{} ×</b> {}", wording::whole(group.count), lines[0]);
  for (std::size_t i = 1; i < lines.size(); ++i)
    title += Markup::of("<br><small>{}</small>", lines[i]);
  return folded(title,
                note(fmt::format("The first was evaluation {}, with {}.", first.id,
                                 wording::list(settings, 12))) +
                    Markup::of("<pre>{}</pre>", message),
                open);
}

/// Failures on one worker alone point to its node, and not to the parameters.
Markup suspect_workers(const Findings& found) {
  std::map<std::int32_t, Tally> by_worker;
  Tally all;
  found.samples.for_each([&](const Sample& sample) {
    if (sample.worker == Sample::imported) return;
    const Tally one{1, sample.outcome.ok() ? 0 : 1};
    std::set<std::int32_t> workers;
    for (const CaseRun& run : sample.simulations()) workers.insert(run.worker);
    for (const std::int32_t worker : workers) {
      by_worker[worker] += one;
      all += one;
    }
  });
  std::vector<std::string> suspects;
  Tally rest = all;
  for (const auto& [worker, tally] : by_worker) {
    if (tally.failures < 10 || tally.rate() < 0.9) continue;
    suspects.push_back(std::to_string(worker));
    rest = rest - tally;
  }
  if (suspects.empty() || rest.evaluations < 10 || rest.rate() > 0.3) return {};
  return paragraph(Markup::of(
      "Nearly everything failed on <b>worker{} {}</b>, against {} on the others. Look at the node.",
      suspects.size() > 1 ? "s" : "", wording::list(suspects), wording::percent(rest.rate())));
}

}  // namespace

Markup failures_section(const Findings& found) {
  const Tally all{found.samples.evaluations(), found.samples.failures()};
  const std::string outages = outages_sentence(found.view.run.incidents);
  if (all.failures == 0) {
    if (!outages.empty()) return answer("None failed on its own account.", outages);
    return answer(all.evaluations == 0 ? "None has failed so far." : "None failed.");
  }
  const std::vector<FailureGroup> groups = group_failures(found.samples);
  const bool total = all.failures == all.evaluations;
  double lost = 0;
  for (const FailureGroup& group : groups) lost += group.seconds;

  Markup body =
      total ? answer("Every evaluation failed.",
                     Markup::of("The fault is probably in the set-up, and not in the parameters. "
                                "{} tries the simulator once.",
                                code("hjmad check " + wording::path_argument(found.job.file))))
            : answer(fmt::format("{} of {} evaluations failed ({}).", wording::whole(all.failures),
                                 wording::whole(all.evaluations), wording::percent(all.rate())),
                     fmt::format(
                         "They took {} of the workers’ time, and the search gave them no weight.",
                         format_duration(lost)));
  if (!outages.empty()) body += paragraph(outages);
  if (!total) body += suspect_workers(found) + where_they_failed(found);
  body += Markup::of("<h3>Causes</h3>\n");
  for (std::size_t i = 0; i < std::min(groups.size(), causes_in_report); ++i)
    body += cause_details(found, groups[i], i == 0);
  if (groups.size() <= causes_in_report) return body;
  return body + note(Markup::of(
                    "{} lists the other {}.", code("hjmad export"),
                    wording::whole(static_cast<std::int64_t>(groups.size() - causes_in_report))));
}

}  // namespace hjmad::html
