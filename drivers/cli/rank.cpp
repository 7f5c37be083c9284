#include "drivers/cli/rank.h"

#include <fmt/format.h>

#include <chrono>
#include <cmath>
#include <cstdlib>
#include <thread>

#include "drivers/cli/console.h"
#include "drivers/cli/launcher.h"
#include "drivers/cli/mpirun_guard.h"
#include "drivers/cli/relay.h"
#include "drivers/cli/segment.h"
#include "drivers/cli/signals.h"
#include "drivers/cli/worker_rank.h"
#include "hjmad/coordinator/local_worker.h"
#include "hjmad/coordinator/mpi_workers.h"
#include "hjmad/launch/allocation.h"
#include "hjmad/problem/duration.h"
#include "hjmad/problem/errors.h"
#include "hjmad/transport/heartbeat.h"
#include "hjmad/transport/session.h"

namespace hjmad::cli {
namespace {

constexpr double default_silence_limit = 60;
// A rank that is lost while MPI starts or ends leaves the others waiting, with no heartbeat.
constexpr double silence_limits_to_start = 5;
constexpr unsigned seconds_to_finalise = 60;
// For ranks to close their objective when the run is in a hurry. One may be stuck in a plugin.
constexpr double seconds_to_close = 5;

/// One of a launcher's processes, from MPI_Init on.
class Rank {
 public:
  Rank(const Launch& launch, Spawner& spawner, bool threaded)
      : launch_(launch), spawner_(spawner), channel_(MPI_COMM_WORLD) {
    if (!threaded || size() == 1) return;
    heartbeat_.emplace(
        MPI_COMM_WORLD,
        Heartbeat::Options{
            .silence_limit = silence_limit(),
            .helper = spawner.helper(),
            .fence = [](const Neighbour& silent) { Spawner::withdraw(silent.helper); },
            .end = [this](const std::optional<Heartbeat::Loss>& loss) { give_up(loss); }});
    channel_.outlast_losses();
  }

  int run(const RunRequest& request) {
    return channel_.communicator().rank() == 0 ? lead(request) : follow();
  }

 private:
  int size() const { return channel_.communicator().size(); }
  Heartbeat* heartbeat() { return heartbeat_ ? &*heartbeat_ : nullptr; }

  int follow() {
    try {
      work(channel_, spawner_, [this] {
        sign_off();
        MPI_Finalize();
        std::_Exit(exit_status::finished);
      });
      sign_off();
    } catch (...) {
      // If the launcher lets the others go on, this is a lost worker to them.
      std::_Exit(report(std::current_exception()));
    }
    return exit_status::finished;
  }

  /// The beats go on until every rank has closed its objective, however long that takes.
  void sign_off() {
    std::fflush(nullptr);
    channel_.send(0, Finish{});
    while (!std::holds_alternative<Finish>(channel_.await(0).message)) continue;
    heartbeat_.reset();
    exit_within(seconds_to_finalise, exit_status::finished);
  }

  int lead(const RunRequest& request) {
    give_notice(Notice::ready);
    if (!heartbeat_ && size() > 1) say("this MPI allows no threads, so a lost rank goes unnoticed");
    SegmentEnd end{.status = exit_status::other, .abandoned = true};
    try {
      end = coordinate(request);
    } catch (...) {
      end.status = report(std::current_exception());
    }
    std::fflush(nullptr);
    give_notice(Notice::status, end.status);

    const bool hurried = end.abandoned || (request.deadline && end.status != exit_status::finished);
    if (!MpiWorkers(channel_, ranks_per_worker_, heartbeat())
             .release(hurried ? seconds_to_close : infinity)) {
      break_up(end.status);
    }
    // The other ranks must not be finalising then: that makes mpirun 4.1 crash or hang.
    if (end.status != exit_status::finished && launch_.prefers_abort() && !relaunched()) {
      Session::abort(end.status);
    }
    heartbeat_.reset();
    give_notice(Notice::closed);
    for (int rank = 1; rank < size(); ++rank) channel_.send(rank, Finish{});
    exit_within(seconds_to_finalise, end.status);
    return relaunched() ? exit_status::finished : end.status;  // Or the launcher would comment.
  }

  SegmentEnd coordinate(const RunRequest& request) {
    const Job job = preview(request).job;
    const std::int64_t others = size() - 1;
    const auto each = static_cast<std::int64_t>(job.objective.ranks_per_worker.value_or(1));
    if (others % each != 0) {
      throw InputError(fmt::format(
          "{} ranks do not make a coordinator and workers of ranks_per_worker = {}; start {} ranks",
          others + 1, each, 1 + (others / each + 1) * each));
    }
    if (request.workers.value_or(others / each) != others / each) {
      say(fmt::format("--workers is ignored, since the launcher gave {} ranks", others + 1));
    }
    if (others == 0) return {run_in_process(request, job, spawner_), false};
    if (const auto warning = crowding_warning(spawner_.environment(), size())) say(*warning);
    ranks_per_worker_ = static_cast<int>(each);
    MpiWorkers workers(channel_, ranks_per_worker_, heartbeat());
    return run_segment(request, job, workers, [&] { set_up_workers(job, request.directory); });
  }

  void set_up_workers(const Job& job, const std::filesystem::path& directory) {
    const Setup setup{job.text, job.file, std::filesystem::canonical(directory), job.goal.fit};
    for (int rank = 1; rank < size(); ++rank) channel_.send(rank, setup);
    place_workers(channel_.communicator(), job.objective.ranks_per_worker);
    Reply faulty;
    for (int rank = 1; rank < size(); ++rank) {
      Reply reply = std::get<Reply>(channel_.await(0).message);
      if (reply.fault != Reply::Fault::none) faulty = std::move(reply);
    }
    if (heartbeat_) heartbeat_->outlast_losses();
    throw_fault(faulty);
  }

  /// Ends all ranks without MPI_Finalize, which would wait for those that are lost or stuck.
  [[noreturn]] void break_up(int status) {
    exit_within(seconds_to_finalise, status);
    give_notice(Notice::broken);
    if (launch_.heeds_abort() && !relaunched()) Session::abort(status);
    if (heartbeat_) heartbeat_->dismiss_all();
    std::_Exit(status);
  }

  /// On the heartbeat's thread.
  [[noreturn]] void give_up(const std::optional<Heartbeat::Loss>& loss) {
    if (!loss) std::_Exit(launch_.heeds_abort() ? exit_status::resumable : exit_status::finished);
    if (loss->rank > 0) {
      say(fmt::format("rank {} on {} {} while the workers were starting; try again", loss->rank,
                      loss->host, loss->died ? "died" : "fell silent"));
      give_notice(Notice::status, exit_status::resumable);
      break_up(exit_status::resumable);
    }
    if (!loss->died) {
      say(fmt::format("rank 0 no longer answers rank {}, so its host is taken for lost",
                      channel_.communicator().rank()));
    }
    give_notice(Notice::orphaned);
    std::_Exit(exit_status::resumable);
  }

  const Launch& launch_;
  Spawner& spawner_;
  Channel channel_;
  std::optional<Heartbeat> heartbeat_;
  int ranks_per_worker_ = 1;
};

}  // namespace

double silence_limit() {
  const char* limit = std::getenv("HJMAD_SILENCE_LIMIT");
  return limit != nullptr ? parse_duration(limit) : default_silence_limit;
}

int run_in_process(const RunRequest& request, const Job& job, Spawner& spawner) {
  if (job.objective.ranks_per_worker) {
    throw InputError(
        "ranks_per_worker needs ranks beside the coordinator; give --workers 1 or more");
  }
  std::unique_ptr<Objective> objective;
  const Evaluate evaluate = [&](const Task& task) {
    return evaluate_unless_signalled(*objective, task, spawner);
  };
  LocalWorker worker([&](const Work& work) { return perform(work, evaluate); }, std::launch::async);
  const SegmentEnd end = run_segment(request, job, worker, [&] {
    objective = make_objective(
        job, {.spawner = &spawner, .run_directory = std::filesystem::canonical(request.directory)});
  });
  if (!end.abandoned) return end.status;
  // A thread is still waiting for the simulator, which ends when this process does.
  std::fflush(nullptr);
  if (Launch::detect().prefers_abort()) Session::abort(end.status);
  std::_Exit(end.status);
}

int run_as_rank(const RunRequest& request, const Launch& launch) {
  const MpiLibrary library = Session::library();
  const double limit = silence_limit();
  launch.require_fit(library, own_variables());
  settle_rank();
  const MpirunGuard guard(launch);
  Spawner spawner;
  if (relaunched() && limit > 0) {
    constexpr double a_day = 86400;
    exit_within(static_cast<unsigned>(std::ceil(std::min(silence_limits_to_start * limit, a_day))),
                exit_status::other);
  }
  const Session session;
  int size = 0;
  check_mpi(MPI_Comm_size(MPI_COMM_WORLD, &size));
  launch.require_whole(library, size);
  Rank rank(launch, spawner, session.threaded());
  cancel_exit();
  return rank.run(request);
}

int report_once(const std::exception_ptr& error) {
  const Launch launch = Launch::detect();
  const int status = launch.rank == 0 ? report(error) : exit_status::finished;
  if (launch.has_ranks() && relaunched()) {
    if (launch.rank == 0) {
      give_notice(Notice::status, status);
      give_notice(Notice::broken);
    }
    return exit_status::finished;
  }
  if (launch.prefers_abort() && !Session::begun() &&
      Session::library().family == MpiLibrary::Family::open_mpi) {
    const Session session;
    if (status != exit_status::finished) Session::abort(status);
    std::this_thread::sleep_for(std::chrono::seconds(10));  // The abort must not meet a finalise.
  }
  return status;
}

}  // namespace hjmad::cli
