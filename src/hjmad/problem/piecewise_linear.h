#pragma once

#include <cstddef>
#include <vector>

namespace hjmad {

/// Convex models of a formula's members, as functions of a step d of n numbers:
///
///   member(d) = smooth(d) + sum over its kinks of (max over the kink's pieces of piece(d))
///
/// A row is a value followed by n slopes. The smooth row holds the member's value, so the largest
/// value in each kink is 0. A kink has at least two pieces.
struct PiecewiseLinear {
  std::size_t width = 1;         ///< Of a row: 1 + n.
  std::vector<double> smooth{};  ///< A row for each member.
  std::vector<double> pieces{};  ///< A row for each piece.
  /// Member m has the kinks from first_kink[m] up to first_kink[m + 1].
  std::vector<std::size_t> first_kink{0};
  /// Kink k has the pieces from first_piece[k] up to first_piece[k + 1].
  std::vector<std::size_t> first_piece{0};

  std::size_t members() const { return first_kink.size() - 1; }
  std::size_t kinks() const { return first_piece.size() - 1; }
};

}  // namespace hjmad
