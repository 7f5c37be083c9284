#pragma once

#include <condition_variable>
#include <exception>
#include <mutex>
#include <thread>

#include "hjmad/store/files.h"

namespace hjmad {

/// Syncs a file to the disk within about a tenth of a second of each write, on a thread of its own.
class BackgroundSync {
 public:
  explicit BackgroundSync(const File& file);

  /// Call it after a write. Throws the StoreError of an earlier sync that failed.
  void request();

 private:
  void keep_synced(const std::stop_token& stop);

  const File& file_;
  std::mutex mutex_;
  std::condition_variable_any wake_;
  bool unsynced_ = false;
  std::exception_ptr failure_;
  std::jthread thread_;
};

}  // namespace hjmad
