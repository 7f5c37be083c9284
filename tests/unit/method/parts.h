#pragma once

#include <functional>
#include <memory>

#include "hjmad/method/adaptive/setting.h"
#include "search_driver.h"

namespace hjmad::adaptive {

/// The result at a point of the box.
using Function = std::function<Vector(const Vector&)>;

inline Random seeded_random() { return {1, Random::Stream::samples, 0}; }

inline Matrix seeded_normals(Index rows, Index columns) {
  Random random = seeded_random();
  return normal_matrix(rows, columns, random);
}

/// Its coordinates run from −0.5 to 0.5.
inline std::shared_ptr<const Setting> unit_setting(std::size_t dimension, Index excesses = 0,
                                                   Index criteria = 1) {
  return std::make_shared<Setting>(
      Setting{Box(testing::cube(dimension, -0.5, 0.5)), criteria, excesses});
}

inline Samples evaluate(const Function& f, const Matrix& points, Index first_id = 0) {
  Samples samples = Samples::like({points.col(0), f(points.col(0))});
  for (const Vector x : points.colwise()) samples.add({x, f(x), first_id++});
  return samples;
}

}  // namespace hjmad::adaptive
