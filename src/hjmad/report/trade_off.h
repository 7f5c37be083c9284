#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "hjmad/report/run_view.h"

/// What there is to say about a run with several criteria.
namespace hjmad {

/// A point that helps to read a front.
struct Landmark {
  enum class Kind : std::uint8_t { end, compromise, start };

  Kind kind;
  std::string name;  ///< Such as "lowest mass".
  Best point;
  std::size_t criterion = 0;  ///< Of an end.
};

/// The end for each criterion, the balanced compromise, and the start if it gave a result. The
/// front must not be empty.
std::vector<Landmark> landmarks_of(const RunView& view);

/// A criterion's value, rounded and with its unit.
std::string criterion_text(const Criterion& criterion, double value, int digits = 6);

/// "mass 1.5 kg and drag 20 N".
std::string criteria_text(const Goal& goal, const Best& point, int digits = 6);

/// "1.5 to 20 kg": the criterion's range on the front.
std::string span_text(const Goal& goal, const Front& front, std::size_t criterion);

/// What to keep in mind about the front, in whole sentences. Often nothing.
std::vector<std::string> front_remarks(const RunView& view);

}  // namespace hjmad
