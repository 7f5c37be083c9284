#include "workers/process/spawner.h"

#include <sys/socket.h>
#include <sys/wait.h>

#include <cerrno>
#include <csignal>
#include <cstdio>
#include <system_error>

#include "hjmad/launch/variables.h"
#include "workers/process/helper.h"

namespace hjmad {

Spawner::Spawner() : environment_(own_variables()) {
  auto [ours, theirs] = workers::make_socket_pair();
  std::fflush(nullptr);  // Or a plugin's process would print our buffered output again.
  helper_ = fork();
  if (helper_ < 0) throw std::system_error(errno, std::generic_category(), "cannot fork");
  if (helper_ == 0) workers::run_helper(theirs.get());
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
