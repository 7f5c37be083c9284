#include "hjmad/method/adaptive/posterior/scouts.h"

#include <algorithm>

#include "hjmad/method/adaptive/global/restarts.h"

namespace hjmad::adaptive {
namespace {

// Empirical. A descent takes about 4 (n + 1) evaluations, or as many rounds of many workers.
constexpr Index usual_descent = 4;
constexpr Index longest_descent = 7;
constexpr Index offered_places = 200;
// Empirical: a start keeps this share of the range from the bounds, where models often degenerate.
constexpr double bound_margin = 0.15;
// With more parameters, a second scout would cost about as much as the posterior.
constexpr Index most_for_two = 8;

}  // namespace

void Scouts::begin(const Evaluated& best, double good_enough, Random& random) {
  best_ = best;
  good_enough_ = good_enough;
  const Index n = setting_->dimension();
  const auto [from, to] = setting_->box.window(best.x);
  Matrix offers(n, offered_places);
  for (auto offer : offers.colwise()) {
    for (Index i = 0; i < n; ++i)
      offer[i] =
          std::lerp(from[i], to[i], std::lerp(bound_margin, 1 - bound_margin, random.uniform()));
  }
  Matrix taken = best.x;
  for (Index number = 0; number < (n <= most_for_two ? most : 1); ++number) {
    Start start = Restarts(setting_).first();
    start.gaussian.x = setting_->box.allowed(
        offers.col(argmax(squared_distances(taken, offers).colwise().minCoeff())));
    start.points = start.gaussian.x;
    taken = side_by_side(taken, start.points);
    scouts_.push_back({Chain(setting_, std::move(start)), number});
  }
}

void Scouts::review() {
  const Index round = std::max(setting_->dimension() + 1, setting_->width / 4);
  for (Scout& scout : scouts_) scout.chain.compare(good_enough_, best_);
  std::erase_if(scouts_, [&](const Scout& scout) {
    const Evaluated& found = scout.chain.best();
    return !scout.chain.running() || scout.chain.evaluations() >= longest_descent * round ||
           (found.rank().feasible() && found.result[0] < good_enough_);
  });
}

std::vector<Share> Scouts::shares(Index first_id) {
  std::vector<Share> shares;
  shares.reserve(scouts_.size());
  for (auto& [chain, number] : scouts_) shares.push_back({first_id - number, &chain, 1});
  return shares;
}

Index Scouts::owed() const {
  Index total = 0;
  for (const Scout& scout : scouts_)
    total +=
        std::max<Index>(1, usual_descent * (setting_->dimension() + 1) - scout.chain.evaluations());
  return total;
}

void Scouts::serialize(const Serializer& io) {
  io.list("chains", scouts_, Scout{Chain(setting_, Restarts(setting_).first())});
  best_.serialize(io.group("best"));
  io("good_enough", good_enough_);
}

}  // namespace hjmad::adaptive
