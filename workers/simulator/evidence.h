#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "hjmad/job/job.h"
#include "hjmad/problem/sample.h"
#include "hjmad/problem/sample_table.h"

namespace hjmad::workers {

/// Some faults cannot be told from one evaluation. A file that it read and did not write is an
/// input, unless other evaluations write it. A status of 1 in a pipeline is the program's habit,
/// unless it exits with 0 in others. Each such fault goes by the message of its failure.
struct Evidence {
  std::set<std::string> suspected;  ///< The evaluation did this.
  std::set<std::string> proved;     ///< It shows that this is a fault, in any evaluation.
};

/// Where the workers of a run pool what they have seen.
std::filesystem::path evidence_folder(const Job& job, const std::filesystem::path& run_directory);

/// A worker's part in the evidence/ folder of a run, where all workers pool what they have seen.
class EvidenceLog {
 public:
  EvidenceLog(const Job& job, const std::filesystem::path& run_directory, int worker);

  /// Takes a success. Returns it, or a failure if what it is suspected of has been proved.
  Outcome judge(const Task& task, Outcome success, Evidence evidence);

 private:
  void prove(const std::string& fault);

  const Goal& goal_;
  std::filesystem::path folder_;
  std::string worker_;
  std::set<std::string> proved_;  ///< By this worker.
  std::string last_suspicions_;
};

/// The coordinator's view of that folder. It finds the successes that came before their proof.
class Hindsight {
 public:
  Hindsight(const Job& job, const std::filesystem::path& run_directory);

  /// Those samples, as failures. Reads the suspicions again only if there is a new proof.
  std::vector<Sample> refuted(const SampleTable& samples);
  /// Has the next call read everything again.
  void forget() { proofs_.clear(); }

 private:
  struct Suspect {
    double value = 0;  ///< Tells it from a later evaluation with the same id.
    std::string proof;
  };

  void read_suspicions();

  const Goal& goal_;
  std::filesystem::path folder_;
  std::set<std::string> proofs_;
  std::multimap<std::int64_t, Suspect> suspects_;
};

}  // namespace hjmad::workers
