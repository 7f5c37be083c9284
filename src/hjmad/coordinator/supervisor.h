#pragma once

#include <optional>
#include <string>

#include "hjmad/method/search.h"
#include "hjmad/problem/incident.h"
#include "hjmad/problem/stop_rules.h"
#include "hjmad/store/unfinished.h"

namespace hjmad {

/// A reason from outside to stop early.
struct StopOrder {
  StopReason reason;
  bool abandon = false;  ///< Do not wait for the evaluations in flight.
};

struct Activity {
  double elapsed = 0;  ///< Run time.
  int busy_workers = 0;
  int workers = 0;
  std::optional<StopReason> stopping{};  ///< Set once no more evaluations are started.
  bool outage = false;                   ///< The workers wait for the simulator to work again.
};

/// What a coordinator reports to and takes orders from. This one keeps nothing and orders nothing.
class Supervisor {
 public:
  virtual ~Supervisor() = default;

  virtual void record(const Sample& /*sample*/) {}
  /// A case of an evaluation that is not yet complete.
  virtual void record_case(const FinishedCase& /*finished*/) {}
  /// Takes the place of an earlier one with the same kind, time and worker. Safe after commit().
  virtual void note(const Incident& /*incident*/) {}
  /// Makes what was recorded safe. Comes before the workers concerned get new work. If it throws,
  /// the run stops, and it is called again with each result that was still in flight.
  virtual void commit() {}
  /// Called whenever the search's record can be taken.
  virtual void offer_checkpoint(const Search& /*search*/, double /*elapsed*/) {}

  /// Tells the user something at once.
  virtual void notify(const std::string& /*notice*/) {}

  /// Both are called several times a second.
  virtual std::optional<StopOrder> order() { return std::nullopt; }
  virtual void show(const Search& /*search*/, const Activity& /*activity*/) {}
};

}  // namespace hjmad
