#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "hjmad/store/background_sync.h"
#include "hjmad/store/journal_format.h"

namespace hjmad {

/// What reading a journal found, apart from its samples.
struct JournalScan {
  std::optional<RunSetup> setup;   ///< The latest.
  std::set<std::int64_t> formats;  ///< The versions that have written to it.
  std::vector<Incident> incidents;
  Unfinished unfinished;  ///< Since the latest setup.
  bool has_layout = false;
  std::set<std::int64_t> damaged_rows;      ///< The ids of sound lines whose observations are not.
  std::set<std::int64_t> unwritten_rows;    ///< Those of them that lie beyond the file's end.
  std::vector<bool> holds;                  ///< By id: whether the journal has that sample.
  std::int64_t added = 0;                   ///< Samples that the table lacked.
  std::vector<std::int64_t> damaged_lines;  ///< Unsound lines that have a sound one after them.
  std::uintmax_t sound_bytes = 0;           ///< Up to the end of the last sound line.
  std::string torn_tail;                    ///< The rest.
};

/// Adds a journal's samples to the table, and their rows to the index. A later record replaces a
/// failure, but never a success. A missing journal is an empty one.
JournalScan read_journal(const std::filesystem::path& path, SampleTable& samples,
                         ObservationIndex& index);

/// Appends to a journal. What flush() wrote survives the death of the process. A thread then syncs
/// it to the disk within about a tenth of a second, so that it survives the death of the node too.
class JournalWriter {
 public:
  explicit JournalWriter(const std::filesystem::path& path);

  template <typename Record>
  void add(const Record& record) {
    encode_record(record, lines_);
  }
  void add(const Sample& sample, ObservationRow row) { encode_record(sample, lines_, row); }

  /// Writes what was added. On a StoreError, the journal is as before and the records are kept.
  void flush();
  /// The lines that flush() has yet to write.
  const std::string& unwritten() const { return lines_; }
  void sync() const { file_.sync(); }

 private:
  File file_;
  std::uintmax_t size_;
  std::string lines_;
  BackgroundSync sync_;
};

}  // namespace hjmad
