#include "hjmad/store/run.h"

#include <algorithm>

namespace hjmad {

void put_incident(std::vector<Incident>& incidents, const Incident& incident) {
  const auto earlier = std::ranges::find_if(incidents, [&](const Incident& other) {
    return other.kind == incident.kind && other.time == incident.time &&
           other.worker == incident.worker;
  });
  if (earlier == incidents.end()) {
    incidents.push_back(incident);
  } else {
    *earlier = incident;
  }
}

}  // namespace hjmad
