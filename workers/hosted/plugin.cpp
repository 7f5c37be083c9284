#include "workers/hosted/plugin.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/prctl.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>

#include "hjmad/problem/errors.h"
#include "workers/hosted/host.h"
#include "workers/hosted/plugin_library.h"

namespace hjmad::workers {
namespace {

// The main function of the plugin's process. The setup is the job's text and file, and the worker.
int host_plugin(const std::vector<std::string>& /*arguments*/) {
  prctl(PR_SET_NAME, "hjmad-plugin");
  fcntl(channel_descriptor, F_SETFD, FD_CLOEXEC);
  const auto setup = receive_frame(channel_descriptor);
  if (!setup) return EXIT_FAILURE;
  try {
    const Job job = parse_job(setup->at(0), setup->at(1));
    PluginLibrary plugin(job, {.worker = std::stoi(setup->at(2))});
    send_frame(channel_descriptor, {"ready"});
    while (const auto request = receive_frame(channel_descriptor)) {
      std::filesystem::current_path(request->front());
      const Reply reply = plugin.call({std::stoll(request->at(1)), {}, std::stoul(request->at(3))},
                                      std::span(*request).subspan(4, job.placeholders.size()));
      std::fflush(nullptr);
      send_frame(channel_descriptor, reply.to_frame());
    }
    std::filesystem::current_path(job.file.parent_path());
    return EXIT_SUCCESS;
  } catch (const ObjectiveError& error) {
    send_frame(channel_descriptor, {"failed", error.what()});
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
  }
  return EXIT_FAILURE;
}

std::string describe_plugin(const Job& job) {
  return "plugin: " + std::get<PluginSpec>(job.objective.simulator).library.string();
}

}  // namespace

std::unique_ptr<Simulator> make_plugin(const Job& job, const WorkerContext& context) {
  return std::make_unique<Host>(job, context, describe_plugin(job),
                                ProcessSpec{.arguments = {"the plugin"}, .entry = host_plugin},
                                Frame{job.text, job.file, std::to_string(context.worker)});
}

std::unique_ptr<Objective> make_parallel_plugin(const Job& job, const WorkerContext& context) {
  if (!context.communicator) {
    throw ObjectiveError(
        "a plugin with ranks_per_worker needs MPI; run it with --workers 1 or more");
  }
  try {
    return std::make_unique<PluginLibrary>(job, context);
  } catch (const ObjectiveError& error) {
    throw ObjectiveError(fmt::format("{}: {}", describe_plugin(job), error.what()));
  }
}

}  // namespace hjmad::workers
