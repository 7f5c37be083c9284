#include "hjmad/store/background_sync.h"

#include <chrono>
#include <utility>

namespace hjmad {

BackgroundSync::BackgroundSync(const File& file)
    : file_(file), thread_([this](const std::stop_token& stop) { keep_synced(stop); }) {}

void BackgroundSync::request() {
  const std::lock_guard lock(mutex_);
  if (!std::exchange(unsynced_, true)) wake_.notify_one();
  if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
}

void BackgroundSync::keep_synced(const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  while (wake_.wait(lock, stop, [&] { return unsynced_; }) && !stop.stop_requested()) {
    unsynced_ = false;
    lock.unlock();
    std::exception_ptr failure;
    try {
      file_.sync();
    } catch (const StoreError&) {
      failure = std::current_exception();
    }
    lock.lock();
    if (failure) failure_ = failure;
    wake_.wait_for(lock, stop, std::chrono::milliseconds(100), [] { return false; });
  }
}

}  // namespace hjmad
