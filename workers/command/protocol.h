#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "hjmad/job/job.h"
#include "hjmad/job/protocol_files.h"
#include "hjmad/job/template.h"
#include "hjmad/problem/sample.h"

/// The files through which Dakota and NOMAD talk to a simulator.
namespace hjmad::workers {

/// Writes the point as the protocol has it. Does nothing without one.
void write_protocol_input(const Job& job, const CommandSpec& command, const Values& values,
                          const std::filesystem::path& directory);

/// These take the text of the results file, and the end of stdout.
Outcome read_dakota_results(const Job& job, const CommandSpec& command, const Values& values,
                            std::string_view text);
Outcome read_nomad_outputs(const Job& job, const CommandSpec& command, const Values& values,
                           std::string_view text);

}  // namespace hjmad::workers
