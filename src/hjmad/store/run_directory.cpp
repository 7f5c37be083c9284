#include "hjmad/store/run_directory.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "hjmad/problem/errors.h"
#include "hjmad/store/checkpoint.h"

namespace hjmad {
namespace {

/// Returns the file that could be read, if any.
std::optional<std::filesystem::path> load_checkpoint(const RunFiles& files, LoadedRun& loaded) {
  for (const auto& path : {files.checkpoint(), files.previous()}) {
    if (!std::filesystem::exists(path)) continue;
    const File readable(path, O_RDONLY);  // A lack of permission is not damage.
    try {
      CheckpointContent content = read_checkpoint(path);
      loaded.run = std::move(content.run);
      loaded.index = std::move(content.index);
      loaded.format = content.format;
      return path;
    } catch (const StoreError& error) {
      loaded.damaged_files.push_back(path);
      loaded.notices.push_back(fmt::format("{} is damaged ({})", path.string(), error.what()));
    }
  }
  return std::nullopt;
}

/// Returns the ids of the checkpoint's samples whose observations are damaged. Without them, the
/// search has to retrace its steps, as it does from the journal alone.
std::set<std::int64_t> drop_damaged_rows(LoadedRun& loaded) {
  std::set<std::int64_t> ids;
  for (const auto& [id, row] : loaded.index.rows) {
    if (loaded.index.damaged(row)) ids.insert(id);
  }
  if (ids.empty()) return ids;
  SearchRecord sound;
  loaded.run.search.samples.for_each([&](const Sample& sample) {
    if (!ids.contains(sample.id)) return sound.samples.put(sample);
    loaded.index.rows.erase(sample.id);
    if (sample.worker != Sample::imported) return;
    // The ids of imported samples have no gaps.
    Sample lost = sample;
    lost.outcome = Outcome::failure("its stored observations were damaged");
    sound.samples.put(lost);
  });
  loaded.run.search = std::move(sound);
  loaded.run.stop_reason.reset();
  return ids;
}

void note_row_damage(const std::set<std::int64_t>& ids, const RunLock* held, LoadedRun& loaded) {
  const ObservationIndex& index = loaded.index;
  if (index.missing() && !index.rows.empty()) {
    const std::string missing =
        fmt::format("{} is missing, which holds the observations of {} evaluations",
                    index.path().string(), index.rows.size());
    // It was more likely left behind than lost, and repeating every evaluation is dear.
    if (held != nullptr) {
      throw StoreError(missing +
                       ". Nothing was changed; copy it along with the rest of the run, "
                       "or make an empty file of that name to evaluate them all again");
    }
    loaded.notices.push_back(missing);
  }
  if (ids.empty()) return;
  const bool unwritten = std::ranges::includes(loaded.journal.unwritten_rows, ids);
  loaded.notices.push_back(fmt::format(
      "the stored observations of evaluation {}{} are {}; a resume repeats what is lost",
      *ids.begin(), ids.size() > 1 ? fmt::format(" and {} more", ids.size() - 1) : "",
      unwritten ? "missing, as in a copy of a live run or after a power cut" : "damaged"));
}

void note_journal_damage(const RunFiles& files, LoadedRun& loaded) {
  const JournalScan& journal = loaded.journal;
  if (const std::size_t count = journal.damaged_lines.size(); count > 0) {
    loaded.notices.push_back(fmt::format(
        "{} is damaged at line {}{}; a resume repeats any evaluation that only such a line held",
        files.journal().string(), journal.damaged_lines.front(),
        count > 1 ? fmt::format(" and {} more", count - 1) : ""));
  }
  if (!journal.torn_tail.empty()) {
    loaded.notices.push_back(fmt::format("dropped a torn tail of {} bytes from {}",
                                         journal.torn_tail.size(), files.journal().string()));
  }
}

/// The journal is ahead of the checkpoint, unless it has yet to hear of an edit to the job.
void take_unfinished(LoadedRun& loaded) {
  Run& run = loaded.run;
  if (loaded.journal.setup == run.setup) run.unfinished = loaded.journal.unfinished;
  std::erase_if(run.unfinished,
                [&](const auto& entry) { return run.search.samples.succeeded(entry.first); });
  for (const auto& [id, cases] : run.unfinished) run.search.begun[id] = cases.begin()->second.x;
}

/// The journal knows of work that was done after the checkpoint.
void extend_last_segment(Run& run) {
  if (run.segments.empty()) run.segments.push_back({.workers = run.setup.planned_workers});
  Segment& last = run.segments.back();
  run.search.samples.for_each([&](const Sample& sample) {
    if (sample.worker == Sample::imported) return;
    last.seconds = std::max(last.seconds, sample.started + sample.seconds - last.started);
  });
  for (const auto& [id, cases] : run.unfinished) {
    for (const auto& [index, finished] : cases)
      last.seconds =
          std::max(last.seconds, finished.run.started + finished.run.seconds - last.started);
  }
}

}  // namespace

bool holds_run(const std::filesystem::path& directory) {
  const RunFiles files{directory};
  std::error_code missing;
  const auto journal_bytes = std::filesystem::file_size(files.journal(), missing);
  return std::filesystem::exists(files.checkpoint()) || std::filesystem::exists(files.previous()) ||
         (!missing && journal_bytes > 0);
}

LoadedRun load_run(const std::filesystem::path& directory, const RunLock* held) {
  if (!holds_run(directory)) {
    throw InputError(
        fmt::format("{0} holds no run; give the folder that was named in: hjmad run JOB --out DIR",
                    directory.string()));
  }
  const RunFiles files{directory};
  LoadedRun loaded;
  Run& run = loaded.run;
  loaded.index = ObservationIndex(directory);
  const auto source = load_checkpoint(files, loaded);
  std::set<std::int64_t> lost;
  if (held != nullptr) lost = drop_damaged_rows(loaded);
  loaded.journal = read_journal(files.journal(), run.search.samples, loaded.index);
  for (const std::int64_t id : loaded.journal.damaged_rows) {
    if (!run.search.samples.contains(id)) lost.insert(id);
  }
  for (const Incident& incident : loaded.journal.incidents) put_incident(run.incidents, incident);
  if (!source && loaded.journal.setup) loaded.format = *loaded.journal.formats.begin();

  if (source != files.checkpoint()) {
    if (loaded.journal.setup) {
      run.setup = *loaded.journal.setup;
    } else if (!source) {
      loaded.notices.push_back(files.journal().string() + " is missing or damaged");
      throw StoreError(fmt::format(
          "the run cannot be read: {}. Nothing was changed; restore one of these from a backup",
          fmt::join(loaded.notices, "; ")));
    }
    loaded.notices.push_back(fmt::format("recovered {} evaluations from {}the journal",
                                         run.search.samples.size(),
                                         source ? source->filename().string() + " and " : ""));
  }
  // What a live run has appended may simply be on its way, in any order.
  const std::size_t certain = loaded.notices.size();
  note_journal_damage(files, loaded);
  note_row_damage(lost, held, loaded);
  if (held == nullptr && loaded.notices.size() > certain && live_holder(directory)) {
    loaded.notices.resize(certain);
  }
  take_unfinished(loaded);
  if (loaded.journal.added > 0) run.stop_reason.reset();
  if (loaded.journal.added > 0 || !run.unfinished.empty()) extend_last_segment(run);
  return loaded;
}

Run load_outline(const std::filesystem::path& directory) try {
  return read_checkpoint(RunFiles{directory}.checkpoint(), Reading::outline).run;
} catch (const StoreError&) {
  return load_run(directory).run;
}

}  // namespace hjmad
