#include "hjmad/import/intake.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "hjmad/method/allowed.h"
#include "hjmad/problem/grid.h"
#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"

namespace hjmad {
namespace {

// Empirical: two ways to write one formula differ by less.
constexpr double least_rounding = 1e-12;

std::string why_not_admitted(const Parameter& p, double value) {
  if (p.fixed) return fmt::format("{} is not at its fixed value, {}", p.name, p.format(*p.fixed));
  if (p.kind == Kind::integer && value != std::round(value))
    return p.name + " is not a whole number";
  if (p.step && value >= p.lower && value <= p.upper)
    return fmt::format("{} is not at one of its steps of {}", p.name, *p.step);
  return fmt::format("{} is outside its bounds, {} to {}", p.name, p.lower, p.upper);
}

/// Whether a recorded value differs from that in `x` by no more than the rounding of itself and of
/// the real parameters explains.
bool follows(const Space& space, const Point& x, std::size_t index, double recorded,
             double rounding) {
  rounding = std::max(rounding, least_rounding);
  double unexplained = std::abs(recorded - x[index]) - rounding * std::abs(x[index]);
  for (const Axis& axis : space.axes()) {
    if (unexplained <= 0) break;
    if (axis.kind != Kind::real) continue;
    Point moved = x;
    moved[axis.parameter] *= 1 + rounding;
    space.derive(moved);
    if (std::isfinite(moved[index])) unexplained -= std::abs(moved[index] - x[index]);
  }
  return unexplained <= 0;
}

}  // namespace

bool Intake::complete(Point& x, double rounding) {
  const Space& space = job_.space;
  const auto refuse = [&](const std::string& reason, const std::string& example) {
    leave_out(reason, example);
    return false;
  };
  for (std::size_t i = 0; i < x.size(); ++i) {
    const Parameter& p = space.parameters()[i];
    double& value = x[i];
    value += 0.0;  // Turns -0 into 0, as in the search's own points.
    if (p.searched() && p.step && std::abs(p.nearest(value) - value) <= Grid::rounding * *p.step)
      value = p.nearest(value);
    if (p.derived || p.admits(value)) continue;
    return refuse(why_not_admitted(p, value),
                  p.kind == Kind::categorical ? p.format(value) : fmt::format("{}", value));
  }
  const Point recorded = x;
  space.derive(x);
  if (const std::vector<Breach> found = breaches(space, x); !found.empty())
    return refuse(fmt::format("the point is ruled out by '{}'", found[0].name), found[0].clause);
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (std::isnan(recorded[i]) || follows(space, x, i, recorded[i], rounding)) continue;
    return refuse(space.parameters()[i].name + " is not what its expression gives",
                  fmt::format("{} for {}", recorded[i], x[i]));
  }
  return true;
}

void Intake::offer(Sample sample) {
  sample.id = imported_.samples.size();
  sample.iteration = sample.worker = Sample::imported;
  sample.started = 0;
  if (!sample.outcome.ok()) ++failed_;
  imported_.samples.put(sample);
}

void Intake::leave_out(const std::string& reason, const std::string& example) {
  if (LeftOut& left = left_out_[reason]; left.count++ == 0) left.example = example;
}

void Intake::leave_out_choice(const Parameter& parameter, std::string_view choice) {
  leave_out(parameter.name + " is none of its choices", fmt::format("'{}'", excerpt(choice)));
}

Imported Intake::finish(const std::string& source) && {
  if (failed_ > 0 && failed_ == imported_.samples.size()) {
    left_out_["the simulator failed, since none succeeded"].count = failed_;
    imported_.samples = {};
  }
  for (const auto& [reason, left] : left_out_) {
    notice(fmt::format("left out {} where {}{}", wording::count(left.count, "evaluation"), reason,
                       left.example.empty() ? "" : fmt::format(" (such as {})", left.example)));
  }
  const std::int64_t taken = imported_.samples.size();
  imported_.notices.insert(
      imported_.notices.begin(),
      fmt::format("took {} from {}{}", wording::count(taken, "evaluation"), source,
                  taken > 0 && failed_ > 0
                      ? fmt::format(", {} of them failed", wording::whole(failed_))
                      : ""));
  return std::move(imported_);
}

}  // namespace hjmad
