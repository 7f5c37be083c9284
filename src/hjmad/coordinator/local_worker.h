#pragma once

#include <chrono>
#include <functional>
#include <future>
#include <thread>
#include <utility>

#include "hjmad/coordinator/workers.h"

namespace hjmad {

/// One worker inside the coordinator's process.
class LocalWorker final : public Workers {
 public:
  /// With std::launch::async, work that may be slow runs on a thread, so that the coordinator can
  /// still show progress and be stopped. With std::launch::deferred, all runs on the caller's.
  LocalWorker(std::function<Reply(const Work&)> perform, std::launch policy)
      : perform_(std::move(perform)), policy_(policy) {}

  int size() const override { return 1; }
  int label(int /*worker*/) const override { return 0; }

  void send(int /*worker*/, const Work& work) override {
    reply_ = std::async(work.may_be_slow() ? policy_ : std::launch::deferred, perform_, work);
  }

  std::optional<Answer> receive(double timeout) override {
    const std::chrono::duration<double> patience(timeout);
    if (!reply_.valid()) {
      std::this_thread::sleep_for(patience);
    } else if (reply_.wait_for(patience) != std::future_status::timeout) {
      return Answer{0, reply_.get()};
    }
    return std::nullopt;
  }

 private:
  std::function<Reply(const Work&)> perform_;
  std::launch policy_;
  std::future<Reply> reply_;
};

}  // namespace hjmad
