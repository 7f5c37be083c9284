#include <algorithm>
#include <array>
#include <cmath>
#include <functional>

#include "hjmad/problem/duration.h"
#include "hjmad/problem/wording.h"
#include "hjmad/report/html/sections.h"

namespace hjmad::html {
namespace {

constexpr std::int64_t most_lanes = 64;
constexpr std::int64_t most_bars_in_lane = 250;
constexpr std::size_t time_slices = 220;
constexpr std::array<std::string_view, 5> busy_levels{"busy1", "busy2", "busy3", "busy4", "busy"};

std::string time_text(double seconds) {
  return seconds < 1e-3 ? fmt::format("{:.3g}µs", seconds * 1e6) : format_duration(seconds);
}

/// The workers as the rows of a timeline, several to a row if there are many.
struct Lanes {
  explicit Lanes(std::int64_t workers)
      : width((workers + most_lanes - 1) / most_lanes),
        count((workers + width - 1) / width),
        workers_(workers) {}

  std::int64_t of(const CaseRun& run) const {
    return std::min<std::int64_t>(std::max(run.worker - 1, 0) / width, count - 1);
  }
  std::int64_t workers_in(std::int64_t lane) const {
    return std::min(width, workers_ - lane * width);
  }
  Box box(std::int64_t lane, double from, double to) const {
    const double top = static_cast<double>(lane * width) + 0.5;
    const auto height = static_cast<double>(workers_in(lane));
    return {{from, top + 0.1 * height}, {to, top + 0.9 * height}};
  }

  std::int64_t width;
  std::int64_t count;

 private:
  std::int64_t workers_;
};

void for_each_simulation(const Findings& found,
                         const std::function<void(const Sample&, const CaseRun&)>& visit) {
  found.samples.for_each([&](const Sample& sample) {
    for (const CaseRun& run : sample.simulations()) visit(sample, run);
  });
}

void draw_evaluations(const Findings& found, const Lanes& lanes, Plot& plot) {
  std::vector<Box> succeeded;
  std::vector<Box> failed;
  for_each_simulation(found, [&](const Sample& sample, const CaseRun& run) {
    (sample.outcome.ok() ? succeeded : failed)
        .push_back(lanes.box(lanes.of(run), run.started, run.started + run.seconds));
  });
  plot.boxes("busy", succeeded, 0.7);
  plot.boxes("failed", failed, 0.7);
}

/// For evaluations too many to draw one by one: how busy each lane was in each slice of time.
void draw_load(const Findings& found, const Lanes& lanes, double end, Plot& plot) {
  const double slice = end / time_slices;
  std::vector<std::array<double, time_slices>> busy(lanes.count);
  for_each_simulation(found, [&](const Sample& /*sample*/, const CaseRun& run) {
    const double from = std::max(run.started, 0.0) / slice;
    const double to = (run.started + run.seconds) / slice;
    for (auto i = static_cast<std::size_t>(from); i < time_slices && static_cast<double>(i) < to;
         ++i) {
      busy[lanes.of(run)][i] +=
          std::min(to, static_cast<double>(i + 1)) - std::max(from, static_cast<double>(i));
    }
  });
  std::array<std::vector<Box>, busy_levels.size() + 1> boxes;
  for (std::int64_t lane = 0; lane < lanes.count; ++lane) {
    const auto level = [&](std::size_t i) {
      const double share =
          std::min(1.0, busy[lane][i] / static_cast<double>(lanes.workers_in(lane)));
      return share > 0 ? std::max(1L, std::lround(share * busy_levels.size())) : 0;
    };
    for (std::size_t first = 0, i = 1; i <= time_slices; ++i) {
      if (i < time_slices && level(i) == level(first)) continue;
      boxes[level(first)].push_back(
          lanes.box(lane, slice * static_cast<double>(first), slice * static_cast<double>(i)));
      first = i;
    }
  }
  for (std::size_t i = 0; i < busy_levels.size(); ++i) plot.boxes(busy_levels[i], boxes[i + 1]);
}

Markup timeline(const Findings& found) {
  const Lanes lanes(found.use.most_workers);
  const Ruler time = Ruler::of_time("run time", found.view.run.elapsed());
  const Size size{980, 52 + static_cast<int>(std::clamp<std::int64_t>(22 * lanes.count, 50, 400))};
  Plot plot(size, time,
            {.title = "worker",
             .lower = 0.5,
             .upper = static_cast<double>(found.use.most_workers) + 0.5,
             .whole = true});
  const bool singly =
      lanes.width == 1 && found.view.simulations() <= most_bars_in_lane * lanes.count;
  if (singly) {
    draw_evaluations(found, lanes, plot);
  } else {
    draw_load(found, lanes, time.upper, plot);
  }
  const auto& segments = found.view.run.segments;
  const bool resumes_shown = segments.size() > 1 && segments.size() <= 100;
  for (std::size_t i = 1; resumes_shown && i < segments.size(); ++i)
    plot.rule_at_x(segments[i].started, "");

  const bool cases = found.job.goal.several_cases();
  std::vector<Key> keys{singly ? Key{"box busy", cases ? "one case" : "one evaluation"}
                               : Key{"load", "idle to busy"}};
  if (singly && found.samples.failures() > 0)
    keys.push_back({"box failed", cases ? "of an evaluation that failed" : "failed"});
  if (resumes_shown) keys.push_back({"resume", "resumed"});
  if (lanes.width > 1)
    keys.push_back({"none", fmt::format("Each row is {} workers.", lanes.width)});
  return Markup::of("<h3>Each worker over time</h3>\n") + grid(1, plot.figure()) + legend(keys);
}

Markup time_budget(const WorkerUse& use) {
  const std::array<std::tuple<std::string_view, const char*, double>, 4> parts{
      {{"box busy", "evaluating", use.busy},
       {"box waiting", "waiting for a batch to end", use.waiting},
       {"box unused", "given no point of a batch", use.unused},
       {"box other", "start-up, messages, the method and unfinished work",
        use.available - use.busy - use.waiting - use.unused}}};
  Markup bar;
  std::vector<Key> keys;
  for (const auto& [kind, meaning, seconds] : parts) {
    if (use.share(seconds) < 0.001) continue;
    bar +=
        Markup::of(R"(<i class="{}" style="width:{:.1f}%"></i>)", kind, 100 * use.share(seconds));
    keys.push_back({kind, fmt::format("{} {}", wording::percent(use.share(seconds)), meaning)});
  }
  return Markup::of("<div class=\"stack\">{}</div>\n", bar) + legend(keys);
}

Markup losses_table(const Run& run) {
  std::vector<std::vector<Markup>> rows;
  for (const Incident& loss : lost_workers(run)) {
    rows.push_back({std::to_string(loss.worker), loss.host, format_duration(loss.time),
                    loss.evaluation < 0 ? "" : std::to_string(loss.evaluation), loss.cause});
  }
  if (rows.empty()) return {};
  return Markup::of("<h3>{}</h3>\n", losses_clause(run)) +
         long_table("losses", {"Worker", "Host", "After", "In evaluation", "Cause"}, rows);
}

}  // namespace

Markup workers_section(const Findings& found) {
  const WorkerUse& use = found.use;
  if (found.samples.evaluations() == 0)
    return answer("No evaluation has finished yet.") + losses_table(found.view.run);
  std::vector<double> seconds;
  for_each_simulation(
      found, [&](const Sample& /*sample*/, const CaseRun& run) { seconds.push_back(run.seconds); });
  const bool alone = use.most_workers == 1;
  const bool varied = std::ranges::any_of(
      found.view.run.segments, [&](const Segment& s) { return s.workers != use.most_workers; });
  Markup body =
      answer(fmt::format("{} busy for {} of the time.",
                         alone ? "The one worker was"
                               : fmt::format("{} {} workers were", varied ? "Up to" : "The",
                                             wording::whole(use.most_workers)),
                         wording::percent(use.share(use.busy))),
             fmt::format("{} took {} at the median and {} at most; all of them together took {}.",
                         found.job.goal.several_cases() ? "One case" : "An evaluation",
                         time_text(analysis::quantile(seconds, 0.5)),
                         time_text(std::ranges::max(seconds)), time_text(use.busy)));
  if (const auto advice = batch_advice(use)) {
    body += Markup::of("<p class=\"advice\">{}</p>\n", *advice);
  } else if (!alone && use.mean_evaluation < 0.01 && use.share(use.busy) < 0.5) {
    body += Markup::of(
        "<p class=\"advice\">Evaluations this quick cannot keep the workers busy. Fewer would do "
        "as well.</p>\n");
  }
  return body + time_budget(use) + timeline(found) + losses_table(found.view.run);
}

}  // namespace hjmad::html
