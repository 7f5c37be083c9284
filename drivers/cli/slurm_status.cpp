#include "drivers/cli/slurm_status.h"

#include <fmt/format.h>

#include "hjmad/problem/wording.h"
#include "hjmad/slurm/submission.h"

namespace hjmad::cli {
namespace {

std::string job_sentence(const slurm::Submission& submission) {
  const slurm::JobState& job = submission.job;
  std::string text = "Slurm job " + submission.id.number;
  if (job.state == slurm::JobState::unknown) {
    return fmt::format("{}: its state is unknown ({}).", text, job.reason);
  }
  text += job.state == slurm::JobState::forgotten ? " has ended" : ": " + job.state;
  if (!job.reason.empty()) text += fmt::format(" ({})", job.reason);
  if (!job.start.empty()) text += ", expected to start at " + job.start;
  if (!job.time_left.empty()) text += ", time left " + job.time_left;
  if (submission.allocations > 0) {
    text += fmt::format("; {} so far", wording::count(submission.allocations, "allocation"));
  }
  return text + '.';
}

StatusField slurm_field(const std::string& name, const std::string& text) {
  if (text.empty()) return {"/slurm/" + name, nullptr};
  return {"/slurm/" + name, text};
}

}  // namespace

SlurmStatus ask_slurm_about(RunView& view) {
  constexpr std::chrono::seconds patience(4);
  std::optional<slurm::Submission> found = slurm::find_submission(view.directory, patience);
  // The user's own batch script.
  if (const auto id = slurm::JobId::parse(view.holder ? view.holder->slurm_job : "");
      !id.number.empty() && !(found && found->id.number == id.number)) {
    found = {id, slurm::query_job(id, patience)};
  }
  if (!found) return {};
  const slurm::JobState& job = found->job;
  const bool can_go_on = view.state == RunState::stopped || view.state == RunState::killed ||
                         view.state == RunState::pending;
  view.submitted = true;
  view.queued = job.active() && can_go_on && found->outcome.empty();
  if (view.queued) view.state = RunState::pending;

  SlurmStatus status{{job_sentence(*found)},
                     {slurm_field("job_id", found->id.number),
                      slurm_field("state", job.state),
                      slurm_field("reason", job.reason),
                      slurm_field("time_left", job.time_left),
                      {"/slurm/allocations", found->allocations},
                      slurm_field("gave_up", found->outcome)}};
  if (!found->outcome.empty() && !view.holder && view.state != RunState::finished) {
    status.lines.push_back(fmt::format("No further allocation follows: {}.", found->outcome));
  }
  return status;
}

}  // namespace hjmad::cli
