// proved/KEY holds the message of a fault, and KEY is its checksum. Each worker appends to
// suspected/WORKER: a line "of KEY...", then "ID VALUE" for each success suspected of those.

#include "workers/simulator/evidence.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <fstream>
#include <sstream>
#include <utility>

#include "hjmad/job/identity.h"
#include "hjmad/problem/symptom.h"
#include "workers/disk/files.h"

namespace hjmad::workers {

namespace fs = std::filesystem;

namespace {

constexpr std::size_t longest_fault = 4096;

// Tells an evaluation from a later one with the same id. One of several cases has no value.
double mark_of(const Goal& goal, const Point& x, double value) {
  if (!goal.several_cases()) return value;
  const std::string checksum = content_checksum(fmt::to_string(fmt::join(x, " ")));
  return static_cast<double>(std::stoull(checksum.substr(0, 12), nullptr, 16));
}

// What is a fault in one case may be the habit of another.
void confine_to_case(std::set<std::string>& faults, const std::string& name) {
  for (const std::string& fault : std::exchange(faults, {}))
    faults.insert(in_case(Outcome::failure(fault), name).message);
}

std::set<std::string> proofs_in(const fs::path& folder) {
  std::set<std::string> keys;
  for (const fs::path& file : list_folder(folder / "proved")) {
    if (!file.has_extension()) keys.insert(file.filename());
  }
  return keys;
}

}  // namespace

// What one command has shown says nothing of another, after an edit to the job.
fs::path evidence_folder(const Job& job, const fs::path& run_directory) {
  const auto* command = std::get_if<CommandSpec>(&job.objective.simulator);
  return run_directory / "evidence" /
         content_checksum(command != nullptr ? fmt::to_string(fmt::join(command->words, " ")) : "");
}

EvidenceLog::EvidenceLog(const Job& job, const fs::path& run_directory, int worker)
    : goal_(job.goal),
      folder_(evidence_folder(job, run_directory)),
      worker_(std::to_string(worker)) {}

// A finished evaluation is worth more than the evidence, so a failure to write is let pass.
void EvidenceLog::prove(const std::string& fault) {
  if (!proved_.insert(fault).second) return;
  const fs::path file = folder_ / "proved" / content_checksum(fault);
  const fs::path draft = fs::path(file).replace_extension(worker_);
  std::error_code ignored;
  fs::create_directories(file.parent_path(), ignored);
  if (std::ofstream(draft) << fault << std::flush) fs::rename(draft, file, ignored);
}

Outcome EvidenceLog::judge(const Task& task, Outcome success, Evidence evidence) {
  if (goal_.several_cases()) {
    confine_to_case(evidence.proved, goal_.cases[task.case_index].name);
    confine_to_case(evidence.suspected, goal_.cases[task.case_index].name);
  }
  for (const std::string& fault : evidence.proved) prove(fault);
  if (evidence.suspected.empty()) return success;

  // The suspicion is written before the proofs are read, so that Hindsight sees what this misses.
  std::string suspicions = "\nof";
  for (const std::string& fault : evidence.suspected) suspicions += ' ' + content_checksum(fault);
  std::error_code ignored;
  if (last_suspicions_.empty()) fs::create_directories(folder_ / "suspected", ignored);
  std::ofstream(folder_ / "suspected" / worker_, std::ios::app)
      << fmt::format("{}{} {}\n", suspicions == last_suspicions_ ? "" : suspicions + '\n', task.id,
                     mark_of(goal_, task.x, success.value));
  last_suspicions_ = std::move(suspicions);

  const std::set<std::string> proofs = proofs_in(folder_);
  for (const std::string& fault : evidence.suspected) {
    if (proved_.contains(fault) || proofs.contains(content_checksum(fault)))
      return Outcome::failure(fault);
  }
  return success;
}

Hindsight::Hindsight(const Job& job, const fs::path& run_directory)
    : goal_(job.goal), folder_(evidence_folder(job, run_directory)) {}

void Hindsight::read_suspicions() {
  suspects_.clear();
  for (const fs::path& file : list_folder(folder_ / "suspected")) {
    std::ifstream lines(file);
    std::string proof;
    for (std::string line; std::getline(lines, line);) {
      std::int64_t id = 0;
      double value = 0;
      if (line.starts_with("of")) {
        const auto found = std::ranges::find_if(
            proofs_, [&](const std::string& key) { return line.find(key) != std::string::npos; });
        proof = found == proofs_.end() ? "" : *found;
      } else if (!proof.empty() && std::istringstream(line) >> id >> value) {
        suspects_.emplace(id, Suspect{value, proof});
      }
    }
  }
}

std::vector<Sample> Hindsight::refuted(const SampleTable& samples) {
  if (auto proofs = proofs_in(folder_); proofs != proofs_) {
    proofs_ = std::move(proofs);
    read_suspicions();
  }
  std::vector<Sample> failures;
  for (const auto& [id, suspect] : suspects_) {
    if (id < 0 || !samples.succeeded(id) || (!failures.empty() && failures.back().id == id))
      continue;
    Sample sample = samples.at(id);
    if (sample.worker == Sample::imported ||
        mark_of(goal_, sample.x, sample.outcome.value) != suspect.value)
      continue;
    sample.outcome = Outcome::failure(fmt::format(
        "{}\nit had been recorded with the value {}",
        read_start(folder_ / "proved" / suspect.proof, longest_fault), sample.outcome.value));
    failures.push_back(std::move(sample));
  }
  return failures;
}

}  // namespace hjmad::workers
