#include <algorithm>
#include <cmath>
#include <numeric>

#include "hjmad/problem/wording.h"
#include "hjmad/report/html/front_plots.h"
#include "hjmad/report/html/sections.h"

namespace hjmad::html {
namespace {

constexpr std::size_t most_course_plots = 12;
constexpr std::size_t most_course_rows = 300;
constexpr std::size_t points_to_tell_a_course = 5;
constexpr double clear_correlation = 0.8;
constexpr double steady_share = 0.02;  // Of a parameter's range.

/// How one parameter behaves along the front.
struct Course {
  std::size_t axis = 0;
  double travel = 0;          ///< The share of its range that the front covers.
  std::size_t criterion = 0;  ///< The one that it follows most closely.
  double correlation = 0;     ///< Of their ranks.
  Bound bound = Bound::none;  ///< If every point has it at that bound.

  bool steady() const { return travel < steady_share; }
};

/// Equal values share a rank.
std::vector<double> centred_ranks(std::vector<double> values) {
  std::vector<double> sorted = values;
  std::ranges::sort(sorted);
  for (double& value : values) {
    const auto [first, last] = std::equal_range(sorted.begin(), sorted.end(), value);
    value = static_cast<double>((first - sorted.begin()) - (sorted.end() - last));
  }
  return values;
}

/// Spearman's correlation, over the most that the ties allow. So it is 1 for a parameter that stays
/// at a bound for most of the way, and then rises.
double rank_correlation(std::vector<double> a, std::vector<double> b) {
  const auto product = [&] { return std::inner_product(a.begin(), a.end(), b.begin(), 0.0); };
  const double actual = product();
  if (actual == 0) return 0;
  std::ranges::sort(a);
  std::ranges::sort(b);
  if (actual < 0) std::ranges::reverse(b);
  return actual / std::abs(product());
}

/// In the job's order or, if not all can be drawn, those that travel farthest first.
std::vector<Course> courses_of(const Findings& found) {
  const std::vector<Best>& points = found.view.front.points();
  const auto column = [&](const auto& number) {
    std::vector<double> values(points.size());
    std::ranges::transform(points, values.begin(), number);
    return values;
  };
  std::vector<std::vector<double>> criteria;
  criteria.reserve(found.job.goal.criteria.size());
  for (std::size_t k = 0; k < found.job.goal.criteria.size(); ++k)
    criteria.push_back(
        centred_ranks(column([&](const Best& point) { return point.objectives[k]; })));

  std::vector<Course> courses;
  for (const std::size_t axis : found.axes) {
    const Parameter& p = found.parameter(axis);
    const std::vector<double> values =
        column([&](const Best& point) { return found.along(axis, point.x); });
    const auto [least, most] = std::ranges::minmax(values);
    const Ruler ruler = found.ruler(axis);
    Course course{.axis = axis, .travel = ruler.share(most) - ruler.share(least)};
    if (p.kind == Kind::categorical) course.travel = least == most ? 0 : 1;
    if (bound_at(p, least) == bound_at(p, most)) course.bound = bound_at(p, least);
    const std::vector<double> ranks = centred_ranks(values);
    // Of two criteria, one rises as the other falls, so the first tells all.
    for (std::size_t k = 0; k < (criteria.size() == 2 ? 1 : criteria.size()); ++k) {
      const double correlation = rank_correlation(ranks, criteria[k]);
      if (std::abs(correlation) <= std::abs(course.correlation)) continue;
      course.criterion = k;
      course.correlation = correlation;
    }
    courses.push_back(course);
  }
  if (courses.size() > most_course_plots)
    std::ranges::stable_sort(courses, std::greater(), &Course::travel);
  return courses;
}

Markup course_text(const Findings& found, const Course& course) {
  if (course.bound != Bound::none) return badge("warn", describe(course.bound));
  if (course.steady()) return "hardly changes";
  if (found.parameter(course.axis).kind == Kind::categorical ||
      found.view.front.size() < points_to_tell_a_course) {
    return "changes";
  }
  if (std::abs(course.correlation) < clear_correlation) return "no steady trend";
  return fmt::format("{} as {} rises", course.correlation > 0 ? "rises" : "falls",
                     found.job.goal.criteria[course.criterion].name);
}

Markup courses_answer(const Findings& found, const std::vector<Course>& courses) {
  std::vector<std::string> moving, steady, pressed;
  for (const Course& course : courses) {
    const std::string& name = found.parameter(course.axis).name;
    (course.steady() ? steady : moving).push_back(name);
    if (course.bound != Bound::none) pressed.push_back(name);
  }
  std::string detail;
  if (!steady.empty() && !moving.empty())
    detail = fmt::format("All points of the front nearly agree on {}. ", wording::list(steady));
  if (!pressed.empty()) {
    detail += fmt::format("They all have {} at a bound, so a wider range may give a better front.",
                          wording::list(pressed));
  }
  return answer(moving.empty() ? "They hardly do."
                               : fmt::format("The points differ in {}.", wording::list(moving)),
                detail);
}

Markup courses_table(const Findings& found, const std::vector<Course>& courses,
                     const std::vector<Landmark>& landmarks) {
  std::vector<Markup> headings{"Parameter"};
  for (const Landmark& landmark : landmarks) headings.push_back(landmark_heading(landmark));
  headings.emplace_back("Along the front");
  std::vector<std::vector<Markup>> rows;
  for (const Course& course : courses) {
    if (rows.size() == most_course_rows) break;
    const Parameter& p = found.parameter(course.axis);
    std::vector<Markup>& row = rows.emplace_back(1, p.name);
    for (const Landmark& landmark : landmarks)
      row.emplace_back(parameter_text(p, found.along(course.axis, landmark.point.x), 4));
    row.push_back(course_text(found, course));
  }
  return long_table("landmarks", headings, rows);
}

Markup course_plots(const Findings& found, std::vector<Course> courses,
                    const std::vector<Landmark>& landmarks) {
  const std::size_t all = courses.size();
  courses.resize(std::min(all, most_course_plots));
  const int columns = all <= 2 || all == 4 ? 2 : 3;
  Markup plots;
  for (const Course& course : courses) {
    const auto spot = [&](const Best& point) {
      return XY{point.objectives[course.criterion], found.along(course.axis, point.x)};
    };
    Plot plot(columns == 2 ? half_width : third_width, criterion_ruler(found, course.criterion),
              found.ruler(course.axis));
    std::vector<XY> spots(found.view.front.size());
    std::ranges::transform(found.view.front.points(), spots.begin(), spot);
    plot.dots("series", spots, 1000);
    for (const Landmark& landmark : landmarks)
      plot.marker(landmark_class(landmark), spot(landmark.point), landmark.name);
    plots += plot.figure();
  }
  std::string remarks = "Each dot is a point of the front.";
  if (found.job.goal.criteria.size() > 2)
    remarks += " Each parameter is drawn against the criterion that it follows most closely.";
  if (all > courses.size())
    remarks += fmt::format(" These are the {} parameters that change most.", courses.size());
  return grid(columns, plots) + note(remarks);
}

}  // namespace

Markup along_front_section(const Findings& found) {
  std::vector<Landmark> landmarks = landmarks_of(found.view);
  if (landmarks.back().kind == Landmark::Kind::start) landmarks.pop_back();
  const std::vector<Course> courses = courses_of(found);
  return courses_answer(found, courses) + course_plots(found, courses, landmarks) +
         courses_table(found, courses, landmarks);
}

}  // namespace hjmad::html
