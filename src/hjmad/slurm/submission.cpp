#include "hjmad/slurm/submission.h"

#include <fcntl.h>
#include <fmt/format.h>

#include <cstdlib>
#include <fstream>
#include <thread>

#include "hjmad/problem/errors.h"
#include "hjmad/problem/text.h"
#include "hjmad/store/files.h"

namespace hjmad::slurm {
namespace {

std::string line_in(const std::filesystem::path& file) {
  std::string line;
  std::getline(std::ifstream(file), line);
  return safe_text(line);
}

constexpr std::chrono::seconds usual_patience(20);

/// Gives a job that is on its way out some time to go.
std::optional<Submission> await_job_end(const std::filesystem::path& run) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(10);
  for (std::chrono::milliseconds pause(200);; pause = pause * 3 / 2) {
    std::optional<Submission> found = find_submission(run, usual_patience);
    if (!found || !found->job.active() || found->job.state == "PENDING" || live_holder(run) ||
        std::chrono::steady_clock::now() > deadline) {
      return found;
    }
    std::this_thread::sleep_for(pause);
  }
}

}  // namespace

std::optional<Submission> find_submission(const std::filesystem::path& run,
                                          std::chrono::seconds patience) {
  const SubmissionFiles files{run};
  const JobId id = JobId::parse(line_in(files.job()));
  if (id.number.empty()) return std::nullopt;
  JobState job = query_job(id, patience);
  // A job names its successor before it ends.
  if (!job.active() && JobId::parse(line_in(files.job())).number != id.number) {
    return find_submission(run, patience);
  }
  std::error_code missing;
  if (!job.directory.empty() && !std::filesystem::equivalent(job.directory, run, missing)) {
    job = {std::string(JobState::forgotten)};
  }
  return Submission{id, job, std::atoll(line_in(files.allocations()).c_str()),
                    line_in(files.outcome())};
}

SubmissionLock::SubmissionLock(const std::filesystem::path& run) {
  const std::string name = quote_for_shell(run.native());
  const std::filesystem::path folder = SubmissionFiles{run}.folder();
  std::error_code error;
  if (std::filesystem::create_directories(folder, error); error) {
    throw InputError(fmt::format("cannot make {}: {}; choose another run directory",
                                 folder.string(), error.message()));
  }
  try {
    lock_.emplace(folder);
  } catch (const InputError&) {
    throw InputError(fmt::format("{0} is being submitted right now; see: hjmad status {0}", name));
  }
  const std::optional<Submission> last = await_job_end(run);
  if (last && last->job.state == JobState::unknown) {
    throw std::runtime_error(
        fmt::format("cannot tell whether job {} of {} has ended: {}; try again when Slurm answers",
                    last->id.number, name, last->job.reason));
  }
  if (last && last->job.active()) {
    throw InputError(fmt::format(
        "{0} is already submitted, and job {1} is {2}. Wait for it, or end it with: hjmad stop {0}",
        name, last->id.number, last->job.state));
  }
}

Submitted submit_run(const std::filesystem::path& run, const std::string& script,
                     const std::vector<Directive>& directives) {
  const SubmissionFiles files{run};
  replace_text(files.script(), script);
  replace_text(files.allocations(), "0\n");
  for (const auto& stale : {files.job(), files.outcome(), files.stop()}) {
    std::filesystem::remove(stale);
  }
  Submitted submitted = submit_script(files.script(), directives);
  // The job may have been quicker, and may even have named a successor.
  if (!submitted.id.cluster.empty() || !std::filesystem::exists(files.job())) {
    replace_text(files.job(), submitted.id.text() + '\n');
  }
  return submitted;
}

void forbid_allocations(const std::filesystem::path& run) {
  const SubmissionFiles files{run};
  if (std::filesystem::is_directory(files.folder()))
    const File created(files.stop(), O_WRONLY | O_CREAT);
}

Withdrawal withdraw_job(const std::filesystem::path& run, bool told_to_stop, bool wait) {
  const std::optional<Submission> last =
      told_to_stop && wait ? await_job_end(run) : find_submission(run, usual_patience);
  if (!last) return {};
  if (last->job.state == JobState::unknown) {
    return {true, fmt::format("cannot ask Slurm about job {} ({}); if it starts, it ends at once",
                              last->id.number, last->job.reason)};
  }
  const bool draining = told_to_stop && !wait && last->job.state != "PENDING";
  if (!last->job.active() || draining) return {true};
  cancel_job(last->id);
  if (wait) await_job_end(run);
  return {true, "cancelled Slurm job " + last->id.number};
}

void replace_text(const std::filesystem::path& file, std::string_view text) {
  const std::filesystem::path draft = file.string() + ".new";
  File(draft, O_WRONLY | O_CREAT | O_TRUNC).write(text);
  replace_durably(draft, file);
}

}  // namespace hjmad::slurm
