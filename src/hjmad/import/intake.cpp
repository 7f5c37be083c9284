#include "hjmad/import/intake.h"

#include <fmt/format.h>

#include <cmath>

#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"

namespace hjmad {
namespace {

std::string why_not_admitted(const Parameter& p, double value) {
  if (p.fixed) return fmt::format("{} is not at its fixed value, {}", p.name, p.format(*p.fixed));
  if (p.kind == Kind::integer && value != std::round(value))
    return p.name + " is not a whole number";
  return fmt::format("{} is outside its bounds, {} to {}", p.name, p.lower, p.upper);
}

}  // namespace

void Intake::offer(Sample sample) {
  for (std::size_t i = 0; i < sample.x.size(); ++i) {
    const Parameter& p = job_.space.parameters()[i];
    double& value = sample.x[i];
    value += 0.0;  // Turns -0 into 0, as in the search's own points.
    if (p.admits(value)) continue;
    return leave_out(why_not_admitted(p, value),
                     p.kind == Kind::categorical ? p.format(value) : fmt::format("{}", value));
  }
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
