#include "drivers/cli/worker_rank.h"

#include <chrono>
#include <memory>
#include <thread>
#include <utility>

#include "drivers/cli/signals.h"

namespace hjmad::cli {
namespace {

/// For the ranks of a group after its first, which hands each task on to them.
void assist(Channel& channel, Objective* objective) {
  while (true) {
    const Message message = channel.await(0).message;
    const Work* work = std::get_if<Work>(&message);
    if (work == nullptr) return;
    announce(channel, *work);
    objective->evaluate(work->tasks.at(0));
  }
}

}  // namespace

std::optional<Outcome> evaluate_unless_signalled(Objective& objective, const Task& task,
                                                 const Spawner& spawner) {
  using namespace std::chrono_literals;
  if (!terminated()) {
    const int requests = request_count();
    const int hits = spawner.signal_hits();
    Outcome outcome = objective.evaluate(task);
    // Whoever signalled the simulator may be on the way to this process and its helper.
    if (outcome.killed || request_count() != requests) std::this_thread::sleep_for(500ms);
    if (!terminated() && spawner.signal_hits() == hits) return outcome;
  }
  std::this_thread::sleep_for(50ms);  // The task may come straight back.
  return std::nullopt;
}

Placement place_workers(const Communicator& world, std::optional<std::size_t> ranks_per_worker) {
  const auto workers = world.split(world.rank() > 0 ? std::optional(0) : std::nullopt);
  if (!workers) return {};
  const int ranks = static_cast<int>(ranks_per_worker.value_or(1));
  const int worker = workers->rank() / ranks;
  const Communicator host = workers->on_this_host();
  Placement placement{{.worker = worker + 1,
                       .local_worker = host.rank() / ranks,
                       .local_workers = (host.size() + ranks - 1) / ranks},
                      ranks_per_worker ? workers->split(worker) : std::nullopt};
  if (placement.group) placement.context.communicator = MPI_Comm_c2f(placement.group->get());
  return placement;
}

void work(Channel& channel, Spawner& spawner, const std::function<void()>& abandon) {
  const Message first = channel.await(0).message;
  const Setup* setup = std::get_if<Setup>(&first);
  if (setup == nullptr) return;
  const Job job = parse_job(setup->job_text, setup->job_file, setup->fit);
  Placement placement = place_workers(channel.communicator(), job.objective.ranks_per_worker);
  placement.context.spawner = &spawner;
  placement.context.run_directory = setup->run_directory;
  std::unique_ptr<Objective> objective;
  channel.send(0, attempt([&] { objective = make_objective(job, placement.context); }));

  const std::optional<Communicator>& group = placement.group;
  if (!group) {
    return serve(
        channel,
        [&](const Task& task) { return evaluate_unless_signalled(*objective, task, spawner); },
        abandon);
  }
  if (group->rank() > 0) return assist(channel, objective.get());
  serve(channel, [&](const Task& task) {
    for (int member = 1; member < group->size(); ++member) {
      channel.send(channel.communicator().rank() + member, Work{{task}});
    }
    return objective->evaluate(task);
  });
}

}  // namespace hjmad::cli
