#include "hjmad/problem/formula/kinks.h"

#include <algorithm>
#include <cassert>
#include <utility>

#include "hjmad/problem/parameter.h"

namespace hjmad::formula {
namespace {

// A sum of kinks is one kink with a piece for each combination of theirs: six abs make this many.
constexpr std::size_t most_combinations = 64;

}  // namespace

void add_row(std::span<double> to, std::span<const double> from, double weight) {
  assert(to.size() == from.size());
  for (std::size_t j = 0; j < to.size(); ++j) to[j] += weight * from[j];
}

void Kinks::append(const Kinks& other, double weight) {
  const std::size_t before = pieces();
  for (const double number : other.rows_) rows_.push_back(weight * number);
  for (std::size_t k = 1; k <= other.size(); ++k)
    first_piece_.push_back(before + other.first_piece_[k]);
}

Kinks Kinks::split_off(std::size_t first) {
  Kinks tail(width_);
  for (std::size_t k = first; k < size(); ++k)
    tail.push({piece(k, 0).data(), pieces_of(k) * width_});
  truncate(first);
  return tail;
}

void Kinks::add_up(std::size_t first, std::span<const double> row) {
  if (first == size()) return push(row);
  if (size() - first > 1) push(split_off(first).multiplied_out());
  for (std::size_t p = first_piece_[first]; p < pieces(); ++p)
    add_row({&rows_[p * width_], width_}, row);
}

void Kinks::take_maximum(std::size_t first, std::span<double> row) {
  assert(first < size());
  first_piece_[first + 1] = pieces();
  first_piece_.resize(first + 2);
  if (pieces_of(first) > 1) return;
  add_row(row, piece(first, 0));
  truncate(first);
}

void Kinks::collapse(std::span<double> row) {
  for (std::size_t k = 0; k < size(); ++k) add_row(row, piece(k, active_piece(k)));
  truncate(0);
}

void Kinks::move_to(std::vector<double>& rows, std::vector<std::size_t>& first_piece) {
  rows = std::exchange(rows_, {});
  first_piece = std::exchange(first_piece_, {0});
}

std::span<const double> Kinks::piece(std::size_t kink, std::size_t index) const {
  return {&rows_[(first_piece_[kink] + index) * width_], width_};
}

std::size_t Kinks::active_piece(std::size_t kink) const {
  std::size_t active = 0;
  for (std::size_t p = 1; p < pieces_of(kink); ++p) {
    if (piece(kink, p)[0] > piece(kink, active)[0]) active = p;
  }
  return active;
}

double Kinks::distance_to_switch(std::size_t kink) const {
  const std::size_t active = active_piece(kink);
  double distance = infinity;
  for (std::size_t p = 0; p < pieces_of(kink); ++p) {
    if (p != active) distance = std::min(distance, -piece(kink, p)[0]);
  }
  return distance;
}

std::vector<double> Kinks::multiplied_out() const {
  std::vector<std::pair<double, std::size_t>> nearest_first;
  std::size_t most = most_combinations;
  for (std::size_t k = 0; k < size(); ++k) {
    nearest_first.emplace_back(distance_to_switch(k), k);
    most = std::max(most, pieces_of(k));
  }
  std::ranges::sort(nearest_first);
  std::vector<double> rows(width_);
  std::vector<double> collapsed(width_);
  for (const auto& [distance, k] : nearest_first) {
    if (rows.size() / width_ * pieces_of(k) > most) {
      add_row(collapsed, piece(k, active_piece(k)));
      continue;
    }
    const std::vector<double> before = std::exchange(rows, {});
    for (std::size_t p = 0; p < pieces_of(k); ++p) {
      for (std::size_t j = 0; j < before.size(); ++j)
        rows.push_back(before[j] + piece(k, p)[j % width_]);
    }
  }
  for (std::size_t j = 0; j < rows.size(); ++j) rows[j] += collapsed[j % width_];
  return rows;
}

void Kinks::push(std::span<const double> rows) {
  rows_.insert(rows_.end(), rows.begin(), rows.end());
  first_piece_.push_back(rows_.size() / width_);
}

void Kinks::truncate(std::size_t kinks) {
  first_piece_.resize(kinks + 1);
  rows_.resize(pieces() * width_);
}

}  // namespace hjmad::formula
