#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "hjmad/problem/goal_formulas.h"
#include "hjmad/report/outputs.h"

/// Which cases and members of a point's outputs stand against the goal's formulas.
namespace hjmad::analysis {

/// The outputs of one point. A place is one among the inputs of a GoalFormula.
struct PointOutputs {
  /// An output, or a simulated constraint, in all its cases: these of `shown`.
  struct Family {
    std::size_t first = 0;
    std::size_t end = 0;
  };
  struct Member {
    std::size_t slot = 0;
    std::size_t index = 0;
  };

  PointOutputs(const Goal& goal, const Point& x, const Observations& outputs);

  Member member_at(std::size_t place) const;

  std::shared_ptr<const GoalFormulas> formulas;  ///< Null if the goal has none.
  std::vector<double> inputs;
  std::vector<ShownOutput> shown;
  std::vector<std::size_t> starts;  ///< The first place of each of those, and the end of the last.
  std::vector<Family> families;
};

/// The values of one output at which a formula reaches its level, while all else stays as it is.
struct Boundary {
  std::size_t family = 0;
  bool upper = true;
  std::map<std::size_t, double> values{};  ///< By place.
};

/// An objective at its value, or one bound of a constraint: sign * formula ≤ sign * level.
struct Demand {
  const GoalFormula* formula = nullptr;
  bool constraint = false;
  std::size_t index = 0;  ///< Among the goal's constraints, or its objectives.
  double sign = 1;
  double level = 0;

  /// The places that decide it: the worst, then the other peaks that are as bad to within a
  /// thousandth. Empty if no one member does, as in a sum.
  std::vector<std::size_t> deciding{};
  double worst = 0;  ///< The formula's worst member.
  std::vector<Boundary> boundaries{};
  /// For a formula that is a series, the place of an output that goes with each member, if any do.
  std::vector<std::size_t> places{};
};

/// For each formula of the goal. They point into `outputs`.
std::vector<Demand> find_demands(const Goal& goal, const PointOutputs& outputs);

}  // namespace hjmad::analysis
