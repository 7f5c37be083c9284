#include "hjmad/store/lock.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <random>

#include "hjmad/problem/errors.h"
#include "hjmad/store/files.h"

namespace hjmad {
namespace {

using namespace std::chrono_literals;

constexpr double stale_seconds = 60;

/// A request is an empty file, which can be made even on a full disk. The most urgent come first.
constexpr std::array<std::pair<StopRequest, const char*>, 5> request_suffixes{
    {{StopRequest::stop_now, ".stop-now"},
     {StopRequest::abandon, ".abandon"},
     {StopRequest::stop, ".stop"},
     {StopRequest::interrupt, ".interrupt"},
     {StopRequest::time_limit, ".time-limit"}}};

/// How long errors of the file system are waited out: by a coordinator, which has a run to lose,
/// and by anyone else.
constexpr auto holders_patience = 300s;
constexpr auto others_patience = 10s;

/// Begins `look` again after each StoreError, and passes that on once `patience` is over.
template <typename Look>
auto through_hiccups(std::chrono::seconds patience, Look look) {
  const auto deadline = std::chrono::steady_clock::now() + patience;
  while (true) {
    try {
      return look();
    } catch (const StoreError& error) {
      if (std::chrono::steady_clock::now() >= deadline) {
        throw StoreError(fmt::format(
            "{}, so it is not known who holds the run; try again when the file system answers",
            error.what()));
      }
    }
    std::this_thread::sleep_for(100ms);
  }
}

std::vector<Holder> holders_of(const std::filesystem::path& directory) {
  return through_hiccups(others_patience, [&] { return Holder::all(directory); });
}

double seconds_since_heartbeat(const Holder& holder) {
  const std::chrono::duration<double> now = std::chrono::system_clock::now().time_since_epoch();
  return now.count() - holder.heartbeat().value_or(0);
}

/// Takes up to 15 s for a holder on another host, since clocks cannot be trusted to agree.
bool outlives_a_wait(const Holder& holder) {
  const auto first_beat = holder.heartbeat();
  const auto start = std::chrono::steady_clock::now();
  const auto longest_silence = seconds_since_heartbeat(holder) > stale_seconds ? 3s : 15s;
  for (auto beat = first_beat; beat; beat = holder.heartbeat()) {
    const auto waited = std::chrono::steady_clock::now() - start;
    const std::optional<bool> alive = holder.alive();
    if (alive == false) return false;
    // A process that has just been killed may take a moment to go.
    if (alive == true && waited > 1500ms) return true;
    if (!alive && beat != first_beat) return true;
    if (!alive && waited > longest_silence) return false;
    std::this_thread::sleep_for(50ms);
  }
  return false;
}

void remove_lock(const Holder& holder) {
  for (const auto& entry : request_suffixes)
    ::unlink((holder.file.string() + entry.second).c_str());
  ::unlink(holder.file.c_str());
}

}  // namespace

void require_unlocked(const std::filesystem::path& directory) {
  for (const Holder& holder : holders_of(directory)) {
    // A hiccup may have kept it from beating, so only an unbroken silence counts.
    if (through_hiccups(others_patience, [&] { return outlives_a_wait(holder); })) {
      throw InputError(
          fmt::format("{0} is already running: its coordinator is {1}. Wait for it, or end it "
                      "with: hjmad stop {0}",
                      directory.string(), holder.describe()));
    }
    remove_lock(holder);
  }
}

RunLock::RunLock(const std::filesystem::path& directory) : self_(Holder::self(directory)) {
  while (true) {
    require_unlocked(directory);
    self_.write();
    try {
      if (holders_of(directory).size() <= 1) break;
    } catch (const StoreError&) {
      remove_lock(self_);
      throw;
    }
    remove_lock(self_);  // Two came at once. Both step back, for different times.
    std::this_thread::sleep_for(std::chrono::milliseconds(std::random_device()() % 200));
  }
  heart_ = std::jthread([this](const std::stop_token& stop) { beat(stop); });
}

RunLock::~RunLock() {
  heart_ = {};
  remove_lock(self_);
}

void RunLock::beat(const std::stop_token& stop) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any never;
  for (int tick = 1; !stop.stop_requested(); ++tick) {
    if (tick % 4 == 0) {
      lost_ = ::utimensat(AT_FDCWD, self_.file.c_str(), nullptr, 0) != 0 && errno == ENOENT;
    }
    // One listing costs a parallel file system less than a look-up for each kind of request, and
    // NFS does not answer it from its cache of missing names.
    std::size_t most_urgent = request_suffixes.size();
    std::error_code ignored;
    for (std::filesystem::directory_iterator entry(self_.file.parent_path(), ignored), end;
         entry != end; entry.increment(ignored)) {
      for (std::size_t i = 0; i < most_urgent; ++i) {
        if (entry->path() == self_.file.string() + request_suffixes[i].second) most_urgent = i;
      }
    }
    if (most_urgent < request_suffixes.size()) stop_request_ = request_suffixes[most_urgent].first;
    never.wait_for(lock, stop, 250ms, [] { return false; });
  }
}

void RunLock::verify() const {
  if (through_hiccups(holders_patience, [&] { return self_.heartbeat(); })) return;
  throw StoreError(
      fmt::format("the lock on {} is gone: the directory was moved or removed, or another "
                  "coordinator has taken the run over",
                  self_.file.parent_path().string()));
}

void RunLock::verify_cached() const {
  if (lost_) verify();
}

std::optional<Holder> live_holder(const std::filesystem::path& directory) {
  return through_hiccups(others_patience, [&]() -> std::optional<Holder> {
    for (const Holder& holder : Holder::all(directory)) {
      const std::optional<bool> alive = holder.alive();
      if (alive ? *alive : seconds_since_heartbeat(holder) < stale_seconds) return holder;
    }
    return std::nullopt;
  });
}

void request_stop(const Holder& holder, StopRequest request) {
  for (const auto& [kind, suffix] : request_suffixes) {
    if (kind == request) const File created(holder.file.string() + suffix, O_WRONLY | O_CREAT);
  }
}

}  // namespace hjmad
