#include "hjmad/minimize.h"

#include <fmt/format.h>

#include <cmath>
#include <utility>

#include "hjmad/coordinator/coordinator.h"
#include "hjmad/coordinator/local_worker.h"
#include "hjmad/coordinator/mpi_workers.h"
#include "workers/loop/worker_loop.h"

namespace hjmad {
namespace {

Outcome checked_outcome(const std::function<Outcome(const Point&)>& f, const Point& x,
                        const Goal& goal) try {
  Outcome outcome = f(x);
  if (!outcome.ok()) return outcome;
  if (outcome.constraints.size() == goal.constraints.size()) {
    return Outcome::of(outcome.value, std::move(outcome.constraints));
  }
  return Outcome::failure(
      fmt::format("f gave {} constraint values, and the goal has {} constraints",
                  outcome.constraints.size(), goal.constraints.size()));
} catch (const std::exception& error) {
  return Outcome::failure(std::string("f threw: ") + error.what());
}

Summary coordinate(const Space& space, Options options, Workers& workers) {
  options.stop.limit_if_endless(space.dimension());
  Search search(space, options.goal, options.method, static_cast<std::size_t>(workers.size()));
  Supervisor nobody;
  const auto ending = Coordinator(search, workers, nobody, {.stop = options.stop}).run();
  if (ending.error) std::rethrow_exception(ending.error);
  if (!search.best()) throw ObjectiveError("the run stopped before any evaluation");
  return {*search.best(), ending.reason, search.samples().evaluations(),
          search.samples().failures()};
}

/// Gives every rank the values that rank 0 has.
template <typename... Values>
void share(const Communicator& ranks, Values&... values) {
  const auto bytes = [&](void* data, std::size_t size) {
    check_mpi(MPI_Bcast(data, static_cast<int>(size), MPI_BYTE, 0, ranks.get()));
  };
  const auto one = [&]<typename Value>(Value& value) {
    if constexpr (std::is_trivially_copyable_v<Value>) {
      bytes(&value, sizeof value);
    } else {
      std::size_t size = value.size();
      bytes(&size, sizeof size);
      value.resize(size);
      bytes(value.data(), size * sizeof(typename Value::value_type));
    }
  };
  (one(values), ...);
}

}  // namespace

Summary minimize(MPI_Comm communicator, const std::function<Outcome(const Point&)>& f,
                 const std::vector<Parameter>& parameters, const Options& options) {
  const Space space(parameters);
  options.method.validate();
  int initialized = 0;
  MPI_Initialized(&initialized);
  if (initialized == 0) throw InputError("call MPI_Init before hjmad::minimize");

  const Evaluate evaluate = [&](const Trial& trial) {
    return checked_outcome(f, trial.x, options.goal);
  };
  Channel channel(communicator);
  const Communicator& ranks = channel.communicator();
  if (ranks.size() == 1) {
    LocalWorker worker([&](const Work& work) { return perform(work, evaluate); },
                       std::launch::deferred);
    return coordinate(space, options, worker);
  }

  Summary summary;
  Reply verdict;
  if (ranks.rank() == 0) {
    MpiWorkers workers(channel, 1);
    verdict = attempt([&] { summary = coordinate(space, options, workers); });
    for (int rank = 1; rank < ranks.size(); ++rank) channel.send(rank, Finish{});
  } else {
    serve(channel, evaluate);
  }
  Best& best = summary.best;
  share(ranks, verdict.fault, verdict.message, summary.stop_reason, summary.evaluations,
        summary.failures, best.id, best.x, best.value, best.constraints, best.feasible,
        best.repeats, best.standard_error);
  throw_fault(verdict);
  return summary;
}

Summary minimize(MPI_Comm communicator, const std::function<double(const Point&)>& f,
                 const std::vector<Parameter>& parameters, const Options& options) {
  return minimize(
      communicator, [&](const Point& x) { return Outcome::of(f(x)); }, parameters, options);
}

}  // namespace hjmad
