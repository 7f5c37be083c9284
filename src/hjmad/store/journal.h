#pragma once

#include <condition_variable>
#include <cstdint>
#include <exception>
#include <filesystem>
#include <mutex>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "hjmad/store/files.h"
#include "hjmad/store/run.h"

namespace hjmad {

/// What reading a journal found, apart from its samples.
struct JournalScan {
  std::optional<RunSetup> setup;            ///< The latest.
  std::vector<bool> holds;                  ///< By id: whether the journal has that sample.
  std::int64_t added = 0;                   ///< Samples that the table lacked.
  std::vector<std::int64_t> damaged_lines;  ///< Unsound lines that have a sound one after them.
  std::uintmax_t sound_bytes = 0;           ///< Up to the end of the last sound line.
  std::string torn_tail;                    ///< The rest.
};

/// Adds a journal's samples to the table. A later record replaces a failure, but never a success.
/// A missing journal is an empty one.
JournalScan read_journal(const std::filesystem::path& path, SampleTable& samples);

/// Appends to a journal. What flush() wrote survives the death of the process. A thread then syncs
/// it to the disk within about a tenth of a second, so that it survives the death of the node too.
class JournalWriter {
 public:
  explicit JournalWriter(const std::filesystem::path& path);

  void add(const Sample& sample);
  void add(const RunSetup& setup);

  /// Writes what was added. On a StoreError, the journal is as before and the records are kept.
  void flush();
  /// The lines that flush() has yet to write.
  const std::string& unwritten() const { return lines_; }
  void sync() const { file_.sync(); }

 private:
  void keep_synced(const std::stop_token& stop);

  File file_;
  std::uintmax_t size_;
  std::string lines_;

  std::mutex mutex_;
  std::condition_variable_any wake_;
  bool unsynced_ = false;
  std::exception_ptr sync_failure_;
  std::jthread syncer_;
};

}  // namespace hjmad
