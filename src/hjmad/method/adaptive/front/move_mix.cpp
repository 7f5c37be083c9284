#include "hjmad/method/adaptive/front/move_mix.h"

#include <algorithm>
#include <cmath>

namespace hjmad::adaptive {
namespace {

// Every number here is empirical.

// A step's weight in its move's average, and the most that it counts for.
constexpr double reward_rate = 0.1;
constexpr double greatest_reward = 4;
// Shares go with this power of the rewards.
constexpr double greed = 2;
// The least share of a move on the fine model and of one that explores. The latter grows by so many
// times itself.
constexpr double least_prox_share = 0.1;
constexpr double least_exploring_share = 0.02;
constexpr double late_growth = 2;
// Changes of one parameter have this multiple of it.
constexpr double varying_factor = 2;
// Points anywhere have that least share in so many dimensions, and more in fewer.
constexpr double coverable_dimension = 4;
// With so many samples for each dimension, a blend counts as much as a move on a model. With more
// it counts for up to so many: the gaps are narrow by then, and the simulator is likely to be
// quick.
constexpr double hasty_samples = 200;
constexpr double greatest_haste = 20;

}  // namespace

MoveMix::MoveMix(Index dimension) : dimension_(dimension), rewards_{{1, 0.7, 0.3, 0.1, 0}} {}

Move MoveMix::choose(double luck, double lateness, Index samples, bool can_bridge) const {
  const double n = real(std::max<Index>(dimension_, 2));
  const double exploring = least_exploring_share * (1 + late_growth * lateness);
  const double haste = std::min(std::pow(real(samples) / (hasty_samples * n), 2), greatest_haste);
  const double modelling = least_prox_share / (1 + haste);
  // In the order of the moves.
  Vector least{{modelling, modelling, least_exploring_share * std::min(haste, 1.0),
                varying_factor * exploring, std::pow(coverable_dimension / n, 2) * exploring}};
  Vector earned = rewards_.array().pow(greed) + tiny;
  earned[static_cast<Index>(Move::blend)] *= haste;
  for (const Move move : {Move::bridge, Move::blend}) {
    if (!can_bridge) earned[static_cast<Index>(move)] = least[static_cast<Index>(move)] = 0;
  }
  const Vector shares = least + (1 - least.sum()) * earned / earned.sum();
  Index move = 0;
  while (move + 1 < shares.size() && luck > shares.head(move + 1).sum()) ++move;
  return static_cast<Move>(move);
}

void MoveMix::reward(Move move, double gained) {
  double& average = rewards_[static_cast<Index>(move)];
  average = std::lerp(average, std::min(std::log1p(gained), greatest_reward), reward_rate);
}

}  // namespace hjmad::adaptive
