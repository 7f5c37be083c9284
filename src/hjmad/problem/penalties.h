#pragma once

#include <cstdint>
#include <vector>

#include "hjmad/problem/parameter.h"

namespace hjmad {

/// Recognises the costs that a simulator gives in place of failing, such as 1e30 or 99999. To a
/// model they would be a cliff that drowns everything else, so the method takes them as failures,
/// and they join no front. The record keeps them as they are.
class Penalties {
 public:
  /// Takes note of a cost. The id tells a repeat of one sample from another with the same cost.
  void learn(double cost, std::int64_t id);

  /// Whether it is a large round number, a hundred times the size of every ordinary cost.
  bool is_sure(double cost) const;
  /// Whether it is likely to be one. That is enough where only the least cost is wanted.
  bool is_likely(double cost) const;

  std::vector<double> save() const;
  /// Returns false if these are no numbers from save().
  bool restore(const std::vector<double>& numbers);

 private:
  bool is_marked(double cost) const;
  bool stands_out(double cost) const;

  std::vector<double> known_;  ///< The penalties that have been seen more than once.
  std::vector<double> first_;  ///< The first other costs, ascending, which tell the usual size.
  double ordinary_ = 0;        ///< The greatest size of a cost that is not large and round.
  double least_ = infinity;
  double worst_ = -infinity;  ///< Of the other costs.
  double worst_id_ = -1;
  double second_worst_ = -infinity;
};

}  // namespace hjmad
