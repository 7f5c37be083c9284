// How a goal divides among its cases, and how their responses are put together.

#include <fmt/format.h>

#include <cassert>
#include <numeric>
#include <utility>

#include "hjmad/problem/goal.h"

namespace hjmad {
namespace {

/// Hands out the series of one simulation in turn.
class SeriesCursor {
 public:
  explicit SeriesCursor(const Observations& series)
      : lengths_(&series.lengths()), values_(series.values()) {}

  /// Returns its length.
  std::size_t append_next(std::vector<double>& joined) {
    const std::size_t length = lengths_->at(series_++);
    const double* first = values_->data() + std::exchange(offset_, offset_ + length);
    joined.insert(joined.end(), first, first + length);
    return length;
  }

 private:
  const std::vector<std::size_t>* lengths_;
  Observations::Values values_;
  std::size_t series_ = 0;
  std::size_t offset_ = 0;
};

std::vector<SeriesCursor> cursors_of(std::span<const Outcome> outcomes,
                                     Observations Outcome::*series) {
  std::vector<SeriesCursor> cursors;
  cursors.reserve(outcomes.size());
  for (const Outcome& outcome : outcomes) cursors.emplace_back(outcome.*series);
  return cursors;
}

Observations joined_outputs(const Goal& goal, std::span<const Outcome> outcomes) {
  std::vector<SeriesCursor> cursors = cursors_of(outcomes, &Outcome::outputs);
  std::vector<std::size_t> constraints(outcomes.size());
  std::vector<std::size_t> lengths;
  std::vector<double> values;
  for (const Slot& slot : goal.slots()) {
    const std::size_t k = slot.case_index;
    if (slot.kind == Slot::Kind::constraint) {
      values.push_back(outcomes[k].constraints.at(constraints[k]++));
      lengths.push_back(1);
    } else {
      lengths.push_back(cursors[k].append_next(values));
    }
  }
  return Observations::of(std::move(lengths), std::move(values));
}

Observations joined_observations(const Goal& goal, std::span<const Outcome> outcomes) {
  std::vector<SeriesCursor> cursors = cursors_of(outcomes, &Outcome::observations);
  std::vector<std::size_t> lengths;
  std::vector<double> values;
  for (const Quantity& quantity : goal.fit.quantities) {
    std::size_t& length = lengths.emplace_back();
    for (const std::size_t k : goal.each_case(quantity.cases))
      length += cursors[k].append_next(values);
  }
  return Observations::of(std::move(lengths), std::move(values));
}

}  // namespace

std::vector<std::size_t> Goal::each_case(const std::vector<std::size_t>& listed) const {
  if (!listed.empty()) return listed;
  std::vector<std::size_t> all(case_count());
  std::iota(all.begin(), all.end(), std::size_t{0});
  return all;
}

std::vector<Slot> Goal::slots() const {
  std::vector<Slot> all;
  const auto add = [&](Slot::Kind kind, std::size_t index, const std::vector<std::size_t>& listed) {
    for (const std::size_t k : each_case(listed)) all.push_back({kind, index, k});
  };
  for (std::size_t i = 0; i < outputs.size(); ++i) add(Slot::Kind::output, i, outputs[i].cases);
  for (std::size_t i = 0; several_cases() && i < constraints.size(); ++i) {
    if (constraints[i].expression.empty()) add(Slot::Kind::constraint, i, constraints[i].cases);
  }
  for (std::size_t i = 0; i < outputs.size(); ++i) {
    if (!outputs[i].at.empty()) add(Slot::Kind::positions, i, outputs[i].cases);
  }
  return all;
}

std::string Goal::describe(const Slot& slot) const {
  const std::string what =
      slot.kind == Slot::Kind::constraint
          ? fmt::format("constraint '{}'", constraints[slot.index].name)
      : slot.kind == Slot::Kind::output
          ? fmt::format("output '{}'", outputs[slot.index].name)
          : fmt::format("'{}' of output '{}'", outputs[slot.index].at, outputs[slot.index].name);
  return several_cases() ? fmt::format("{} of case '{}'", what, cases[slot.case_index].name) : what;
}

Response Goal::join(std::span<const Outcome> by_case) const {
  assert(several_cases() && by_case.size() == cases.size());
  return {.observations = joined_observations(*this, by_case),
          .outputs = joined_outputs(*this, by_case)};
}

}  // namespace hjmad
