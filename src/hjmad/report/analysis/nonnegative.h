#pragma once

#include <vector>

namespace hjmad::analysis {

/// The x ≥ 0 that brings Σ x[j] columns[j] nearest to `target`, by the active-set method of Lawson
/// and Hanson (Solving Least Squares Problems, chapter 23).
std::vector<double> nonnegative_least_squares(const std::vector<std::vector<double>>& columns,
                                              const std::vector<double>& target);

}  // namespace hjmad::analysis
