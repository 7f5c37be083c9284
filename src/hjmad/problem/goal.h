#pragma once

#include <compare>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "hjmad/problem/constraint.h"
#include "hjmad/problem/fit.h"
#include "hjmad/problem/outputs.h"
#include "hjmad/problem/sample.h"

namespace hjmad {

enum class Sense : std::uint8_t { minimize, maximize };

/// One of several objectives.
struct Criterion {
  std::string name;
  Sense sense = Sense::minimize;
  std::string unit{};  ///< Only for display.
  /// If it is known without simulating. The simulator then does not give it.
  std::optional<Formula> formula{};
  std::string expression{};  ///< Or a formula of outputs and parameters.

  bool operator==(const Criterion&) const = default;
};

/// The one order of results, best first: by how far they break the constraints, and then by cost.
/// The default is that of a failure, which comes last.
struct Rank {
  double violation = infinity;
  double cost = infinity;

  /// From Goal::cost and Goal::relative_excesses. A NaN cost is a failure's.
  static Rank of(double cost, std::span<const double> relative_excesses);

  bool feasible() const { return violation == 0; }
  auto operator<=>(const Rank&) const = default;
};

struct GoalFormulas;

/// What makes one outcome better than another.
struct Goal {
  /// The formulas, as compile() leaves them. Copies of a goal share them.
  struct Compiled {
    struct Content;
    std::shared_ptr<Content> content{};

    bool operator==(const Compiled& /*other*/) const { return true; }
  };

  Sense sense = Sense::minimize;
  std::vector<Constraint> constraints{};  ///< On outputs of the simulator.
  bool noisy = false;                     ///< Evaluating a point again gives another value.
  Fit fit{};  ///< If not empty, the value is the misfit of the observations.
  /// None, or two to four. The value is then the first of them, and `sense` is its sense.
  std::vector<Criterion> criteria{};
  std::vector<Output> outputs{};
  std::vector<Case> cases{};  ///< None is one case without a name.
  /// The value as a formula of outputs and parameters. Empty if it is simulated, or a misfit.
  std::string expression{};
  Compiled compiled{};

  /// Parses the expressions. Call it once the goal is complete, if it has_formulas(). Throws
  /// InputError.
  void compile(std::span<const Parameter> parameters);
  /// Whether any number of an outcome is worked out from its outputs.
  bool has_formulas() const;
  /// For outputs of these lengths; see goal_formulas.h. All successes of a run have the same.
  /// Throws InputError if the lengths do not suit a formula.
  std::shared_ptr<const GoalFormulas> formulas(const std::vector<std::size_t>& lengths) const;

  bool several_cases() const { return cases.size() > 1; }
  std::size_t case_count() const { return several_cases() ? cases.size() : 1; }
  /// The cases of a list, such as Output::cases, where none stands for all.
  std::vector<std::size_t> each_case(const std::vector<std::size_t>& listed) const;
  /// The series of Outcome::outputs, in order: by kind, then by index, then by case.
  std::vector<Slot> slots() const;
  /// As in a message: "output 'drag' of case 'cruise'".
  std::string describe(const Slot& slot) const;
  /// The response of a point with several cases. Each success has the observations, outputs and
  /// simulated constraints of its own case only.
  Response join(std::span<const Outcome> by_case) const;

  /// The one place where a simulator's numbers become a value. The response lacks the objectives
  /// and constraints that formulas give. Gives a failure that names the cause if some numbers are
  /// missing, too many, NaN or infinite.
  Outcome judge(std::span<const double> point, Response response) const;
  /// Its last step, for a response that has every objective and constraint.
  Outcome judge(Response response) const;
  /// The outcome, or a failure if its series are not as long as those of an earlier one. A series
  /// that is cut short would seem to do better, and the method pairs members by their places.
  Outcome comparable(Outcome outcome, const Outcome& earlier) const;

  /// The value with the sign that makes lower better. Its own inverse.
  double cost(double value) const { return sense == Sense::maximize ? -value : value; }

  /// The same for the values of all the criteria.
  std::vector<double> costs(std::span<const double> objectives) const;

  /// One number per finite bound, positive by as much as the bound is broken.
  std::vector<double> excesses(std::span<const double> values) const;

  /// The same, each relative to its bound unless that is 0.
  std::vector<double> relative_excesses(std::span<const double> values) const;

  /// The sum of the positive relative excesses. Zero exactly when the values are feasible.
  double violation(std::span<const double> values) const { return rank(0, values).violation; }

  Rank rank(double value, std::span<const double> constraint_values) const {
    return Rank::of(cost(value), relative_excesses(constraint_values));
  }

  bool operator==(const Goal&) const = default;
};

}  // namespace hjmad
