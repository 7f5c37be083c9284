#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "hjmad/convert/dakota/input.h"
#include "hjmad/convert/ranges.h"

/// The steps from a Dakota study to a job. Each may throw Refusal.
namespace hjmad::convert::dakota {

/// The blocks that the top method works on, and what it does with them.
struct Plan {
  Block variables{};
  Block interface {};
  Block responses{};
  std::vector<Keyword> linear_constraints{};  ///< Of the methods, where old files have them.
  const Keyword* target = nullptr;
  std::optional<double> tolerance{};  ///< Of the constraints.
  bool pareto = false;                ///< Several objectives are not added up.
  bool local = false;                 ///< The top method descends to the nearest optimum.
  bool scaling = false;               ///< Scales take effect.
  bool keeps_integers = false;        ///< Even where the variables are relaxed.
};

struct Variable {
  enum class Type : std::uint8_t { continuous, integer, text, real };

  std::string descriptor;
  Type type = Type::continuous;
  bool searched = false;
  Range range{};  ///< With the job's name. The value of one that is not searched is `fixed`.
  std::vector<Word> elements{};  ///< Of a set. `range` then holds indices into them.
};

/// One term of a calibration: a number, or a field of several.
struct Term {
  std::string descriptor;
  bool field = false;
  std::size_t length = 1;
  std::vector<double> sigma{};  ///< What its weight and scales come to. Infinite for no weight.
};

/// What the steps share.
struct Conversion {
  Study& study;
  Plan plan{};
  Names names{};
  std::vector<Variable> variables{};
  Value::Pairs dakota{};   ///< The keys of [objective.dakota].
  Value::Pairs renamed{};  ///< Its `names`.

  /// The job's name for a variable or a constraint.
  std::string name_for(const std::string& descriptor, const Keyword& source);
  void ignore(const Block& block, const std::vector<std::string>& keywords) const;
};

/// `blocks` must outlive the plan.
Plan read_plan(std::vector<Block>& blocks, Study& study);
void read_variables(Conversion& conversion);
void read_linear_constraints(Conversion& conversion);
void read_interface(Conversion& conversion);
void read_responses(Conversion& conversion);
/// Part of read_responses. Experiments may change the variables that are not searched.
void read_calibration(Conversion& conversion, const std::vector<Term>& terms);
void write_parameters(Conversion& conversion);

/// The job's value for one element of a set.
Value element_value(const Variable& variable, const Word& element);

}  // namespace hjmad::convert::dakota
