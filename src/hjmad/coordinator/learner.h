#pragma once

#include <future>

#include "hjmad/method/search.h"

namespace hjmad {

/// Runs a search's updates. In the background, slow ones go to another thread, and the search
/// hands out points from its last distribution meanwhile.
class Learner {
 public:
  Learner(Search& search, bool background) : search_(search), background_(background) {}

  /// Starts an update, if one is due.
  void start();
  /// Finishes an update whose slow part is done. Returns whether the search is at rest.
  bool poll();
  /// Waits until it is.
  void finish();

  bool busy() const { return update_.valid(); }

 private:
  Search& search_;
  bool background_;
  double slowest_lately_ = 1;
  std::future<double> update_;  ///< Gives the seconds that it took.
};

}  // namespace hjmad
