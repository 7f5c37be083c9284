#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "hjmad/problem/constraint.h"
#include "hjmad/problem/fit.h"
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

/// What makes one outcome better than another.
struct Goal {
  Sense sense = Sense::minimize;
  std::vector<Constraint> constraints{};  ///< On outputs of the simulator.
  bool noisy = false;                     ///< Evaluating a point again gives another value.
  Fit fit{};  ///< If not empty, the value is the misfit of the observations.
  /// None, or two to four. The value is then the first of them, and `sense` is its sense.
  std::vector<Criterion> criteria{};

  /// The one place where a simulator's numbers become a value. Gives a failure that names the
  /// cause if some are missing, too many, NaN or infinite.
  Outcome judge(Response response) const;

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
