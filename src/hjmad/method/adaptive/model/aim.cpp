#include "hjmad/method/adaptive/model/aim.h"

#include <algorithm>
#include <cmath>

namespace hjmad::adaptive {

Aim::Term Aim::term(Index criterion, double cost) const {
  // Within this share of a width from the corner, the parabola takes over. Empirical.
  constexpr double relaxation = 0.25;
  const double width = widths[criterion];
  const double weight = weights[criterion];
  const double room = std::max((corner[criterion] - cost) / width, -std::sqrt(huge));
  const double knee = std::max(room, relaxation);
  const double beyond = 1 - room / knee;
  return {weight * (beyond + beyond * beyond / 2 - std::log(knee)),
          weight * (1 + beyond) / (knee * width), weight / (knee * width * knee * width)};
}

}  // namespace hjmad::adaptive
