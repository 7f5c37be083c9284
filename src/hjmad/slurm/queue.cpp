#include "hjmad/slurm/queue.h"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <map>
#include <sstream>

#include "hjmad/problem/errors.h"
#include "hjmad/problem/text.h"
#include "hjmad/slurm/client.h"

namespace hjmad::slurm {
namespace {

using namespace std::chrono_literals;

bool mentions(const ClientReply& reply, std::string_view text) {
  return reply.errors.find(text) != std::string::npos;
}

/// The user's defaults for these commands are filters, which could hide the job.
ClientReply call_about(const JobId& id, std::vector<std::string> words,
                       std::chrono::seconds patience) {
  if (!id.cluster.empty()) words.insert(words.begin() + 1, "--clusters=" + id.cluster);
  return call_client({std::move(words), patience, [](std::string_view name) {
                        return name.starts_with("SQUEUE_") || name.starts_with("SCANCEL_");
                      }});
}

/// sbatch would let this variable beat the directive.
std::string variable_for(const Directive& directive) {
  static const std::map<std::string, std::string> irregular{{"--time", "SBATCH_TIMELIMIT"},
                                                            {"--mem", "SBATCH_MEM_PER_NODE"}};
  if (irregular.contains(directive.name)) return irregular.at(directive.name);
  std::string name = "SBATCH" + directive.name.substr(1);
  for (char& c : name) c = c == '-' ? '_' : static_cast<char>(std::toupper(c));
  return name;
}

/// Whether the variable describes the job that this process is in, and would mislead the next.
bool is_of_enclosing_job(std::string_view name) {
  constexpr std::array kept{"SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_CLUSTERS", "SLURM_JWT"};
  return std::getenv("SLURM_JOB_ID") != nullptr && std::ranges::count(kept, name) == 0 &&
         (name.starts_with("SLURM_") || name.starts_with("SRUN_") ||
          (name.starts_with("PMI") && !name.starts_with("PMIX_MCA_")));
}

}  // namespace

JobId JobId::parse(std::string_view text) {
  text = trim(text);
  text.remove_prefix(text.rfind('\n') + 1);  // A site's wrapper may print more first.
  if (text.starts_with("Submitted batch job ")) text.remove_prefix(text.find(" job ") + 5);
  const std::string_view number = text.substr(0, text.find(';'));
  if (number.find_first_not_of("0123456789") != std::string_view::npos) return {};
  return {std::string(number), std::string(text.substr(std::min(text.size(), number.size() + 1)))};
}

bool JobState::active() const {
  constexpr std::array<std::string_view, 12> over{
      forgotten, unknown,     "BOOT_FAIL",     "CANCELLED", "COMPLETED", "DEADLINE",
      "FAILED",  "NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "REVOKED",   "TIMEOUT"};
  return std::ranges::count(over, state) == 0;
}

JobState query_job(const JobId& id, std::chrono::seconds patience) {
  const ClientReply reply = call_about(
      id, {"squeue", "-a", "-h", "-t", "all", "-j", id.number, "-o", "|%T|%r|%S|%L|%Z"}, patience);
  if (!reply.ok && !mentions(reply, "Invalid job id")) {
    return {std::string(JobState::unknown),
            excerpt(reply.errors.substr(reply.errors.rfind('\n') + 1), 200)};
  }
  const std::size_t first = reply.output.find('|');
  if (first == std::string::npos) return {std::string(JobState::forgotten)};
  std::istringstream fields(reply.output.substr(first + 1));
  JobState job;
  for (std::string* field : {&job.state, &job.reason, &job.start, &job.time_left}) {
    std::getline(fields, *field, '|');
    if (*field == "None" || *field == "N/A" || *field == "INVALID") field->clear();
  }
  std::string directory;
  std::getline(fields, directory, '\0');
  job.directory = directory.substr(0, directory.rfind('\n'));
  if (job.state != "PENDING") job.start.clear();
  if (job.state != "RUNNING") job.time_left.clear();
  return job;
}

Submitted submit_script(const std::filesystem::path& script,
                        const std::vector<Directive>& directives) {
  const auto withheld = [&](std::string_view name) {
    return is_of_enclosing_job(name) || std::ranges::count(directives, name, variable_for) > 0;
  };
  const ClientReply reply =
      call_client({{"sbatch", "--parsable", "--chdir=" + script.parent_path().string(), script},
                   300s,
                   withheld});
  if (!reply.ran) {
    throw std::runtime_error(reply.errors + "; submit on a login node, with Slurm's module loaded");
  }
  if (!reply.ok && (mentions(reply, "Unable to contact") || mentions(reply, "timed out"))) {
    throw std::runtime_error("Slurm does not answer; try again later:\n" + reply.errors);
  }
  if (!reply.ok) throw InputError("sbatch refused the job:\n" + reply.errors);
  Submitted submitted{JobId::parse(reply.output), reply.errors};
  if (submitted.id.number.empty()) {
    throw std::runtime_error("sbatch gave no job id, but: " + excerpt(reply.output + reply.errors));
  }
  return submitted;
}

void cancel_job(const JobId& id) {
  const ClientReply reply = call_about(id, {"scancel", id.number}, 60s);
  if (!reply.ok) throw std::runtime_error("cannot cancel job " + id.number + ": " + reply.errors);
}

}  // namespace hjmad::slurm
