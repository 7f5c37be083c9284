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

fs::path unused_name(const fs::path& stem, std::string_view extension = "") {
  for (int number = 1;; ++number) {
    fs::path path = fmt::format("{}-{}{}", stem.string(), number, extension);
    if (!fs::exists(path)) return path;
  }
}

/// A record that replaces another has its own file, so that one rename decides which is the run.
std::string unused_row_file(const fs::path& directory, const std::string& stem) {
  const fs::path usual = directory / (stem + ".h5");
  return (fs::exists(usual) ? unused_name(directory / stem, ".h5") : usual).filename();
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
    : files_{made_directory(directory)}, lock_(directory), index_(directory) {}

LoadedRun RunStore::load() {
  LoadedRun loaded = load_run(directory(), &lock_);
  damaged_files_ = loaded.damaged_files;
  scan_ = loaded.journal;
  index_ = loaded.index;
  SearchRecord& search = loaded.run.search;
  if (loaded.format < format_version) {
    search.state = {};
    if (search.samples.evaluations() > 0) search.forget_method();
  }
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
  const fs::path old_rows = index_.layout() ? index_.path() : fs::path();
  if (!old_rows.empty()) link_or_copy(old_rows, earlier / old_rows.filename());
  journal_.reset();
  fs::rename(files_.journal(), RunFiles{earlier}.journal());
  scan_ = {};
  observations_.reset();
  index_ = ObservationIndex(directory());
  space_ = space;
  goal_ = goal;
  write_missing_rows(replacement.search.samples);
  write(replacement, index_);
  if (!old_rows.empty()) fs::remove(old_rows);
  if (replacement.segments.empty() && fs::exists(directory() / "work"))
    fs::rename(directory() / "work", earlier / "work");
  return earlier;
}

void RunStore::begin(const Run& run, const Space& space, const Goal& goal) {
  space_ = space;
  goal_ = goal;
  set_damage_aside();
  if (index_.layout()) open_observations(*index_.layout());
  write_missing_rows(run.search.samples);
  checkpoint(run);
  open_journal(run);
}

/// The journal always holds the whole run, so that it can stand in for both checkpoints.
void RunStore::open_journal(const Run& run) {
  journal_ = std::make_unique<JournalWriter>(files_.journal());
  // A setup voids the unfinished cases before it.
  const bool anew = scan_.setup != run.setup || !scan_.formats.contains(format_version) ||
                    scan_.unfinished.size() != run.unfinished.size();
  if (anew) journal_->add(run.setup);
  if (index_.layout() && !scan_.has_layout) journal_->add(*index_.layout());
  for (const Incident& incident : run.incidents) {
    if (std::ranges::count(scan_.incidents, incident) == 0) journal_->add(incident);
  }
  run.search.samples.for_each([&](const Sample& sample) {
    const auto index = static_cast<std::size_t>(sample.id);
    if (index < scan_.holds.size() && scan_.holds[index]) return;
    if (const auto row = index_.rows.find(sample.id); row != index_.rows.end()) {
      journal_->add(sample, row->second);
    } else {
      journal_->add(sample);
    }
    if (journal_->unwritten().size() > 1'000'000) journal_->flush();
  });
  for (const auto& [id, cases] : anew ? run.unfinished : Unfinished()) {
    for (const auto& [index, finished] : cases) journal_->add(finished);
  }
  journal_->flush();
  journal_->sync();
  File(directory(), O_RDONLY | O_DIRECTORY).sync();
}

void RunStore::open_observations(ObservationLayout layout) {
  observations_ = std::make_unique<ObservationWriter>(directory() / layout.file, layout.width());
  index_.open(std::move(layout));
}

ObservationRow RunStore::write_row(Sample sample) {
  const Observations& observations = sample.outcome.observations;
  const Observations& outputs = sample.outcome.outputs;
  if (!index_.layout()) {
    open_observations(
        {unused_row_file(directory(), observations.empty() ? "outputs" : "observations"),
         observations.lengths(), outputs.lengths()});
    if (journal_) journal_->add(index_.layout().value());
  }
  const ObservationLayout& layout = index_.layout().value();
  if (observations.lengths() != layout.lengths || outputs.lengths() != layout.output_lengths) {
    throw StoreError(fmt::format("the series of evaluation {} differ in length from those in {}",
                                 sample.id, index_.path().string()));
  }
  std::vector<double> values = *observations.values();
  const Observations::Values more = outputs.values();
  values.insert(values.end(), more->begin(), more->end());
  const ObservationRow row = observations_->append(values);
  index_.attach(sample.outcome, row);
  return index_.rows[sample.id] = row;
}

/// Those of imported and rescued samples.
void RunStore::write_missing_rows(const SampleTable& samples) {
  samples.for_each([&](const Sample& sample) {
    if (is_long(sample.outcome) && !index_.rows.contains(sample.id)) write_row(sample);
  });
}

void RunStore::write_waiting_rows() {
  for (; !waiting_.empty(); waiting_.pop_front()) {
    // A coordinator that was taken for dead must not write over the rows of its successor.
    lock_.verify();
    const Sample& sample = waiting_.front();
    if (is_long(sample.outcome)) {
      journal_->add(sample, write_row(sample));
    } else {
      journal_->add(sample);
    }
  }
}

void RunStore::append(const Sample& sample) {
  // Records keep their order.
  if (is_long(sample.outcome) || !waiting_.empty()) {
    waiting_.push_back(sample);
  } else {
    journal_->add(sample);
  }
}

void RunStore::flush() {
  lock_.verify_cached();
  write_waiting_rows();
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
  write_waiting_rows();
  snapshot_ = std::move(run);
  writing_ =
      std::async(std::launch::async, [this, index = index_] { return write(snapshot_, index); });
}

void RunStore::checkpoint(const Run& run) {
  await_checkpoint();
  write_waiting_rows();
  next_checkpoint_ = write(run, index_);
  if (journal_) journal_->sync();
}

void RunStore::await_checkpoint() {
  if (!writing_.valid()) return;
  next_checkpoint_ = writing_.get();
  snapshot_ = {};
}

/// Returns when the next checkpoint is due.
RunStore::Clock::time_point RunStore::write(const Run& run, const ObservationIndex& index) const {
  const auto start = Clock::now();
  const fs::path draft = files_.checkpoint().string() + ".new";
  const fs::path previous_draft = files_.previous().string() + ".new";
  lock_.verify();
  try {
    index.sync();
    write_checkpoint(draft, run, space_, goal_, index);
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
  if (!journal_ || (journal_->unwritten().empty() && waiting_.empty())) return std::nullopt;
  fs::path path =
      unused_name(fs::temp_directory_path() / fmt::format("hjmad-unsaved-{}", ::getpid()));
  const File rescued(path, O_WRONLY | O_CREAT | O_EXCL);
  rescued.write(journal_->unwritten());
  for (const Sample& sample : waiting_) {
    std::string line;
    encode_record(sample, line);
    rescued.write(line);
  }
  return path;
}

}  // namespace hjmad
