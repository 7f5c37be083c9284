#pragma once

// A goal's formulas of outputs. Their inputs are the point's values and then those of
// Outcome::outputs, as formula_inputs() joins them.

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "hjmad/problem/expression.h"
#include "hjmad/problem/goal.h"

namespace hjmad {

std::vector<double> formula_inputs(std::span<const double> point, const Observations& outputs);

/// An Expression that picks its symbols' members out of those inputs. Each function is as there.
class GoalFormula {
 public:
  /// The expression is bound to `parameters` values, then the inputs at `places`, then `constants`.
  GoalFormula(Expression expression, std::size_t parameters, std::vector<std::size_t> places,
              std::vector<double> constants);

  const std::string& text() const { return expression_.text(); }
  std::size_t size() const { return expression_.size(); }
  std::vector<std::size_t> reads() const { return placed(expression_.reads()); }
  std::vector<double> values(std::span<const double> inputs) const;
  PiecewiseLinear linearize(std::span<const double> inputs, std::span<const double> slopes,
                            std::size_t n, double sign = 1) const;
  std::vector<std::size_t> deciding(std::span<const double> inputs, std::size_t member = 0) const;

 private:
  std::vector<double> gathered(std::span<const double> inputs) const;
  std::vector<std::size_t> placed(const std::vector<std::size_t>& own) const;

  Expression expression_;
  std::size_t parameters_;
  std::vector<std::size_t> places_;
  std::vector<double> constants_;
};

/// For outputs whose series have given lengths.
struct GoalFormulas {
  /// For the value, or for each criterion. None where that is simulated, a misfit, or known.
  std::vector<std::optional<GoalFormula>> objectives;
  /// For each constraint. None where a single simulation gives it. Otherwise each member must lie
  /// within the bounds.
  std::vector<std::optional<GoalFormula>> constraints;
  /// The places among the outputs' values that any of them reads, ascending. In a success, those
  /// values are finite. Others may not be.
  std::vector<std::size_t> outputs_read;
};

/// Whether some formula of a compiled goal reads that output in that case.
bool is_read(const Goal& goal, const std::string& output, std::size_t case_index);

/// Checks a formula as far as that can be done before a simulation, and returns whether it names an
/// output or a value of the cases. `cases` limits what the names stand for. Throws InputError.
bool check_formula(const Goal& goal, std::span<const Parameter> parameters, const std::string& text,
                   const std::vector<std::size_t>& cases, Shape result);

}  // namespace hjmad
