#include "hjmad/coordinator/learner.h"

#include <algorithm>
#include <chrono>

namespace hjmad {

void Learner::start() {
  if (!background_) return search_.update();
  if (!search_.update_due()) return;
  const auto timed = [update = search_.start_update()] {
    const auto begin = std::chrono::steady_clock::now();
    update();
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - begin).count();
  };
  // A thread and the wait for it would cost more than a quick update.
  const bool quick = slowest_lately_ < 500e-6;
  update_ = std::async(quick ? std::launch::deferred : std::launch::async, timed);
  if (quick) finish();
}

bool Learner::poll() {
  if (busy() && update_.wait_for(std::chrono::seconds(0)) == std::future_status::ready) finish();
  return !busy();
}

void Learner::finish() {
  if (!busy()) return;
  // Most updates only collect results, and a few fit models. It is those that decide.
  slowest_lately_ = std::max(update_.get(), 0.95 * slowest_lately_);
  search_.finish_update();
}

}  // namespace hjmad
