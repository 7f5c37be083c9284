#include "hjmad/coordinator/mpi_workers.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <utility>

namespace hjmad {

MpiWorkers::MpiWorkers(Channel& channel, int ranks_per_worker, Heartbeat* heartbeat)
    : channel_(channel),
      ranks_per_worker_(ranks_per_worker),
      heartbeat_(heartbeat),
      sent_(static_cast<std::size_t>((channel.communicator().size() - 1) / ranks_per_worker)),
      lost_(sent_.size()),
      begun_(static_cast<std::size_t>(channel.communicator().size()), -1) {}

void MpiWorkers::send(int worker, const Work& work) {
  const int first = 1 + worker * ranks_per_worker_;
  typical_seconds_ = work.typical_seconds;
  Sent& sent = sent_[worker];
  sent.ids.clear();
  for (const Task& task : work.tasks) sent.ids.push_back(task.id);
  sent.announced = work.may_be_slow();
  std::fill_n(begun_.begin() + first, ranks_per_worker_, -1);
  channel_.send(first, work);
}

std::optional<Workers::Answer> MpiWorkers::receive(double timeout) {
  const double deadline = clock() + timeout;
  // Messages come first: a rank may have sent its result just before it was lost.
  while (auto received = channel_.receive(timeout, typical_seconds_)) {
    const int worker = worker_of(received->source);
    if (const Begun* begun = std::get_if<Begun>(&received->message)) {
      begun_[received->source] = begun->id;
    } else if (!lost_[worker]) {
      Reply reply = std::get<Reply>(std::move(received->message));
      // A rank that was given up has had its simulator taken away, which is no fault of the run.
      if (reply.fault == Reply::Fault::none || !gone(received->source))
        return Answer{worker, std::move(reply)};
    }
    timeout = deadline - clock();
  }
  return next_loss();
}

std::optional<Workers::Answer> MpiWorkers::next_loss() {
  if (heartbeat_ == nullptr) return std::nullopt;
  while (const std::optional<Heartbeat::Loss> loss = heartbeat_->next_loss()) {
    const int worker = worker_of(loss->rank);
    if (lost_[worker]) continue;
    lost_[worker] = true;
    for (int member = 1; member <= ranks_per_worker_; ++member) {
      heartbeat_->dismiss(worker * ranks_per_worker_ + member);
      channel_.forget(worker * ranks_per_worker_ + member);
    }
    const Sent& sent = sent_[worker];
    return Answer{
        worker,
        {},
        Loss{loss->host,
             fmt::format("rank {} {}", loss->rank, loss->died ? "died" : "no longer answers"),
             !sent.announced || std::ranges::count(sent.ids, begun_[loss->rank]) > 0}};
  }
  return std::nullopt;
}

bool MpiWorkers::release(double patience) {
  std::vector<int> awaited(begun_.size() - 1);
  std::iota(awaited.begin(), awaited.end(), 1);
  for (const int rank : awaited) {
    if (!gone(rank)) channel_.send(rank, Finish{});
  }
  const double deadline = clock() + patience;
  const auto is_gone = [&](int rank) { return gone(rank); };
  while (!std::ranges::all_of(awaited, is_gone) && clock() < deadline) {
    const auto received = channel_.receive(0.1, 0);
    if (received && std::holds_alternative<Finish>(received->message)) {
      std::erase(awaited, received->source);
    }
    next_loss();  // The rest of its group may be waiting for it.
  }
  for (int rank = 1; rank < std::ssize(begun_); ++rank) {
    if (gone(rank)) return false;
  }
  return awaited.empty();
}

}  // namespace hjmad
