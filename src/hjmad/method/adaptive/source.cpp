#include "hjmad/method/adaptive/source.h"

namespace hjmad::adaptive {

Indices Results::where_drawn(bool drawn) const {
  Indices places;
  for (Index i = 0; i < tickets.size(); ++i) {
    if ((tickets[i] < 0) == drawn) places.push_back(i);
  }
  return places;
}

void Results::serialize(const Serializer& io) {
  if (io.restores()) tickets = log_densities = Vector();
  samples.serialize(io);
  io("tickets", tickets);
  io("draws", draws);
  io("log_densities", log_densities);
  const Index size = samples.size();
  io.require(tickets.size() == size && draws.cols() == size && log_densities.size() == size,
             "draws");
}

}  // namespace hjmad::adaptive
