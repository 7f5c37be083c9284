#include "hjmad/method/adaptive/lane.h"

#include <algorithm>
#include <set>

namespace hjmad::adaptive {

Lane::Lane(const Setting& setting, Index id)
    : id_(id),
      width_(setting.width),
      patience_(4 * std::max(setting.width, setting.dimension() + 2)),  // Empirical.
      points_(setting.dimension(), 0),
      results_{setting.no_samples(), {}, points_} {}

void Lane::keep(const Indices& places) {
  points_ = columns_of(points_, places);
  tickets_ = entries_of(tickets_, places);
}

void Lane::take(const Samples& samples, std::span<const Evaluation> evaluations, double share) {
  Indices own;
  for (Index i = 0; i < samples.size(); ++i) {
    if (evaluations[i].origin.source == id_) own.push_back(i);
  }
  const double deserved = share * real(samples.size());
  credit_ = std::clamp(credit_ + deserved - real(std::ssize(own)), -real(width_), real(width_));
  waited_ = own.empty() ? waited_ + deserved : 0;
  if (own.empty()) return;

  Results more{samples.select(own), Vector(own.size()), {}, Vector(own.size())};
  more.draws = more.samples.x;
  for (Index i = 0; i < more.samples.size(); ++i) {
    const Origin& origin = evaluations[own[i]].origin;
    more.tickets[i] = real(origin.ticket);
    more.log_densities[i] = origin.log_density.value_or(0);
    std::ranges::copy(origin.drawn, more.draws.col(i).data());
  }
  results_.samples.add(more.samples);
  results_.tickets = joined(results_.tickets, more.tickets);
  results_.draws = side_by_side(results_.draws, more.draws);
  results_.log_densities = joined(results_.log_densities, more.log_densities);

  const std::set<double> done(more.tickets.begin(), more.tickets.end());
  if (done.contains(real(awaited_))) awaited_ = -1;
  Indices left;
  for (Index i = 0; i < tickets_.size(); ++i) {
    if (!done.contains(tickets_[i])) left.push_back(i);
  }
  keep(left);
}

Index Lane::missing() const {
  if (waited_ > real(patience_)) return 0;
  const Index results = results_.samples.size();
  return std::max<Index>(needed_ - results, awaited_ >= 0 && results < patience_ ? 1 : 0);
}

void Lane::advance(Source& source, Index workers, Index& next_ticket, Random& random) {
  // Points that so many later ones have overtaken are lost.
  Indices recent;
  for (Index i = 0; i < tickets_.size(); ++i) {
    if (tickets_[i] + real(5 * patience_) >= real(next_ticket) && waited_ <= real(patience_))
      recent.push_back(i);
  }
  keep(recent);
  const Round round = source.advance({results_, points_, tickets_, next_ticket, workers, random});
  if (!round.keeps_earlier) keep({});
  const Index count = round.points.cols();
  awaited_ = round.awaits_first && count > 0 ? next_ticket : -1;
  if (count > 0) points_ = side_by_side(points_, round.points);
  tickets_ = joined(
      tickets_,
      Vector::LinSpaced(count, real(next_ticket), real(next_ticket + count - 1)).array().round());
  next_ticket += count;
  needed_ = std::max<Index>(round.results, 1);
  waited_ = 0;
  results_ = {results_.samples.first(0), {}, results_.draws.leftCols(0)};
}

void Lane::serialize(const Serializer& io) {
  if (io.restores()) tickets_.resize(0);
  io("source", id_);
  io("points", points_);
  io("tickets", tickets_);
  io.require(tickets_.size() == points_.cols(), "tickets");
  results_.serialize(io.group("results"));
  io("needed", needed_);
  io("awaited", awaited_);
  io("waited", waited_);
  io("credit", credit_);
}

}  // namespace hjmad::adaptive
