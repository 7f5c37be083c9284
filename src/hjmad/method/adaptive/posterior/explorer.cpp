#include "hjmad/method/adaptive/posterior/explorer.h"

#include <algorithm>
#include <utility>

namespace hjmad::adaptive {
namespace {

// A sample may mark a rival if its deviance is within so much of most draws'. As wide as the best
// minimum, a worse one would hold under a hundredth of the posterior.
constexpr double rival_margin = 6;
// A basin with a lower share, even if its model is off by its misses, needs no more simulations.
constexpr double negligible_share = 0.005;

}  // namespace

void Explorer::add(const Samples& samples) {
  simulations_.add(samples);
  Vector needed;
  for (const Basin& basin : basins_) {
    needed = joined(needed, joined(basin.recipe().ids, basin.recipe().failures));
    needed = joined(needed, Vector{{real(basin.best().id)}});
  }
  simulations_.trim(needed);
}

Index Explorer::useful_workers() const {
  Index open = 0;
  for (Index k = 0; k < std::ssize(basins_); ++k) open += doubted(k) ? 1 : 0;
  // Empirical.
  return std::max<Index>(1, open) * (12 + 3 * simulations_.setting().dimension() / 2);
}

double Explorer::cost_of_deviance() const {
  if (simulations_.samples().size() == 0) return 0;
  const Vector costs = simulations_.samples().results.row(0);
  const Index best = ascending(costs).front();
  if (std::isnan(costs[best])) return 0;
  const Vector residuals = simulations_.residuals(simulations_.samples().ids.segment(best, 1));
  return simulations_.deviance().cost_of_one(residuals);
}

/// The basin with the nearest site.
Index Explorer::owner(const Vector& x) const {
  const auto distance = [&](const Basin& basin) { return (basin.site() - x).squaredNorm(); };
  return std::ranges::min_element(basins_, {}, distance) - basins_.begin();
}

Vector Explorer::shares() const {
  Vector logs(basins_.size());
  for (Index k = 0; k < logs.size(); ++k)
    logs[k] = basins_[k].draws().cols() > 0 ? basins_[k].log_mass() : -infinity;
  if (logs.size() == 0 || std::isinf(logs.maxCoeff())) return Vector::Zero(logs.size());
  const Vector masses =
      (logs.array() - logs.maxCoeff()).unaryExpr([](double v) { return std::exp(v); });
  return masses / masses.sum();
}

bool Explorer::doubted(Index basin) const {
  const Evidence& evidence = basins_[basin].evidence();
  const Evidence::Doubt doubt = evidence.doubt();
  if (doubt == Evidence::Doubt::none) return false;
  return doubt == Evidence::Doubt::unchecked ||
         !(std::log(shares()[basin]) + std::min(evidence.miss(), 10.0) <
           std::log(negligible_share));
}

bool Explorer::open(Random& random) {
  if (begun()) return running_ = look_for_rivals();
  if (simulations_.samples().size() == 0) return false;
  const Evaluated best = simulations_.samples().best();
  if (!best.rank().feasible()) return false;
  basins_.emplace_back(best);
  scouts_.begin(best, best.result[0] + rival_margin * cost_of_deviance(), random);
  return running_ = true;
}

bool Explorer::look_for_rivals() {
  const Samples& all = simulations_.samples();
  const Samples unseen = all.select(where(all.ids.array() > real(examined_)));
  const Vector deviances = simulations_.deviances(unseen);
  const Vector weights = shares();
  const double limit = basins_[argmax(weights)].upper_deviance() + rival_margin;
  for (const Index i : ascending(deviances)) {
    if (!(deviances[i] < limit)) break;
    const Evaluated sample = unseen.at(i);
    if (!sample.rank().feasible()) continue;
    const auto covers = [&](const Basin& basin) {
      return basin.site() == sample.x || basin.covers(sample.x);
    };
    if (std::ranges::any_of(basins_, covers)) {
      // The model has missed it if it is far better than the basin's best.
      Basin& basin = basins_[owner(sample.x)];
      const Samples known = simulations_.with_ids(Vector{{real(basin.best().id)}});
      if (deviances[i] > simulations_.deviances(known)[0] - rival_margin) continue;
      basin.evidence().renew();
      return true;
    }
    if (std::ssize(basins_) == most_basins) {
      const Index slightest = ascending(weights).front();
      if (weights[slightest] > negligible_share * negligible_share) {
        unweighed_ = sample.id;
        continue;
      }
      basins_.erase(basins_.begin() + slightest);
    }
    basins_.emplace_back(sample);
    // The others may have lost some of their ground.
    for (Index k = 0; k + 1 < std::ssize(basins_); ++k) {
      for (const auto& x : basins_[k].draws().colwise()) {
        if (owner(x) == k) continue;
        basins_[k].evidence().findings().drift = infinity;
        break;
      }
    }
    return true;
  }
  examined_ = std::max(examined_, round_up(all.ids.maxCoeff()));
  return false;
}

Round Explorer::advance(const Turn& turn) {
  const Setting& setting = simulations_.setting();
  const Samples& results = turn.results.samples;
  // A round has the points of a linear model, or one for each worker. Many samples are slow to
  // model, and a few more would change little.
  Index checks = 0;
  for (const Basin& basin : basins_) checks = std::max(checks, basin.evidence().checks().cols());
  const Index least = std::max(setting.dimension() + 2, checks / 8);
  Samples fresh = results;
  Matrix points(setting.dimension(), 0);
  do {
    Indices open;
    for (Index k = 0; k < std::ssize(basins_); ++k) {
      if (doubted(k)) open.push_back(k);
    }
    const Index each = std::max(least, turn.workers / std::max<Index>(1, std::ssize(open)));
    // Under the async schedule, some wait in line while the model learns from the others.
    const Index spare = setting.async ? turn.workers : 0;
    const Index total = (each * std::ssize(open) + turn.workers - 1) / turn.workers * turn.workers +
                        std::max<Index>(0, spare - turn.in_flight.cols());
    for (Index place = 0; place < std::ssize(open); ++place) {
      const Index k = open[place];
      const auto owns = [&](const Vector& x) { return basins_.size() == 1 || owner(x) == k; };
      Indices own;
      for (Index i = 0; i < fresh.size(); ++i) {
        if (owns(fresh.x.col(i))) own.push_back(i);
      }
      const Index count = (total + place) / std::ssize(open);
      points = side_by_side(points, basins_[k].advance({simulations_, owns, turn.random},
                                                       fresh.select(own), turn.in_flight, count));
    }
    fresh.clear();
    const Indices all = indices_from(0, std::ssize(basins_));
    running_ = points.cols() > 0 || std::ranges::any_of(all, [&](Index k) { return doubted(k); }) ||
               look_for_rivals();
  } while (running_ && points.cols() == 0);

  // Where the workers are shared, a round does not wait for its last few points.
  const Index pending = points.cols() + turn.in_flight.cols();
  const Index slack = setting.async ? turn.workers : turn.workers < setting.width ? pending / 4 : 0;
  return {.points = points,
          .results = std::max(pending - slack, (pending + 1) / 2),
          .keeps_earlier = true};
}

void Explorer::serialize(const Serializer& io) {
  simulations_.serialize(io.group("samples"));
  io.list("basins", basins_, Basin(simulations_.setting().nothing()));
  io("running", running_);
  io("examined", examined_);
  io("unweighed", unweighed_);
  scouts_.serialize(io.group("scouts"));
}

}  // namespace hjmad::adaptive
