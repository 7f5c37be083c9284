#include "workers/directory/work_directory.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <chrono>
#include <cstdlib>
#include <cstring>
#include <set>
#include <utility>

#include "hjmad/job/cases.h"
#include "hjmad/problem/errors.h"
#include "workers/disk/copy.h"
#include "workers/disk/files.h"
#include "workers/process/environment.h"

namespace hjmad {

namespace fs = std::filesystem;

namespace workers {
namespace {

constexpr std::string_view failed_suffix = ".failed";
constexpr std::string_view stale_prefix = ".stale";

fs::path place_of(const fs::path& folder, std::int64_t id, std::string_view suffix = "") {
  return folder / fmt::format("{}{}", id, suffix);
}

// The ids of the entries named ID + suffix, in order.
std::vector<std::int64_t> ids_in(const fs::path& folder, std::string_view suffix) {
  std::vector<std::int64_t> ids;
  for (const fs::path& entry : list_folder(folder)) {
    const std::string name = entry.filename();
    std::int64_t id = 0;
    const auto [end, error] = std::from_chars(name.data(), name.data() + name.size(), id);
    if (error == std::errc() && end == suffix) ids.push_back(id);
  }
  std::ranges::sort(ids);
  return ids;
}

// Keeps the first failures and the latest: the first show a slip in the job, and the latest show
// what stopped the run.
void trim_failures(const fs::path& folder, std::size_t most, std::optional<std::int64_t> spared) {
  if (most == ObjectiveSpec::all_failed) return;
  const auto ids = ids_in(folder, failed_suffix);
  std::size_t left = ids.size();
  for (std::size_t i = most / 2; i < ids.size() && left > most; ++i) {
    if (ids[i] == spared) continue;
    remove_tree(place_of(folder, ids[i], failed_suffix));
    --left;
  }
}

// On NFS, a folder cannot be removed while a dying process holds a file in it. It can be renamed.
void clear_place(const fs::path& place) {
  if (remove_tree(place)) return;
  std::string aside = place.parent_path() / fmt::format("{}-XXXXXX", stale_prefix);
  fs::rename(place, mkdtemp(aside.data()) != nullptr ? aside : "");
}

fs::path make_scratch(const Job& job, const Spawner& spawner) {
  std::string text = job.objective.scratch;
  if (text == "~" || text.starts_with("~/")) text.replace(0, 1, "${HOME}");
  const fs::path folder =
      job.file.parent_path() /
      expand_variables(text, spawner.environment(), "*", [](const std::string& name) {
        throw ObjectiveError(
            fmt::format("objective.scratch: the variable {} is not set on this host", name));
      });
  std::error_code error;
  fs::create_directories(folder, error);
  std::string own = folder / "hjmad-XXXXXX";
  if (mkdtemp(own.data()) == nullptr) {
    throw ObjectiveError(fmt::format("objective.scratch: cannot write in {}: {}", folder.string(),
                                     error ? error.message() : std::strerror(errno)));
  }
  spawner.remove_at_exit(own);
  return own;
}

}  // namespace

Contest::Contest(const Goal& goal)
    : goal_(goal),
      best_({.sense = goal.sense, .constraints = goal.constraints}),
      front_(goal.criteria.size()) {}

bool Contest::enter(const Trial& trial, const Outcome& success,
                    std::vector<std::int64_t>& superseded) {
  best_.add({.id = trial.id, .x = trial.x, .outcome = success});
  const auto best = best_.best();
  const bool for_front = !goal_.criteria.empty() && goal_.violation(success.constraints) == 0;
  const bool wanted =
      for_front
          ? front_.offer({to_cost_vector(goal_.costs(success.objectives)), trial.id}, superseded)
          : best && best->id == trial.id;
  if (!wanted) return false;
  if (kept_best_) superseded.push_back(*kept_best_);
  kept_best_ = for_front ? std::nullopt : std::optional(trial.id);
  return true;
}

WorkDirectories::WorkDirectories(const Job& job, const WorkerContext& context)
    : spec_(job.objective),
      goal_(job.goal),
      kept_(context.run_directory / "work"),
      active_(spec_.scratch.empty() ? kept_ : make_scratch(job, *context.spawner)),
      contest_(job.goal) {}

fs::path WorkDirectories::place(const fs::path& folder, const Task& task, bool ok) const {
  const fs::path whole = place_of(folder, task.id, ok ? "" : failed_suffix);
  return goal_.several_cases() ? whole / case_folder(goal_.cases[task.case_index]) : whole;
}

fs::path WorkDirectories::create(const Task& task) {
  remove_tree(place(kept_, task, false));
  fs::path directory = place(active_, task);
  std::error_code error;
  if (!fs::create_directory(directory, error)) {
    clear_place(directory);
    fs::create_directories(directory);
  }
  return directory;
}

bool WorkDirectories::judge(const Task& task, const Outcome& outcome) {
  if (!outcome.ok()) return spec_.keep_failed > 0;
  if (spec_.keep != Keep::best) return spec_.keep == Keep::all;
  return goal_.several_cases() || contest_.enter(task, outcome, superseded_);
}

fs::path WorkDirectories::keep(const Task& task, bool ok) {
  const fs::path from = place(active_, task);
  fs::path to = place(kept_, task, ok);
  if (from != to) {
    try {
      fs::create_directories(to.parent_path());
      clear_place(to);
      std::error_code other_file_system;
      fs::rename(from, to, other_file_system);
      if (other_file_system) copy_tree(from, to);
    } catch (const fs::filesystem_error&) {
      // The result is worth more than its directory.
      remove_tree(to);
    }
    discard(task);
  }
  if (!ok) trim_failures(kept_, spec_.keep_failed, task.id);
  for (const std::int64_t old : std::exchange(superseded_, {})) {
    if (old != task.id) remove_tree(place_of(kept_, old));
  }
  return to;
}

void WorkDirectories::discard(const Task& task) const {
  // Other workers may be in the evaluation's folder, unless the scratch folder is this one's own.
  remove_tree(active_ == kept_ ? place(active_, task) : place_of(active_, task.id));
}

CaseDirectories::CaseDirectories(const Job& job, const fs::path& run_directory)
    : spec_(job.objective),
      several_cases_(job.goal.several_cases()),
      kept_(run_directory / "work"),
      contest_(job.goal) {}

void CaseDirectories::take(const Sample& sample) {
  if (!several_cases_) return;
  const bool ok = sample.outcome.ok();
  const fs::path failed = place_of(kept_, sample.id, failed_suffix);
  if (ok) {
    rmdir(failed.c_str());  // Left empty by a case that was tried again.
  } else if (std::error_code error; spec_.keep_failed > 0 && !fs::exists(failed, error)) {
    // No case has failed, so all of them show why the evaluation did.
    fs::rename(place_of(kept_, sample.id), failed, error);
    trim_failures(kept_, spec_.keep_failed, sample.id);
  }
  const bool wanted =
      spec_.keep == Keep::all || (spec_.keep == Keep::best && ok &&
                                  contest_.enter({sample.id, sample.x}, sample.outcome, unwanted_));
  if (!wanted) unwanted_.push_back(sample.id);
  if (!removing_.valid() ||
      removing_.wait_for(std::chrono::seconds(0)) == std::future_status::ready)
    start_removing();
}

void CaseDirectories::start_removing() {
  if (unwanted_.empty()) return;
  removing_ = std::async(std::launch::async, [folder = kept_, ids = std::exchange(unwanted_, {})] {
    for (const std::int64_t id : ids) remove_tree(place_of(folder, id));
  });
}

void CaseDirectories::finish() {
  start_removing();
  if (removing_.valid()) removing_.wait();
}

}  // namespace workers

void tidy_work_directories(const Job& job, const fs::path& run_directory,
                           std::optional<std::int64_t> best_id, const Front& front,
                           const std::set<std::int64_t>& unfinished) {
  using namespace workers;
  const ObjectiveSpec& spec = job.objective;
  const fs::path work = run_directory / "work";
  std::set<std::int64_t> best_ids = unfinished;
  if (best_id) best_ids.insert(*best_id);
  for (const Best& point : front.points()) best_ids.insert(point.id);
  for (const std::int64_t id : ids_in(work, "")) {
    const bool wanted =
        spec.keep == Keep::all || (spec.keep == Keep::best && best_ids.contains(id));
    if (!wanted) remove_tree(place_of(work, id));
  }
  trim_failures(work, spec.keep_failed, std::nullopt);
  for (const fs::path& entry : list_folder(work)) {
    const bool left =
        entry.filename().string().starts_with(stale_prefix) || entry.extension() == ".pipelines";
    if (left) remove_tree(entry);
  }
  std::error_code ignored;
  fs::remove(work / "best", ignored);
  if (best_id && fs::exists(place_of(work, *best_id), ignored)) {
    fs::create_directory_symlink(std::to_string(*best_id), work / "best", ignored);
  }
  rmdir(work.c_str());  // Only if it is empty.
}

}  // namespace hjmad
