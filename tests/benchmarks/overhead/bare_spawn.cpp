// The least that starting a command can cost. Usage: bare_spawn TIMES PROGRAM [ARGUMENT...].
// Prints the seconds for each.

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <chrono>
#include <cstdio>
#include <cstdlib>

int main(int argc, char** argv) {
  if (argc < 3) return 2;
  const int times = std::atoi(argv[1]);
  posix_spawn_file_actions_t quiet;
  posix_spawn_file_actions_init(&quiet);
  posix_spawn_file_actions_addopen(&quiet, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
  const auto start = std::chrono::steady_clock::now();
  for (int i = 0; i < times; ++i) {
    pid_t child = 0;
    if (posix_spawn(&child, argv[2], &quiet, nullptr, argv + 2, environ) != 0) return 1;
    waitpid(child, nullptr, 0);
  }
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;
  std::printf("%g\n", seconds.count() / times);
}
