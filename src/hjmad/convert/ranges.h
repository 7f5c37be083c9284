#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "hjmad/convert/study.h"
#include "hjmad/problem/parameter.h"

namespace hjmad::convert {

/// A named number with bounds: a parameter, or a constraint that the simulator gives.
struct Range {
  std::string name;
  double lower = -infinity;
  double upper = infinity;
  std::optional<double> start{};
  std::optional<double> step{};
  std::optional<double> fixed{};
  bool integer = false;
  bool log = false;
};

/// Appends their tables. NAME_1, NAME_2 and so on share one table with `count`, if they are alike.
void add_parameters(const std::vector<Range>& ranges, std::vector<Section>& tables);
void add_constraints(const std::vector<Range>& ranges, std::vector<Section>& tables);

/// Gives out names that a job accepts, each only once.
class Names {
 public:
  /// `wanted`, if it is allowed and free, and otherwise something like it.
  std::string take(std::string wanted);

 private:
  std::set<std::string> taken_;
};

}  // namespace hjmad::convert
