#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "hjmad/job/job.h"

namespace hjmad {

/// Finds the observations that one fit needs among those that were recorded for another.
///
/// Quantities are matched by name. Their data are matched by position, or else by label, or else by
/// row, so the later fit may have other values and sigmas, and fewer data. Its priors are worked
/// out anew.
class ObservationMatch {
 public:
  ObservationMatch(const Fit& earlier, const Job& job);

  /// Why the recorded observations do not serve. Empty if they do.
  const std::string& obstacle() const { return obstacle_; }

  /// Observations that are on disk stay there.
  Observations apply(const Observations& recorded, const Point& x) const;

 private:
  struct Source {
    std::size_t quantity = 0;
    std::vector<std::size_t> picks{};   ///< The places in its series. Empty for all of it.
    std::optional<Expression> prior{};  ///< In place of both.
  };

  std::vector<std::size_t> match_data(const Quantity& earlier, const Quantity& quantity);

  std::shared_ptr<std::vector<Source>> sources_ = std::make_shared<std::vector<Source>>();
  std::string obstacle_;
};

}  // namespace hjmad
