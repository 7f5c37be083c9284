#include "drivers/cli/execution.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>

#include "drivers/cli/console.h"
#include "drivers/cli/launcher.h"
#include "drivers/cli/mpirun_guard.h"
#include "drivers/cli/segment.h"
#include "drivers/cli/signals.h"
#include "drivers/cli/worker_rank.h"
#include "hjmad/coordinator/local_worker.h"
#include "hjmad/coordinator/mpi_workers.h"
#include "hjmad/problem/duration.h"
#include "hjmad/problem/errors.h"
#include "hjmad/transport/heartbeat.h"
#include "hjmad/transport/session.h"

namespace hjmad::cli {
namespace {

std::int64_t ranks_per_worker(const Job& job) {
  return static_cast<std::int64_t>(job.objective.ranks_per_worker.value_or(1));
}

int run_in_process(const RunRequest& request, const Job& job, Spawner& spawner) {
  if (job.objective.ranks_per_worker) {
    throw InputError(
        "ranks_per_worker needs ranks beside the coordinator; give --workers 1 or more");
  }
  std::unique_ptr<Objective> objective;
  const Evaluate evaluate = [&](const Trial& trial) {
    return evaluate_unless_terminated(*objective, trial);
  };
  LocalWorker worker([&](const Work& work) { return perform(work, evaluate); }, std::launch::async);
  const SegmentEnd end = run_segment(request, job, worker, [&] {
    objective = make_objective(
        job, {.spawner = &spawner, .run_directory = std::filesystem::canonical(request.directory)});
  });
  if (!end.abandoned) return end.status;
  // A thread is still waiting for the simulator, which ends when this process does.
  std::fflush(nullptr);
  if (Launch::detect().by == Launch::By::mpirun) Session::abort(end.status);
  std::_Exit(end.status);
}

void set_up_ranks(Channel& channel, const Job& job, const std::filesystem::path& directory) {
  const int ranks = channel.communicator().size();
  const Setup setup{job.text, job.file, std::filesystem::canonical(directory), job.goal.fit};
  for (int rank = 1; rank < ranks; ++rank) channel.send(rank, setup);
  place_workers(channel.communicator(), job.objective.ranks_per_worker);
  Reply faulty;
  for (int rank = 1; rank < ranks; ++rank) {
    Reply reply = std::get<Reply>(channel.await(0).message);
    if (reply.fault != Reply::Fault::none) faulty = std::move(reply);
  }
  throw_fault(faulty);
}

int lead(const RunRequest& request, Channel& channel, Spawner& spawner) try {
  const Job job = preview(request).job;
  const std::int64_t others = channel.communicator().size() - 1;
  const std::int64_t each = ranks_per_worker(job);
  if (others % each != 0) {
    throw InputError(fmt::format(
        "{} ranks do not make a coordinator and workers of ranks_per_worker = {}; start {} ranks",
        others + 1, each, 1 + (others / each + 1) * each));
  }
  if (request.workers.value_or(others / each) != others / each) {
    say(fmt::format("--workers is ignored, since the launcher gave {} ranks", others + 1));
  }
  if (others == 0) return run_in_process(request, job, spawner);
  MpiWorkers workers(channel, static_cast<int>(each));
  return run_segment(request, job, workers, [&] { set_up_ranks(channel, job, request.directory); })
      .status;
} catch (...) {
  return report(std::current_exception());
}

void leave_for_silence(int rank) {
  say(
      fmt::format("rank {} no longer answers, so its host is taken for lost. Every finished "
                  "evaluation is kept; go on with hjmad resume",
                  rank));
  exit_within(5, exit_status::resumable);
  Session::abort(exit_status::resumable);
}

int run_as_rank(const RunRequest& request, const Launch& launch) {
  const char* limit = std::getenv("HJMAD_SILENCE_LIMIT");
  const double silence_limit = limit != nullptr ? parse_duration(limit) : 60;
  settle_rank();
  const MpirunGuard guard;
  Spawner spawner;
  const Session session;
  if (rehearsing()) return exit_status::finished;
  Channel channel(MPI_COMM_WORLD);
  std::optional<Heartbeat> heartbeat;
  if (session.threaded() && channel.communicator().size() > 1 && silence_limit > 0) {
    heartbeat.emplace(MPI_COMM_WORLD, silence_limit, leave_for_silence);
  }

  if (channel.communicator().rank() > 0) {
    try {
      work(channel, spawner, [&] {
        heartbeat.reset();
        MPI_Finalize();
        std::_Exit(exit_status::finished);
      });
    } catch (...) {
      Session::abort(report(std::current_exception()));
    }
    return exit_status::finished;
  }

  const int status = lead(request, channel, spawner);
  std::fflush(nullptr);
  // The user's mpirun answers a plain exit with a banner, and only an abort is quiet. The other
  // ranks must not be finalising then: that makes mpirun 4.1 crash or hang.
  if (status != exit_status::finished && launch.by == Launch::By::mpirun && !relaunched()) {
    Session::abort(status);
  }
  for (int rank = 1; rank < channel.communicator().size(); ++rank) channel.send(rank, Finish{});
  if (status != exit_status::finished) exit_within(10, status);  // A rank may be stuck in a plugin.
  return status;
}

std::int64_t default_workers(const Preview& seen) {
  const std::int64_t fit =
      std::max<std::int64_t>(1, available_slots() / ranks_per_worker(seen.job));
  const std::int64_t workers = std::min(fit, seen.earlier_workers.value_or(fit));
  return workers == 1 && !seen.job.objective.ranks_per_worker ? 0 : workers;
}

int execute(const RunRequest& request) {
  request.job.check();
  const Launch launch = Launch::detect();
  if (launch.by == Launch::By::plain_srun) {
    throw InputError("srun started these tasks without MPI; use srun --mpi=pmix, or mpirun");
  }
  catch_signals();
  if (launch.has_ranks()) return run_as_rank(request, launch);

  const Preview seen = preview(request);
  const std::int64_t workers = request.workers.value_or(default_workers(seen));
  if (workers == 0) {
    Spawner spawner;
    return run_in_process(request, seen.job, spawner);
  }
  constexpr std::int64_t most_ranks = 100'000;
  if (workers > most_ranks / ranks_per_worker(seen.job)) {
    throw InputError(
        fmt::format("--workers is {}; hjmad starts at most {} ranks", workers, most_ranks));
  }
  return relaunch(1 + workers * ranks_per_worker(seen.job), request.directory);
}

}  // namespace

void add_start_options(Command& command, RunRequest& request) {
  command.option("--start-from", "OTHER", request.start_from,
                 "Take the evaluations of a run directory or an exported CSV file");
}

void add_resume_options(Command& command, RunRequest& request) {
  command.flag("--retry-failed", request.retry_failed, "Evaluate the points that failed again")
      .option("--job", "JOB", request.job.job_file, "The job file, if it has moved")
      .flag("--accept-changes", request.job.accept_changes,
            "Go on although the parameters or the objective were edited")
      .flag("--stored-job", request.job.stored_job, "Ignore edits to the job file");
}

void add_execution(Command& command, const std::shared_ptr<RunRequest>& request) {
  const auto time_limit = std::make_shared<std::optional<std::string>>();
  command
      .option(
          "-w,--workers", request->workers, 0,
          "Evaluations at a time; 0 evaluates in this process. Default: one per CPU, or as before")
      .option("--max-evaluations", request->job.max_evaluations, 1,
              "The run's total budget, in place of the job's")
      .option("--time-limit", "TIME", *time_limit,
              "Stop within this time, such as 8h, and exit with 75 if unfinished")
      .action([request, time_limit] {
        if (*time_limit) request->deadline = Workers::clock() + parse_duration(**time_limit);
        return execute(*request);
      });
}

}  // namespace hjmad::cli
