#include "hjmad/report/trade_off.h"

#include <fmt/format.h>

#include <algorithm>

#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"
#include "hjmad/report/design.h"

namespace hjmad {

std::vector<Landmark> landmarks_of(const RunView& view) {
  const std::vector<Criterion>& criteria = view.job.goal.criteria;
  std::vector<Landmark> landmarks;
  for (std::size_t k = 0; k < criteria.size(); ++k) {
    const char* extreme = criteria[k].sense == Sense::maximize ? "highest " : "lowest ";
    landmarks.push_back({Landmark::Kind::end, extreme + criteria[k].name, view.front.end(k), k});
  }
  landmarks.push_back({Landmark::Kind::compromise, "balanced compromise", view.front.compromise()});
  if (const auto baseline = find_baseline(view); baseline && baseline->is_start) {
    landmarks.push_back({Landmark::Kind::start,
                         baseline->point.feasible ? "start" : "start (not feasible)",
                         baseline->point});
  }
  return landmarks;
}

std::string criterion_text(const Criterion& criterion, double value, int digits) {
  return wording::quantity(value, excerpt(criterion.unit, 30), digits);
}

std::string criteria_text(const Goal& goal, const Best& point, int digits) {
  std::vector<std::string> parts;
  parts.reserve(goal.criteria.size());
  for (std::size_t k = 0; k < goal.criteria.size(); ++k) {
    parts.push_back(goal.criteria[k].name + ' ' +
                    criterion_text(goal.criteria[k], point.objectives[k], digits));
  }
  return wording::list(parts);
}

std::string span_text(const Goal& goal, const Front& front, std::size_t criterion) {
  constexpr int digits = 4;
  const auto value = [&](const Best& point) { return point.objectives[criterion]; };
  const auto [least, most] = std::ranges::minmax_element(front.points(), {}, value);
  return (value(*least) == value(*most) ? ""
                                        : wording::quantity(value(*least), "", digits) + " to ") +
         criterion_text(goal.criteria[criterion], value(*most), digits);
}

std::vector<std::string> front_remarks(const RunView& view) {
  const std::vector<Best>& points = view.front.points();
  std::vector<std::string> remarks;
  if (points.front().objectives == points.back().objectives) {
    remarks.emplace_back("So far the criteria do not conflict: one result is best in all of them.");
  }
  if (view.job.goal.noisy) {
    remarks.push_back(fmt::format(
        "The simulator is noisy, and a front collects lucky results. Repeats are averaged, but {} "
        "of these points had none.",
        wording::whole(std::ranges::count(points, 1, &Best::repeats))));
  }
  return remarks;
}

}  // namespace hjmad
