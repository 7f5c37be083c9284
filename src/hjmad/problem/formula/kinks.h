#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace hjmad::formula {

/// A sum of kinks, stored as in PiecewiseLinear, which grows and shrinks at its end. The largest
/// value in a finished kink is 0.
class Kinks {
 public:
  explicit Kinks(std::size_t width) : width_(width) {}

  std::size_t size() const { return first_piece_.size() - 1; }
  std::size_t pieces() const { return first_piece_.back(); }

  /// Appends those of `other`, times a positive weight.
  void append(const Kinks& other, double weight);
  /// Removes the kinks from `first` on, and returns them.
  Kinks split_off(std::size_t first);

  /// Replaces the kinks from `first` on with one, which is their sum plus `row`. Where that would
  /// take too many pieces, the kinks that are farthest from switching keep only their active piece.
  void add_up(std::size_t first, std::span<const double> row);
  /// Replaces the kinks from `first` on with one, which is their maximum. If it has a single piece,
  /// that is added to `row` instead.
  void take_maximum(std::size_t first, std::span<double> row);
  /// Adds the active piece of each kink to `row`, and removes them all.
  void collapse(std::span<double> row);

  /// Hands over the storage.
  void move_to(std::vector<double>& rows, std::vector<std::size_t>& first_piece);

 private:
  std::size_t pieces_of(std::size_t kink) const {
    return first_piece_[kink + 1] - first_piece_[kink];
  }
  std::span<const double> piece(std::size_t kink, std::size_t index) const;
  std::size_t active_piece(std::size_t kink) const;
  double distance_to_switch(std::size_t kink) const;
  std::vector<double> multiplied_out() const;
  void push(std::span<const double> rows);
  void truncate(std::size_t kinks);

  std::size_t width_;
  std::vector<double> rows_;
  std::vector<std::size_t> first_piece_{0};
};

/// to += weight * from
void add_row(std::span<double> to, std::span<const double> from, double weight = 1);

}  // namespace hjmad::formula
