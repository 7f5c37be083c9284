#include <gmock/gmock.h>

#include <atomic>
#include <chrono>
#include <thread>

#include "hjmad/problem/errors.h"
#include "tests/unit/store/stored_run.h"

namespace hjmad {
namespace {

using namespace std::chrono_literals;
using Lock = StoredRun;

Holder holder_elsewhere(const std::filesystem::path& directory) {
  Holder holder = Holder::self(directory);
  holder.host = "node17";
  holder.slurm_job = "9001";
  holder.pid_space = "another boot";
  holder.directory = "1";
  holder.path = "/another/mount";
  holder.write();
  return holder;
}

/// Makes opening the file fail for a moment, with another error than that it is missing.
std::jthread hiccup(const std::filesystem::path& file) {
  const std::filesystem::path aside = file.string() + ".aside";
  const std::filesystem::path loop = file.string() + ".loop";
  std::filesystem::create_hard_link(file, aside);
  std::filesystem::create_symlink(file, loop);
  std::filesystem::rename(loop, file);
  return std::jthread([=] {
    std::this_thread::sleep_for(300ms);
    std::filesystem::rename(aside, file);
  });
}

TEST_F(Lock, AHiccupNeitherStopsItsHolderNorLetsAnotherIn) {
  const RunLock lock(files.directory);
  const std::filesystem::path file = Holder::all(files.directory).at(0).file;
  {
    const std::jthread passing = hiccup(file);
    EXPECT_NO_THROW(lock.verify());
  }
  {
    const std::jthread passing = hiccup(file);
    EXPECT_TRUE(live_holder(files.directory));
  }
  const std::jthread passing = hiccup(file);
  EXPECT_THROW(RunLock{files.directory}, InputError);
}

TEST_F(Lock, OnlyACopyHasAnotherInodeAndAnotherPath) {
  Holder holder = Holder::self(files.directory);
  holder.directory = "1";
  EXPECT_EQ(holder.alive(), true);
  holder.path = "/the/original";
  EXPECT_EQ(holder.alive(), false);
}

TEST_F(Lock, AHolderElsewhereIsAliveWhileItsHeartBeats) {
  const Holder holder = holder_elsewhere(files.directory);
  const std::jthread heart([&](const std::stop_token& stop) {
    for (; !stop.stop_requested(); std::this_thread::sleep_for(50ms)) {
      std::filesystem::last_write_time(holder.file, std::chrono::file_clock::now());
    }
  });
  EXPECT_THAT([&] { RunLock{files.directory}; },
              testing::ThrowsMessage<InputError>(testing::HasSubstr("node17, Slurm job 9001")));
}

TEST_F(Lock, ASilentHolderElsewhereIsReplaced) {
  const Holder holder = holder_elsewhere(files.directory);
  std::filesystem::last_write_time(holder.file, std::chrono::file_clock::now() - 1h);
  EXPECT_FALSE(live_holder(files.directory));
  const RunLock lock(files.directory);
  EXPECT_FALSE(std::filesystem::exists(holder.file));
}

TEST_F(Lock, AReusedProcessIdHoldsNothing) {
  Holder holder = Holder::self(files.directory);
  holder.start_time = "1";
  holder.write();
  EXPECT_FALSE(live_holder(files.directory));
}

TEST_F(Lock, ContendersNeverHoldItTogether) {
  std::atomic<int> inside = 0;
  std::atomic<int> turns = 0;
  const auto contend = [&] {
    try {
      const RunLock lock(files.directory);
      EXPECT_EQ(++inside, 1);
      std::this_thread::sleep_for(20ms);
      --inside;
      ++turns;
    } catch (const InputError&) {  // Being refused is right too.
    }
  };
  std::vector<std::jthread> contenders(6);
  for (std::jthread& contender : contenders) contender = std::jthread(contend);
  contenders.clear();
  EXPECT_GE(turns, 1);
}

TEST_F(Lock, AHolderThatWasReplacedWritesNothing) {
  RunStore store(files.directory);
  std::filesystem::remove(live_holder(files.directory)->file);
  const std::string before = bytes_of(files.checkpoint());
  run.setup.max_evaluations = 60;
  EXPECT_THROW(store.begin(run, space, goal), StoreError);
  EXPECT_EQ(bytes_of(files.checkpoint()), before);
}

}  // namespace
}  // namespace hjmad
