#include "hjmad/store/journal.h"

#include <fcntl.h>

#include <fstream>
#include <utility>

#include "hjmad/store/checkpoint.h"

namespace hjmad {
namespace {

/// Takes in the sound records of a journal.
struct RecordIntake {
  void operator()(DamagedRecord /*record*/) const {}
  void operator()(UnknownRecord /*record*/) const {}
  void operator()(SpentRecord /*record*/) const {}
  void operator()(const KnownRecord& known) const { note_held(known.id); }
  void operator()(FinishedCase finished) const { put_case(scan.unfinished, std::move(finished)); }
  void operator()(const Incident& incident) const { put_incident(scan.incidents, incident); }

  void operator()(const SetupRecord& record) const {
    require_known_format(path, record.format);
    scan.formats.insert(record.format);
    scan.setup = record.setup;
    scan.unfinished.clear();
  }

  void operator()(const ObservationLayout& layout) const {
    if (!index.layout()) index.open(layout);
    scan.has_layout = true;
  }

  void operator()(SampleRecord record) const {
    Sample& sample = record.sample;
    if (record.row) {
      if (!index.layout() || index.damaged(*record.row)) {
        scan.damaged_rows.insert(sample.id);
        if (index.ends_before(*record.row)) scan.unwritten_rows.insert(sample.id);
        return;
      }
      index.attach(sample.outcome, index.rows[sample.id] = *record.row);
    } else {
      index.rows.erase(sample.id);
    }
    note_held(sample.id);
    scan.unfinished.erase(sample.id);
    samples.put(sample);
  }

  void note_held(std::int64_t id) const {
    // A line that names a row is of no use by itself unless the layout came before it.
    if (!scan.has_layout && index.rows.contains(id)) return;
    const auto place = static_cast<std::size_t>(id);
    if (scan.holds.size() <= place) scan.holds.resize(place + 1);
    scan.holds[place] = true;
  }

  const std::filesystem::path& path;
  SampleTable& samples;
  ObservationIndex& index;
  JournalScan& scan;
};

}  // namespace

JournalScan read_journal(const std::filesystem::path& path, SampleTable& samples,
                         ObservationIndex& index) {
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
    std::visit(RecordIntake{path, samples, index, scan}, std::move(record));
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
      sync_(file_) {}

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
  sync_.request();
}

}  // namespace hjmad
