#pragma once

#include <cstdint>
#include <optional>
#include <set>
#include <string>

#include "drivers/cli/console.h"
#include "hjmad/coordinator/supervisor.h"
#include "hjmad/problem/front.h"

namespace hjmad::cli {

/// Shows a run on stderr: one live line on a terminal, and a plain line now and then in a log.
class Progress {
 public:
  Progress(const StopRules& stop, const Search& search, double elapsed);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress() { clear(); }

  void show(const Search& search, const Activity& activity);
  /// Mentions the first failure of each of the first few causes, and results that never vary.
  void note(const Sample& sample);
  /// Takes the live line off the terminal.
  void clear();

 private:
  std::string line(const Search& search, const Activity& activity);
  std::optional<double> time_left(std::int64_t evaluations, double elapsed) const;
  void note_success(const Outcome& outcome);
  void announce(const Activity& activity);

  StopRules stop_;
  int columns_ = terminal_columns();
  double began_;
  std::int64_t evaluations_before_;
  double next_line_;
  std::int64_t evaluations_logged_;
  FrontTracker front_;
  bool line_is_up_ = false;
  std::optional<StopReason> announced_;
  std::set<std::string> causes_;
  Outcome first_;
  std::int64_t same_in_a_row_ = 0;  ///< As the first success. -1 once one has differed.
};

}  // namespace hjmad::cli
