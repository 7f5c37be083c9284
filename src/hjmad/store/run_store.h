#pragma once

#include <chrono>
#include <deque>
#include <filesystem>
#include <future>
#include <memory>
#include <optional>

#include "hjmad/store/lock.h"
#include "hjmad/store/run_directory.h"

namespace hjmad {

/// The coordinator's hold on a run directory: its lock, its journal, its observations and its
/// checkpoints. Failures to write throw StoreError, and leave the run as it was.
class RunStore {
 public:
  /// Takes the lock, making the directory if need be. Writes nothing else until begin().
  explicit RunStore(const std::filesystem::path& directory);

  const std::filesystem::path& directory() const { return files_.directory; }
  const RunLock& lock() const { return lock_; }

  /// Like load_run. begin() then sets aside whatever was found damaged. The method's state of an
  /// earlier format is dropped, so that the search goes on from the samples.
  LoadedRun load();

  /// Moves the run's record into a new folder earlier-N, and returns that. For a run that goes on
  /// with other parameters or other values, so that `replacement` becomes the record. Call begin()
  /// with the old run before, and with the new one after. The work directories stay if it has
  /// segments, since it then has the old ids.
  std::filesystem::path replace_record(const Run& replacement, const Space& space,
                                       const Goal& goal);

  /// Writes a first checkpoint, and opens the journal with all of the run's samples in it.
  void begin(const Run& run, const Space& space, const Goal& goal);

  void append(const Sample& sample);
  void append(const FinishedCase& finished) { journal_->add(finished); }
  void append(const Incident& incident) { journal_->add(incident); }
  /// After this, what was appended survives a kill, and long responses take no more memory.
  void flush();

  /// Checkpoints are spaced by their own cost, so that they take a bounded share of the time.
  /// Reports the failure of an earlier start_checkpoint().
  bool checkpoint_due();
  /// Writes on another thread.
  void start_checkpoint(Run run);
  void checkpoint(const Run& run);

  /// Saves the results that flush() could not write to a temporary file, if there are any.
  /// Appending that file to the journal restores them.
  std::optional<std::filesystem::path> rescue_unwritten() const;

 private:
  using Clock = std::chrono::steady_clock;

  void set_damage_aside();
  void open_journal(const Run& run);
  void open_observations(ObservationLayout layout);
  ObservationRow write_row(Sample sample);
  void write_missing_rows(const SampleTable& samples);
  void write_waiting_rows();
  Clock::time_point write(const Run& run, const ObservationIndex& index) const;
  void await_checkpoint();

  RunFiles files_;
  RunLock lock_;
  Space space_;
  Goal goal_;
  std::vector<std::filesystem::path> damaged_files_;
  JournalScan scan_;
  std::unique_ptr<JournalWriter> journal_;
  ObservationIndex index_;
  std::unique_ptr<ObservationWriter> observations_;
  std::deque<Sample> waiting_;  ///< Appended samples from the first unwritten long response on.

  Clock::time_point next_checkpoint_;
  Run snapshot_;
  std::future<Clock::time_point> writing_;
};

}  // namespace hjmad
