#include <sys/resource.h>

#include <csignal>

#include "tests/unit/workers/bench.h"
#include "workers/process/environment.h"

namespace hjmad {
namespace {

class Processes : public Bench {
 protected:
  void expect_gone(const std::string& pid_file) const {
    const pid_t pid = std::stoi(read(pid_file));
    EXPECT_NE(kill(pid, 0), 0);
  }

  // Leaves behind a grandchild in a session of its own that ignores TERM and holds stdout.
  const std::string stubborn = R"(
    (setsid sh -c 'trap "" TERM; echo $$ >"$HJMAD_JOB_DIR/pid"; exec sleep 600' &)
    until test -s {{job_dir}}/pid; do sleep 0.01; done
  )";
};

TEST_F(Processes, ATimeOutEndsTheWholeTree) {
  const Outcome late = shell(stubborn + "echo 1; sleep 600", "timeout = 2");
  EXPECT_EQ(late.status, Status::timeout);
  EXPECT_FALSE(late.killed);
  EXPECT_THAT(late, FailsWith("timed out after 2s"));
  expect_gone("pid");
  EXPECT_THAT(shell("echo 2"), Gives(2));
}

TEST_F(Processes, WhatASimulatorLeavesRunningIsEnded) {
  EXPECT_THAT(shell(stubborn + "echo 1"), Gives(1));
  expect_gone("pid");
}

TEST_F(Processes, OnlyASignalThatEndsRunsCountsAsKilled) {
  EXPECT_TRUE(shell("kill -KILL $$").killed);
  EXPECT_TRUE(shell("sh -c 'kill -TERM $$'; exit $?").killed);
  EXPECT_TRUE(shell("kill -INT 0; sleep 600").killed);
  const Outcome crash = shell("ulimit -c 0; kill -SEGV $$");
  EXPECT_THAT(crash, FailsWith("signal 11"));
  EXPECT_FALSE(crash.killed);
}

TEST_F(Processes, InheritNoInputDescriptorOrSignalSetting) {
  EXPECT_THAT(shell("cat; echo 1"), Gives(1));
  // The fourth is the listing's own.
  EXPECT_THAT(shell("ls /proc/self/fd | wc -l"), Gives(4));
  EXPECT_THAT(outcome("command = ['grep', '-cE', '^Sig(Blk|Ign):.*0{7}$', '/proc/self/status']"),
              Gives(2));
}

TEST_F(Processes, AGigabyteOfOutputTakesLittleMemoryOrDisk) {
  const auto peak_kilobytes = [] {
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_maxrss;
  };
  const long before = peak_kilobytes();
  const Outcome flooded =
      shell("echo early = 2; head -c 100M /dev/zero >&2; head -c 1G /dev/zero; printf '\\n1\\n'",
            "[[constraint]]\nname = 'g'\nupper = 3\npattern = 'early = (\\S+)'");
  EXPECT_THAT(flooded, Gives(1));
  EXPECT_THAT(flooded.constraints, testing::ElementsAre(2));
  EXPECT_LT(peak_kilobytes() - before, 64 * 1024);
  EXPECT_LT(std::filesystem::file_size(folder / "run/work/0/hjmad.stdout"), 5U << 20U);
}

}  // namespace
}  // namespace hjmad
