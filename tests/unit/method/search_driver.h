#pragma once

#include <functional>
#include <vector>

#include "hjmad/method/search.h"

namespace hjmad::testing {

using PointFunction = std::function<Outcome(const Point&)>;

inline Space cube(std::size_t dimension, double lower, double upper) {
  std::vector<Parameter> parameters;
  parameters.reserve(dimension);
  for (std::size_t i = 0; i < dimension; ++i) {
    parameters.push_back({"x" + std::to_string(i), lower, upper});
  }
  return Space(parameters);
}

inline Outcome squared_norm(const Point& x) {
  double sum = 0;
  for (const double value : x) sum += value * value;
  return Outcome::of(sum);
}

/// Evaluates up to the budget, `width` points at a time, and tells each group in reverse.
/// Returns the number of calls.
inline int drive(Search& search, const PointFunction& f, std::int64_t budget,
                 std::size_t width = 1) {
  int calls = 0;
  for (std::vector<Trial> next; !(next = search.ask(width, budget)).empty(); search.update()) {
    for (auto trial = next.rbegin(); trial != next.rend(); ++trial, ++calls) {
      search.tell({.id = trial->id, .outcome = f(trial->x)});
    }
  }
  return calls;
}

/// Stops and restores the search every few evaluations.
inline SearchRecord drive_with_stops(const Space& space, const Goal& goal,
                                     const MethodOptions& options, const PointFunction& f,
                                     std::size_t workers, std::int64_t budget) {
  SearchRecord record;
  for (std::int64_t stop = 0; stop < budget + 13; stop += 13) {
    Search search(space, goal, options, workers, std::move(record));
    drive(search, f, std::min(stop, budget), 3);
    record = search.record();
  }
  return record;
}

inline std::vector<Point> points_of(const Search& search) {
  std::vector<Point> points;
  search.samples().for_each([&](const Sample& sample) { points.push_back(sample.x); });
  return points;
}

}  // namespace hjmad::testing
