#include "hjmad/store/checkpoint.h"

#include <random>

#include "hjmad/problem/errors.h"
#include "tests/unit/store/stored_run.h"

namespace hjmad {
namespace {

using Checkpoint = StoredRun;

TEST_F(Checkpoint, ReadsBackWhole) {
  const auto read = read_checkpoint(files.checkpoint()).run;
  EXPECT_EQ(read.setup, run.setup);
  EXPECT_EQ(text_of(read.search.samples), text_of(run.search.samples));
  EXPECT_EQ(read.search.iterates, run.search.iterates);
  EXPECT_EQ(read.search.state, run.search.state);
  EXPECT_EQ(read.incidents, run.incidents);
  EXPECT_EQ(read.elapsed(), 9);
  EXPECT_EQ(read.stop_reason, StopReason::requested);
}

TEST_F(Checkpoint, HoldsARunThatHasNotBegun) {
  write_checkpoint(files.previous(), {run.setup, {}, {}, {}}, space, goal);
  const auto read = read_checkpoint(files.previous()).run;
  EXPECT_EQ(read.setup, run.setup);
  EXPECT_EQ(read.search.samples.size(), 0);
  EXPECT_TRUE(read.search.state.empty());
  EXPECT_FALSE(read.stop_reason);
}

TEST_F(Checkpoint, AFlippedBitIsNoticedOrHarmless) {
  const std::string sound = bytes_of(files.checkpoint());
  std::mt19937 random(1);
  int noticed = 0;
  for (int trial = 0; trial < 300; ++trial) {
    std::string bytes = sound;
    const std::size_t position = random() % bytes.size();
    bytes[position] = static_cast<char>(bytes[position] ^ (1 << (random() % 8)));
    overwrite(files.previous(), bytes);
    try {
      const auto read = read_checkpoint(files.previous()).run;
      EXPECT_EQ(read.setup, run.setup) << position;
      EXPECT_EQ(text_of(read.search.samples), text_of(run.search.samples)) << position;
      EXPECT_EQ(read.search.state, run.search.state) << position;
    } catch (const StoreError&) {
      ++noticed;
    }
  }
  EXPECT_GT(noticed, 0);
}

TEST_F(Checkpoint, ValuesThatTurnedToZerosAreNoticed) {
  std::string bytes = bytes_of(files.checkpoint());
  const double value = run.search.samples.at(0).outcome.value;
  const std::size_t start =
      bytes.find(std::string(reinterpret_cast<const char*>(&value), sizeof value));
  ASSERT_NE(start, std::string::npos);
  bytes.replace(start, 28, 28, '\0');  // Three values and their checksum.
  overwrite(files.previous(), bytes);
  EXPECT_THROW(read_checkpoint(files.previous()), StoreError);
}

TEST_F(Checkpoint, TheOneBeforeIsKept) {
  RunStore store(files.directory);
  store.load();
  run.setup.max_evaluations = 60;
  store.begin(run, space, goal);
  EXPECT_EQ(read_checkpoint(files.previous()).run.setup.max_evaluations, 50);
  EXPECT_EQ(load_outline(files.directory).setup.max_evaluations, 60);
}

}  // namespace
}  // namespace hjmad
