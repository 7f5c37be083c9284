#include "workers/process/spawner.h"

#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include <cerrno>
#include <csignal>
#include <cstdio>
#include <system_error>

#include "hjmad/launch/variables.h"
#include "workers/process/helper.h"

namespace hjmad {
namespace {

std::shared_ptr<std::atomic<int>> make_shared_counter() {
  using Counter = std::atomic<int>;
  void* memory =
      mmap(nullptr, sizeof(Counter), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED)
    throw std::system_error(errno, std::generic_category(), "cannot map memory");
  return {new (memory) Counter(0), [](Counter* counter) { munmap(counter, sizeof(Counter)); }};
}

}  // namespace

Spawner::Spawner() : environment_(own_variables()), signal_hits_(make_shared_counter()) {
  auto [ours, theirs] = workers::make_socket_pair();
  std::fflush(nullptr);  // Or a plugin's process would print our buffered output again.
  helper_ = fork();
  if (helper_ < 0) throw std::system_error(errno, std::generic_category(), "cannot fork");
  if (helper_ == 0) workers::run_helper(theirs.get(), *signal_hits_);
  socket_ = std::move(ours);
}

Spawner::~Spawner() {
  shutdown(socket_.get(), SHUT_RDWR);
  while (waitpid(helper_, nullptr, 0) < 0 && errno == EINTR) continue;
}

void Spawner::withdraw(pid_t helper) { kill(helper, workers::withdrawal_signal()); }

void Spawner::remove_at_exit(const std::filesystem::path& folder) const {
  workers::send_frame(socket(), {"remove", folder});
}

}  // namespace hjmad
