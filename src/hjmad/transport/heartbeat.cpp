#include "hjmad/transport/heartbeat.h"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <condition_variable>
#include <csignal>
#include <utility>

namespace hjmad {
namespace {

constexpr double longest_tick = 0.25;
constexpr double beats_per_limit = 30;
// A worker that is cut off ends itself at the limit. Its simulator needs this long to follow.
constexpr double seconds_to_withdraw = 1.5;
// Open MPI attends to new TCP connections only now and then.
constexpr int looks_per_tick = 16;

/// Empty but on rank 0.
std::vector<std::string> host_names(const Communicator& ranks) {
  using Name = std::array<char, 128>;
  Name own{};
  ::gethostname(own.data(), own.size() - 1);
  std::vector<Name> all(ranks.rank() == 0 ? ranks.size() : 0);
  check_mpi(
      MPI_Gather(&own, sizeof own, MPI_BYTE, all.data(), sizeof own, MPI_BYTE, 0, ranks.get()));
  std::vector<std::string> names;
  names.reserve(all.size());
  for (const Name& name : all) names.emplace_back(name.data());
  return names;
}

}  // namespace

Heartbeat::Heartbeat(MPI_Comm communicator, Options options)
    : ranks_(Communicator::duplicate(communicator)),
      rank_(ranks_.rank()),
      options_(std::move(options)),
      neighbours_(ranks_, options_.helper),
      peers_(static_cast<std::size_t>(ranks_.size())) {
  const std::vector<std::string> hosts = host_names(ranks_);
  for (int rank = 0; rank < ranks_.size(); ++rank) {
    peers_[rank].rank = rank;
    if (rank_ == 0) peers_[rank].host = hosts[rank];
  }
  check_mpi(MPI_Bcast(&options_.silence_limit, 1, MPI_DOUBLE, 0, ranks_.get()));
  const double limit = options_.silence_limit;
  tick_seconds_ = limit > 0 ? std::min(longest_tick, limit / beats_per_limit) : longest_tick;
  thread_ = std::jthread([this](const std::stop_token& stop) { run(stop); });
}

std::optional<Heartbeat::Loss> Heartbeat::next_loss() {
  const std::scoped_lock lock(mutex_);
  if (losses_.empty()) return std::nullopt;
  Loss loss = std::move(losses_.front());
  losses_.pop_front();
  return loss;
}

void Heartbeat::dismiss(int rank) {
  if (!peers_[rank].gone.exchange(true)) tell(rank, Tag::dismissed);
}

void Heartbeat::dismiss_all() {
  for (int rank = 1; rank < std::ssize(peers_); ++rank) {
    if (!peers_[rank].gone.exchange(true)) tell(rank, Tag::all_dismissed);
  }
  kill_fenced();
  // A send goes on only within calls of MPI.
  for (int look = 0; look < looks_per_tick; ++look) {
    int found = 0;
    MPI_Iprobe(0, 0, ranks_.get(), &found, MPI_STATUS_IGNORE);
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  }
}

void Heartbeat::run(const std::stop_token& stop) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any never;
  const std::chrono::duration<double> tick(tick_seconds_);
  while (!never.wait_for(lock, stop, tick, [&] { return stop.stop_requested(); })) {
    ++ticks_;
    listen();
    rank_ == 0 ? check_as_coordinator() : check_as_worker();
    // Or another process might get the id of one that has ended.
    const std::scoped_lock guard(mutex_);
    std::erase_if(fenced_, [](pid_t pid) { return ::kill(pid, 0) != 0; });
  }
}

void Heartbeat::tell(int rank, Tag tag, int about) {
  MPI_Request request = MPI_REQUEST_NULL;
  if (MPI_Isend(&peers_[about].rank, 1, MPI_INT, rank, static_cast<int>(tag), ranks_.get(),
                &request) == MPI_SUCCESS) {
    MPI_Request_free(&request);
  }
}

void Heartbeat::listen() {
  for (int in_vain = 0; in_vain < looks_per_tick;) {
    int found = 0;
    int about = 0;
    MPI_Message message = MPI_MESSAGE_NULL;
    MPI_Status status;
    if (MPI_Improbe(rank_ == 0 ? MPI_ANY_SOURCE : 0, MPI_ANY_TAG, ranks_.get(), &found, &message,
                    &status) != MPI_SUCCESS ||
        found == 0 || MPI_Mrecv(&about, 1, MPI_INT, &message, MPI_STATUS_IGNORE) != MPI_SUCCESS) {
      ++in_vain;
      continue;
    }
    peers_[status.MPI_SOURCE].last_heard = ticks_;
    const auto tag = static_cast<Tag>(status.MPI_TAG);
    rank_ == 0 ? hear_as_coordinator(status.MPI_SOURCE, tag, about) : hear_as_worker(tag, about);
  }
}

void Heartbeat::hear_as_coordinator(int source, Tag tag, int about) {
  if (tag == Tag::died) just_died_.push_back(about);
  if (tag == Tag::beat) tell(source, gone(source) ? Tag::dismissed : Tag::beat);
}

void Heartbeat::hear_as_worker(Tag tag, int about) {
  if (tag == Tag::fence) fence(about);
  if (tag == Tag::all_dismissed) kill_fenced();
  if (tag == Tag::dismissed || tag == Tag::all_dismissed) options_.end(std::nullopt);
}

void Heartbeat::check_as_coordinator() {
  // A launcher that is ending all ranks has had a tick for this one, so those count as no losses.
  for (const int rank : std::exchange(just_died_, neighbours_.newly_dead())) lose(rank, true);
  for (int rank = 1; rank < std::ssize(peers_); ++rank) {
    if (silent(rank, options_.silence_limit + seconds_to_withdraw)) lose(rank, false);
  }
}

void Heartbeat::check_as_worker() {
  for (const int rank : neighbours_.newly_dead()) {
    rank == 0 ? options_.end(Loss{0, true}) : tell(0, Tag::died, rank);
  }
  if (silent(0, options_.silence_limit)) {
    fence(0);
    kill_fenced();  // It would keep the run locked.
    options_.end(Loss{0, false});
  }
  const double ticks_per_beat = options_.silence_limit / beats_per_limit / tick_seconds_;
  if (options_.silence_limit > 0 && ticks_ % std::max(1L, std::lround(ticks_per_beat)) == 0) {
    tell(0, Tag::beat);
  }
}

bool Heartbeat::silent(int rank, double seconds) const {
  return options_.silence_limit > 0 &&
         static_cast<double>(ticks_ - peers_[rank].last_heard) * tick_seconds_ > seconds;
}

void Heartbeat::lose(int rank, bool died) {
  if (peers_[rank].gone.exchange(true)) return;
  const Loss loss{rank, died, peers_[rank].host};
  if (!died) {
    tell(rank, Tag::dismissed);  // The first thing that it hears, should it come back.
    fence(rank);
    for (const Peer& peer : peers_) {
      if (peer.rank > 0 && peer.host == loss.host && !peer.gone) tell(peer.rank, Tag::fence, rank);
    }
  }
  if (!outlasts_losses_) options_.end(loss);
  const std::scoped_lock lock(mutex_);
  losses_.push_back(loss);
}

void Heartbeat::fence(int rank) {
  const std::optional<Neighbour> neighbour = neighbours_.find(rank);
  if (!neighbour) return;
  options_.fence(*neighbour);
  const std::scoped_lock lock(mutex_);
  fenced_.push_back(neighbour->pid);
}

/// Not before the end, since most launchers would answer by killing all ranks.
void Heartbeat::kill_fenced() {
  const std::scoped_lock lock(mutex_);
  for (const pid_t pid : fenced_) ::kill(pid, SIGKILL);
}

}  // namespace hjmad
