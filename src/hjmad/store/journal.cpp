#include "hjmad/store/journal.h"

#include <fcntl.h>

#include <chrono>
#include <fstream>
#include <utility>

#include "hjmad/store/checkpoint.h"
#include "hjmad/store/journal_format.h"

namespace hjmad {
namespace {

void note_held(JournalScan& scan, std::int64_t id) {
  const auto index = static_cast<std::size_t>(id);
  if (scan.holds.size() <= index) scan.holds.resize(index + 1);
  scan.holds[index] = true;
}

}  // namespace

JournalScan read_journal(const std::filesystem::path& path, SampleTable& samples) {
  JournalScan scan;
  if (!std::filesystem::exists(path)) return scan;
  const File readable(path, O_RDONLY);  // Says why, if it is not.
  std::ifstream stream(path, std::ios::binary);
  const std::int64_t before = samples.size();
  std::int64_t last_sound = 0;
  std::string line;
  for (std::int64_t number = 1; std::getline(stream, line); ++number) {
    const bool whole = !stream.eof();
    JournalRecord record = whole ? decode_record(line, samples) : DamagedRecord{};
    if (std::holds_alternative<DamagedRecord>(record)) {
      scan.torn_tail += line;
      if (whole) scan.torn_tail += '\n';
      continue;
    }
    if (const auto* newer = std::get_if<NewerRecord>(&record)) {
      require_known_format(path, newer->version);
    } else if (const auto* known = std::get_if<KnownRecord>(&record)) {
      note_held(scan, known->id);
    } else if (const auto* sample = std::get_if<Sample>(&record)) {
      note_held(scan, sample->id);
      samples.put(*sample);
    } else {
      scan.setup = std::get<RunSetup>(std::move(record));
    }
    while (++last_sound < number) scan.damaged_lines.push_back(last_sound);
    scan.sound_bytes += scan.torn_tail.size() + line.size() + 1;
    scan.torn_tail.clear();
  }
  if (stream.bad()) throw StoreError("cannot read " + path.string());
  scan.added = samples.size() - before;
  return scan;
}

JournalWriter::JournalWriter(const std::filesystem::path& path)
    : file_(path, O_WRONLY | O_CREAT | O_APPEND),
      size_(std::filesystem::file_size(path)),
      syncer_([this](const std::stop_token& stop) { keep_synced(stop); }) {}

void JournalWriter::add(const Sample& sample) { encode_record(sample, lines_); }

void JournalWriter::add(const RunSetup& setup) { encode_record(setup, lines_); }

void JournalWriter::flush() {
  if (lines_.empty()) return;
  try {
    file_.write(lines_);
  } catch (const StoreError&) {
    file_.truncate(size_);
    throw;
  }
  size_ += lines_.size();
  lines_.clear();

  const std::lock_guard lock(mutex_);
  if (!std::exchange(unsynced_, true)) wake_.notify_one();
  if (sync_failure_) std::rethrow_exception(std::exchange(sync_failure_, nullptr));
}

void JournalWriter::keep_synced(const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  while (wake_.wait(lock, stop, [&] { return unsynced_; }) && !stop.stop_requested()) {
    unsynced_ = false;
    lock.unlock();
    std::exception_ptr failure;
    try {
      file_.sync();
    } catch (const StoreError&) {
      failure = std::current_exception();
    }
    lock.lock();
    if (failure) sync_failure_ = failure;
    wake_.wait_for(lock, stop, std::chrono::milliseconds(100), [] { return false; });
  }
}

}  // namespace hjmad
