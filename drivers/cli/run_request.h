#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>

#include "hjmad/resume/opening.h"

namespace hjmad::cli {

/// The arguments of `run` and `resume`.
struct RunRequest {
  bool fresh = false;  ///< `run`, whose job file is in `job`.
  std::filesystem::path directory{};
  ResumeOptions job{};
  std::filesystem::path start_from{};
  bool retry_failed = false;
  std::optional<std::int64_t> workers{};
  std::optional<double> deadline{};  ///< On Workers::clock().
};

/// What can be known of a request quickly, and without writing anything.
struct Preview {
  Job job;
  std::optional<std::int64_t> earlier_workers;
};

/// Throws InputError for a bad job, and for a directory that does not suit the request.
Preview preview(const RunRequest& request);

/// The run that the request starts or goes on with, for RunStore::begin.
Run prepare_run(const RunRequest& request, const Job& job, RunStore& store);

}  // namespace hjmad::cli
