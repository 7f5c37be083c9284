#include "hjmad/store/run_store.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>

#include "hjmad/problem/errors.h"
#include "hjmad/store/checkpoint.h"

namespace hjmad {
namespace {

namespace fs = std::filesystem;

// The pause after a checkpoint, as a multiple of its cost. It also bounds how many of the method's
// steps a resume has to repeat.
constexpr int pause_per_cost = 8;
constexpr std::chrono::seconds shortest_pause(1);

fs::path made_directory(const fs::path& directory) {
  std::error_code error;
  fs::create_directories(directory, error);
  if (error) {
    throw InputError(fmt::format("cannot make the run directory {}: {}; choose another with --out",
                                 directory.string(), error.message()));
  }
  return directory;
}

fs::path unused_name(const fs::path& stem) {
  for (int number = 1;; ++number) {
    fs::path path = fmt::format("{}-{}", stem.string(), number);
    if (!fs::exists(path)) return path;
  }
}

/// Gives the file a second name. Copies it where there are no hard links.
void link_or_copy(const fs::path& from, const fs::path& to) {
  std::error_code error;
  fs::remove(to, error);
  fs::create_hard_link(from, to, error);
  if (error) fs::copy_file(from, to, error);
  if (error) throw StoreError(fmt::format("cannot write {}: {}", to.string(), error.message()));
}

}  // namespace

RunStore::RunStore(const fs::path& directory)
    : files_{made_directory(directory)}, lock_(directory) {}

LoadedRun RunStore::load() {
  LoadedRun loaded = load_run(directory(), &lock_);
  damaged_files_ = loaded.damaged_files;
  scan_ = loaded.journal;
  return loaded;
}

void RunStore::set_damage_aside() {
  for (const fs::path& path : std::exchange(damaged_files_, {})) {
    fs::rename(path, unused_name(path.string() + ".damaged"));
  }
  if (scan_.torn_tail.empty()) return;
  File(unused_name(files_.journal().string() + ".damaged"), O_WRONLY | O_CREAT)
      .write(std::exchange(scan_.torn_tail, {}));
  File(files_.journal(), O_WRONLY).truncate(scan_.sound_bytes);
}

fs::path RunStore::replace_record(const Run& replacement, const Space& space, const Goal& goal) {
  // At each step, a kill leaves one whole record in place: the old one, with the journal's
  // evaluations in run.h5, or the new one.
  fs::path earlier = unused_name(directory() / "earlier");
  fs::create_directory(earlier);
  link_or_copy(files_.checkpoint(), RunFiles{earlier}.checkpoint());
  journal_.reset();
  fs::rename(files_.journal(), RunFiles{earlier}.journal());
  scan_ = {};
  space_ = space;
  goal_ = goal;
  write(replacement);
  if (fs::exists(directory() / "work")) fs::rename(directory() / "work", earlier / "work");
  return earlier;
}

void RunStore::begin(const Run& run, const Space& space, const Goal& goal) {
  space_ = space;
  goal_ = goal;
  set_damage_aside();
  checkpoint(run);
  open_journal(run);
}

/// The journal always holds the whole run, so that it can stand in for both checkpoints.
void RunStore::open_journal(const Run& run) {
  journal_ = std::make_unique<JournalWriter>(files_.journal());
  if (scan_.setup != run.setup) journal_->add(run.setup);
  run.search.samples.for_each([&](const Sample& sample) {
    const auto index = static_cast<std::size_t>(sample.id);
    if (index < scan_.holds.size() && scan_.holds[index]) return;
    journal_->add(sample);
    if (journal_->unwritten().size() > 1'000'000) journal_->flush();
  });
  journal_->flush();
  journal_->sync();
  File(directory(), O_RDONLY | O_DIRECTORY).sync();
}

void RunStore::flush() {
  lock_.verify_cached();
  journal_->flush();
}

bool RunStore::checkpoint_due() {
  if (writing_.valid()) {
    if (writing_.wait_for(Clock::duration::zero()) != std::future_status::ready) return false;
    await_checkpoint();
  }
  return Clock::now() >= next_checkpoint_;
}

void RunStore::start_checkpoint(Run run) {
  await_checkpoint();
  snapshot_ = std::move(run);
  writing_ = std::async(std::launch::async, [this] { return write(snapshot_); });
}

void RunStore::checkpoint(const Run& run) {
  await_checkpoint();
  next_checkpoint_ = write(run);
  if (journal_) journal_->sync();
}

void RunStore::await_checkpoint() {
  if (!writing_.valid()) return;
  next_checkpoint_ = writing_.get();
  snapshot_ = {};
}

/// Returns when the next checkpoint is due.
RunStore::Clock::time_point RunStore::write(const Run& run) const {
  const auto start = Clock::now();
  const fs::path draft = files_.checkpoint().string() + ".new";
  const fs::path previous_draft = files_.previous().string() + ".new";
  lock_.verify();
  try {
    write_checkpoint(draft, run, space_, goal_);
    lock_.verify();
    if (fs::exists(files_.checkpoint())) {
      link_or_copy(files_.checkpoint(), previous_draft);
      fs::rename(previous_draft, files_.previous());
    }
    replace_durably(draft, files_.checkpoint());
  } catch (const StoreError&) {
    ::unlink(draft.c_str());  // Gives the space back to the journal.
    throw;
  }
  // Renaming one link of a file onto another leaves both.
  ::unlink(previous_draft.c_str());
  const auto end = Clock::now();
  return end + std::max<Clock::duration>(shortest_pause, pause_per_cost * (end - start));
}

std::optional<fs::path> RunStore::rescue_unwritten() const {
  if (!journal_ || journal_->unwritten().empty()) return std::nullopt;
  const fs::path path =
      unused_name(fs::temp_directory_path() / fmt::format("hjmad-unsaved-{}", ::getpid()));
  File(path, O_WRONLY | O_CREAT | O_EXCL).write(journal_->unwritten());
  return path;
}

}  // namespace hjmad
