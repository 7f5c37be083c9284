#include "hjmad/report/html/output_plot.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"

namespace hjmad::html {
namespace {

using analysis::Demand;
using analysis::PointOutputs;

constexpr std::size_t most_curves = 24;  // In one plot, of the best and of the start each.
constexpr std::size_t most_marks = 12;
constexpr std::size_t fewest_for_a_line = 4;
constexpr Size panel_size{480, 280};

/// Numbers by place, as among the inputs of a formula.
using Heights = std::map<std::size_t, double>;

class PanelPlot {
 public:
  PanelPlot(const Findings& found, const std::vector<Standing>& standings, const Panel& panel)
      : found_(found),
        goal_(found.job.goal),
        outputs_(*found.outputs),
        panel_(panel),
        first_(outputs_.families[panel.family].first),
        end_(outputs_.families[panel.family].end),
        series_(outputs_.starts[end_] - outputs_.starts[first_] > end_ - first_),
        best_(heights_of(outputs_)),
        start_(found.start_outputs ? heights_of(*found.start_outputs) : std::vector<double>()) {
    for (const Demand& demand : found.demands) {
      if (panel.own != nullptr && demand.formula != panel.own->formula) continue;
      add_limits(demand);
      if (!is_pressing(found, standings, demand)) continue;
      for (const std::size_t place : demand.deciding) {
        if (place >= outputs_.starts[first_] && place < outputs_.starts[end_])
          marks_.push_back(place);
      }
    }
  }

  Markup figure() const {
    const Ruler up = height_ruler();
    Plot plot(panel_size, across(), up);
    const std::vector<std::size_t> slots = slots_drawn();
    if (!start_.empty()) draw(plot, *found_.start_outputs, start_, slots, true);
    draw(plot, outputs_, best_, slots, false);
    for (const Limit& limit : limits_) draw_limit(plot, limit, slots, up);
    for (std::size_t i = 0; i < std::min(marks_.size(), most_marks); ++i) {
      const XY point = point_at(outputs_, marks_[i], best_[marks_[i] - outputs_.starts[first_]]);
      plot.marker("decides", point, hint_at(marks_[i], point));
    }
    std::string caption = panel_.caption;
    if (series_ && slots.size() < end_ - first_)
      caption +=
          fmt::format("; {} of {} cases", slots.size(), wording::whole(std::ssize(goal_.cases)));
    if (std::ranges::any_of(start_, [&](double y) { return y < up.lower || y > up.upper; }))
      caption += "; the start runs off the axis";
    return plot.figure(caption);
  }

 private:
  struct Limit {
    const Demand* demand;
    Heights heights;
    bool upper;
  };

  // One for each place of the family.
  std::vector<double> heights_of(const PointOutputs& point) const {
    const std::size_t begin = point.starts[first_];
    if (panel_.own == nullptr)
      return {&point.inputs[begin], point.inputs.data() + point.starts[end_]};
    std::vector<double> heights(point.starts[end_] - begin, not_a_number);
    const std::vector<double> members = panel_.own->formula->values(point.inputs);
    for (std::size_t i = 0; i < members.size(); ++i)
      heights[panel_.own->places[i] - begin] = members[i];
    return heights;
  }

  void add_limits(const Demand& demand) {
    if (panel_.own != nullptr) {
      Limit& limit = limits_.emplace_back(Limit{&demand, {}, demand.sign > 0});
      for (const std::size_t place : panel_.own->places) limit.heights[place] = demand.level;
      return;
    }
    for (const analysis::Boundary& boundary : demand.boundaries) {
      if (boundary.family == panel_.family)
        limits_.push_back({&demand, boundary.values, boundary.upper});
    }
  }

  XY point_at(const PointOutputs& point, std::size_t place, double height) const {
    const auto [slot, index] = point.member_at(place);
    const std::vector<double>& positions = point.shown[slot].positions;
    if (!series_) return {static_cast<double>(slot - first_), height};
    return {positions.empty() ? static_cast<double>(index + 1) : positions[index], height};
  }

  std::string hint_at(std::size_t place, XY point) const {
    const Slot& slot = outputs_.shown[outputs_.member_at(place).slot].slot;
    return fmt::format(
        "{}{}{}", goal_.several_cases() ? goal_.cases[slot.case_index].name + ": " : "",
        wording::quantity(point.y), series_ ? " at " + wording::quantity(point.x) : "");
  }

  Ruler across() const {
    const ShownOutput& shown = outputs_.shown[first_];
    if (!series_) {
      Ruler ruler{.title = "case",
                  .lower = -0.5,
                  .upper = static_cast<double>(end_ - first_) - 0.5,
                  .whole = true};
      for (std::size_t slot = first_; slot < end_; ++slot)
        ruler.choices.push_back(goal_.cases[outputs_.shown[slot].slot.case_index].name);
      return ruler;
    }
    std::vector<double> positions;
    for (std::size_t place = outputs_.starts[first_]; place < outputs_.starts[end_]; ++place)
      positions.push_back(point_at(outputs_, place, 0).x);
    if (shown.positions.empty())
      return {.title = "number",
              .lower = 0.5,
              .upper = std::ranges::max(positions) + 0.5,
              .whole = true};
    const bool geometric = shown.positions.size() > 2 && shown.positions[0] > 0 &&
                           std::abs(shown.positions[1] * shown.positions[1] /
                                        (shown.positions[0] * shown.positions[2]) -
                                    1) < 1e-4;
    Ruler ruler = Ruler::of_data(goal_.outputs[shown.slot.index].at, positions);
    const auto [least, most] = std::ranges::minmax(positions);
    if (geometric && least > 0 && most > 5 * least) {
      const double room = std::pow(most / least, 0.04);
      ruler = {ruler.title, least / room, most * room, true};
    }
    return ruler;
  }

  Ruler height_ruler() const {
    std::vector<double> wanted = best_;
    std::vector<double> welcome = start_;
    for (const Limit& limit : limits_) {
      // A limit that is the same for all belongs in the picture, however far away.
      std::vector<double>& list = is_level(limit) ? wanted : welcome;
      for (const auto& [place, height] : limit.heights) list.push_back(height);
    }
    // Dots stay legible on a wider axis than curves do.
    return Ruler::of_data_and(panel_.title, wanted, welcome, series_ ? 3 : 12);
  }

  static bool is_level(const Limit& limit) {
    const double first = limit.heights.begin()->second;
    return std::ranges::all_of(limit.heights, [&](const auto& one) {
      return std::abs(one.second - first) <= 1e-6 * std::abs(first) + 1e-12;
    });
  }

  // Of many cases: those that decide, and others from all over the list.
  std::vector<std::size_t> slots_drawn() const {
    std::set<std::size_t> slots;
    const std::size_t count = end_ - first_;
    const std::size_t most = series_ ? most_curves : count;
    for (const std::size_t place : marks_) {
      if (slots.size() < most / 2) slots.insert(outputs_.member_at(place).slot);
    }
    const std::size_t others = count <= most ? count : most - slots.size();
    for (std::size_t i = 0; i < others; ++i) slots.insert(first_ + i * count / others);
    return {slots.begin(), slots.end()};
  }

  void draw(Plot& plot, const PointOutputs& point, const std::vector<double>& heights,
            const std::vector<std::size_t>& slots, bool start) const {
    std::vector<XY> singles;
    for (const std::size_t slot : slots) {
      std::vector<XY> points;
      for (std::size_t place = point.starts[slot]; place < point.starts[slot + 1]; ++place)
        points.push_back(point_at(point, place, heights[place - point.starts[first_]]));
      if (!series_) {
        singles.push_back(points[0]);
        continue;
      }
      const std::string kind = start ? "before" : case_kind(point.shown[slot].slot.case_index);
      const bool rising = std::ranges::is_sorted(points, {}, &XY::x);
      rising ? plot.curve("line " + kind, points) : plot.trail("line " + kind, points);
      if (points.size() < fewest_for_a_line) plot.dots(kind, points);
    }
    plot.dots(fmt::format("{}{}", start ? "before" : "series", singles.size() < 40 ? " large" : ""),
              singles);
  }

  std::string case_kind(std::size_t index) const {
    if (!goal_.several_cases()) return "series";
    return goal_.cases.size() > coloured_cases ? "sample" : fmt::format("case{}", index);
  }

  void draw_limit(Plot& plot, const Limit& limit, const std::vector<std::size_t>& slots,
                  const Ruler& up) const {
    const std::string kind = limit.demand->constraint ? "limit" : "level";
    std::vector<Box> steps;
    std::set<std::vector<std::pair<double, double>>> lines;
    std::optional<XY> last;
    for (const std::size_t slot : slots) {
      std::vector<std::pair<double, double>> line;
      for (auto one = limit.heights.lower_bound(outputs_.starts[slot]);
           one != limit.heights.end() && one->first < outputs_.starts[slot + 1]; ++one) {
        const XY point = point_at(outputs_, one->first, one->second);
        if (point.y < up.lower || point.y > up.upper || std::isnan(point.x)) continue;
        // So that cases with the same limit share a line.
        line.emplace_back(point.x, up.log ? point.y : static_cast<float>(point.y));
        if (!last || point.x >= last->x) last = point;
      }
      if (!series_ && !line.empty()) {
        const auto [x, y] = line[0];
        if (steps.empty() || steps.back().to.x != x - 0.5 || steps.back().to.y != y)
          steps.push_back({{x - 0.5, y}, {}});
        last = steps.back().to = {x + 0.5, y};
      }
      std::ranges::sort(line);
      if (series_ && !line.empty()) lines.insert(std::move(line));
    }
    plot.strokes("line " + kind, steps);
    for (const auto& line : lines) {
      std::vector<XY> points;
      points.reserve(line.size());
      for (const auto& [x, y] : line) points.push_back({x, y});
      points.size() > 1 ? plot.curve("line " + kind, points) : plot.dots("large " + kind, points);
    }
    if (last && limit.demand->constraint && limits_.size() <= 4)
      plot.label_line(*last, excerpt(goal_.constraints[limit.demand->index].name, 30));
  }

  const Findings& found_;
  const Goal& goal_;
  const PointOutputs& outputs_;
  const Panel& panel_;
  std::size_t first_;  // Its slots.
  std::size_t end_;
  bool series_;  // Otherwise each case has one number.
  std::vector<double> best_;
  std::vector<double> start_;
  std::vector<Limit> limits_;
  std::vector<std::size_t> marks_;
};

}  // namespace

bool is_pressing(const Findings& found, const std::vector<Standing>& standings,
                 const Demand& demand) {
  if (!demand.constraint) return true;
  const Constraint& c = found.job.goal.constraints[demand.index];
  const double slack = demand.sign * (demand.level - demand.worst);
  const Standing& standing = standings[demand.index];
  const double least = std::min(c.upper - standing.value, standing.value - c.lower);
  return slack < 0 || (standing.active && slack <= std::max(least, 0.01 * (c.upper - c.lower)));
}

Markup output_plot(const Findings& found, const std::vector<Standing>& standings,
                   const Panel& panel) {
  return PanelPlot(found, standings, panel).figure();
}

}  // namespace hjmad::html
