#include "workers/directory/work_directory.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <cstdlib>
#include <cstring>
#include <set>
#include <utility>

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

WorkDirectories::WorkDirectories(const Job& job, const WorkerContext& context)
    : spec_(job.objective),
      goal_(job.goal),
      kept_(context.run_directory / "work"),
      active_(spec_.scratch.empty() ? kept_ : make_scratch(job, *context.spawner)),
      best_({.sense = job.goal.sense, .constraints = job.goal.constraints}),
      front_(job.goal.criteria.size()) {}

fs::path WorkDirectories::create(std::int64_t id) {
  remove_tree(place_of(kept_, id, failed_suffix));
  fs::path directory = place_of(active_, id);
  std::error_code error;
  if (!fs::create_directory(directory, error)) {
    clear_place(directory);
    fs::create_directories(directory);
  }
  return directory;
}

bool WorkDirectories::judge(const Trial& trial, const Outcome& outcome) {
  if (!outcome.ok()) return spec_.keep_failed > 0;
  if (spec_.keep != Keep::best) return spec_.keep == Keep::all;
  best_.add({.id = trial.id, .x = trial.x, .outcome = outcome});
  const auto best = best_.best();
  const bool for_front = !goal_.criteria.empty() && goal_.violation(outcome.constraints) == 0;
  const bool wanted =
      for_front
          ? front_.offer({to_cost_vector(goal_.costs(outcome.objectives)), trial.id}, superseded_)
          : best && best->id == trial.id;
  if (!wanted) return false;
  if (kept_best_) superseded_.push_back(*kept_best_);
  kept_best_ = for_front ? std::nullopt : std::optional(trial.id);
  return true;
}

fs::path WorkDirectories::keep(std::int64_t id, bool ok) {
  const fs::path from = place_of(active_, id);
  fs::path to = place_of(kept_, id, ok ? "" : failed_suffix);
  if (from != to) {
    try {
      fs::create_directories(kept_);
      clear_place(to);
      std::error_code other_file_system;
      fs::rename(from, to, other_file_system);
      if (other_file_system) copy_tree(from, to);
    } catch (const fs::filesystem_error&) {
      // The result is worth more than its directory.
      remove_tree(to);
    }
    remove_tree(from);
  }
  if (!ok) trim_failures(kept_, spec_.keep_failed, id);
  for (const std::int64_t old : std::exchange(superseded_, {})) {
    if (old != id) remove_tree(place_of(kept_, old));
  }
  return to;
}

void WorkDirectories::discard(std::int64_t id) const { remove_tree(place_of(active_, id)); }

}  // namespace workers

void tidy_work_directories(const Job& job, const fs::path& run_directory,
                           std::optional<std::int64_t> best_id, const Front& front) {
  using namespace workers;
  const ObjectiveSpec& spec = job.objective;
  const fs::path work = run_directory / "work";
  std::set<std::int64_t> best_ids;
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
