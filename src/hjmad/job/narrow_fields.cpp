#include "hjmad/job/narrow_fields.h"

#include <fmt/format.h>

#include <cmath>
#include <set>

#include "hjmad/job/template.h"

namespace hjmad {
namespace {

// A field should tell apart values that differ by this share of the parameter's scale.
constexpr double wanted_resolution = 1e-3;

/// Whether it is the field's width, and not a precision that the user chose, that rounds so.
bool too_narrow(const FieldFormat& format, const Parameter& p, double start) {
  if (format.width == 0 || format.precision || p.fixed || p.discrete()) return false;
  const double range = p.upper - p.lower;
  const bool ranged = p.scale == Scale::linear && std::isfinite(range);
  const double step = wanted_resolution * (ranged ? range : std::abs(start));
  try {
    return step > 0 && format.real(start) == format.real(start + step);
  } catch (const FieldOverflow&) {
    return false;  // That fails the evaluation, with its own message.
  }
}

}  // namespace

std::vector<std::string> narrow_fields(const Job& job) {
  std::vector<std::string> warnings;
  std::set<std::size_t> told;
  for (const Input& input : job.objective.inputs) {
    if (input.mode != Input::Mode::fill) continue;
    const Template text = Template::read(job.file.parent_path() / input.source, job.placeholders);
    for (const auto& [slot, format] : text.fields()) {
      if (!format || slot >= job.space.size()) continue;
      const Parameter& p = job.space.parameters()[slot];
      const double start = job.space.start()[slot];
      if (!too_narrow(*format, p, start) || !told.insert(slot).second) continue;
      warnings.push_back(fmt::format(
          "warning: {}: the field of '{}' has room only for '{}', so nearby values reach the "
          "simulator as the same number; widen it",
          input.source.string(), p.name, format->real(start)));
    }
  }
  return warnings;
}

}  // namespace hjmad
