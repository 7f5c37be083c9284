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

// The point whose parameters have these texts.
Point read_point(const Space& space, std::span<const std::string> texts) {
  Point point;
  for (const Parameter& p : space.parameters()) {
    const std::string& text = texts[point.size()];
    point.push_back(
        p.kind == Kind::categorical
            ? static_cast<double>(std::ranges::find(p.choices, text) - p.choices.begin())
            : parse_number(text, DecimalMark::point).value.value_or(not_a_number));
  }
  return point;
}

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
      const Point point = read_point(job.space, std::span(*request).subspan(3));
      const Reply reply = plugin.call({std::stoll(request->at(1)), point});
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
