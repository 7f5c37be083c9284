#include "workers/result/branches.h"

#include <algorithm>
#include <cmath>

namespace hjmad::workers {
namespace {

struct Course {
  double first_way = 0;            // 1 if it begins by rising, and -1 if by falling.
  std::vector<std::size_t> turns;  // The last row at each extreme.
};

// A retreat by no more than `noise` is no turn.
Course course_of(std::span<const double> positions, double noise) {
  Course course;
  double way = 0;
  std::size_t furthest = 0;
  for (std::size_t i = 1; i < positions.size(); ++i) {
    const double step = positions[i] - positions[furthest];
    if (way * step < 0 && std::abs(step) > noise) {
      course.turns.push_back(furthest);
      way = -way;
    }
    if (way == 0 && std::abs(step) > noise) course.first_way = way = step > 0 ? 1 : -1;
    if (way != 0 && way * step >= 0) furthest = i;
  }
  return course;
}

std::vector<Branch> branches_of(std::span<const double> simulated, const Course& own,
                                std::span<const double> data, const Course& theirs) {
  const std::size_t turns = own.turns.size();
  // A position that starts anew, as the time of each step does, falls back in one move.
  const auto is_reset = [&](std::size_t branch) {
    return branch > 0 && branch < turns && own.turns[branch] == own.turns[branch - 1] + 1 &&
           theirs.turns[branch] == theirs.turns[branch - 1] + 1;
  };
  std::vector<Branch> branches;
  std::size_t first = 0;
  std::size_t first_datum = 0;
  double way = own.first_way;
  for (std::size_t i = 0; i < turns; ++i, way = -way) {
    const std::size_t at = theirs.turns[i];
    const double before = std::abs(data[at] - data[at - 1]);
    const double after = std::abs(data[at + 1] - data[at]);
    const double short_by = way * (simulated[own.turns[i]] - data[at]);
    if (short_by > std::max(before, after) / 2 && before > 0) return {};
    // Data that are sampled evenly have their shorter step across the turn.
    const bool past_turn = is_reset(i) || (!is_reset(i + 1) && short_by > 0 && before < after);
    const std::size_t end = std::max(past_turn ? at : at + 1, first_datum);
    branches.push_back({{first, own.turns[i] + 1 - first}, {first_datum, end - first_datum}});
    first = own.turns[i];
    first_datum = end;
  }
  branches.push_back({{first, simulated.size() - first}, {first_datum, data.size() - first_datum}});
  return branches;
}

}  // namespace

std::vector<Branch> pair_branches(std::span<const double> simulated, std::span<const double> data) {
  const Course own = course_of(simulated, 0);
  const auto [least, most] = std::ranges::minmax(data);
  // A position that is measured has noise of its own.
  for (const double share : {0.0, 0.01, 0.05}) {
    const Course theirs = course_of(data, share * (most - least));
    if (theirs.first_way == own.first_way && theirs.turns.size() == own.turns.size())
      return branches_of(simulated, own, data, theirs);
  }
  return {};
}

}  // namespace hjmad::workers
