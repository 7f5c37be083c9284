#include "hjmad/job/output_columns.h"

#include "hjmad/job/names.h"

namespace hjmad {

OutputColumns::OutputColumns(const Job& job) : goal_(job.goal) {
  for (const Parameter& p : job.space.parameters()) taken_.insert(p.name);
  for (const KnownConstraint& known : job.space.constraints()) taken_.insert(known.bounds.name);
  for (const Constraint& constraint : goal_.constraints) taken_.insert(constraint.name);
  for (const Criterion& criterion : goal_.criteria) taken_.insert(criterion.name);
}

std::string OutputColumns::name(const Slot& slot, std::optional<std::size_t> member) const {
  const bool output = slot.kind == Slot::Kind::output;
  std::string name = output ? goal_.outputs[slot.index].name : goal_.constraints[slot.index].name;
  if (goal_.several_cases()) name += '_' + goal_.cases[slot.case_index].name;
  if (member) name = member_name(name, *member);
  return taken_.contains(name) || is_reserved_name(name) ? "outputs." + name : name;
}

bool is_series(const Goal& goal, const Slot& slot, std::size_t length) {
  return length != 1 ||
         (slot.kind != Slot::Kind::constraint && goal.outputs[slot.index].shape == Shape::series);
}

}  // namespace hjmad
