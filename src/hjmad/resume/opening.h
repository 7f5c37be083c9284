#pragma once

// The run and the search that a segment begins with, whether new or stored.

#include <filesystem>
#include <functional>
#include <string>

#include "hjmad/resume/resumption.h"
#include "hjmad/store/run_store.h"

namespace hjmad {

/// Passes a notice on to the user.
using Notify = std::function<void(const std::string&)>;

/// Throws InputError unless a new run may be made in `directory`.
void require_unused(const std::filesystem::path& directory);

/// A run that has only the evaluations in `start_from`, which may be empty.
Run new_run(const Job& job, const std::filesystem::path& directory,
            const std::filesystem::path& start_from, const Notify& notify);

/// The store's run, as it goes on with `job`. A record that does not fit the job is set aside.
Run resumed_run(const Job& job, RunStore& store, const ResumeOptions& options,
                const Notify& notify);

/// Whether a resumed run was finished under its set-up `before`, and nothing gives it more to do.
bool stays_finished(const Run& run, const RunSetup& before, const Job& job);

/// The search that goes on from the run's record, which it takes out of the run. If nothing has
/// succeeded, the failures are retried unasked.
Search open_search(Run& run, const Job& job, int workers, bool retry_failed, const Notify& notify);

}  // namespace hjmad
