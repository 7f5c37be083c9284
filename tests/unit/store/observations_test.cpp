#include <gmock/gmock.h>
#include <sys/resource.h>

#include <csignal>

#include "hjmad/store/matrix_header.h"
#include "tests/unit/store/stored_run.h"

namespace hjmad {
namespace {

namespace fs = std::filesystem;
using testing::ElementsAre;
using testing::HasSubstr;

/// A fit of two series. Its checkpoint has a success, a failure and a success.
class StoredFit : public StoredRun {
 protected:
  void start(std::size_t length) {
    length_ = length;
    fs::remove_all(files.directory);
    run.setup.fit = {{{"h\tead",
                       std::vector(length, 0.1),
                       {2},
                       "m",
                       std::vector(length, 7.0),
                       "Day",
                       true,
                       false,
                       false,
                       {3, 5},
                       {"a", "", "b\n"}},
                      {.name = "prior", .prior = true}},
                     Loss::huber};
    run.search.samples = {};
    run.search.samples.put(success(0));
    run.search.samples.put({1, {1, 2}, Outcome::failure("why")});
    run.search.samples.put(success(2));
    RunStore(files.directory).begin(run, space, goal);
  }

  Sample success(std::int64_t id) const {
    Sample sample{id, {0, 1}, Outcome::of(1, {0})};
    const double third = static_cast<double>(id + 1) / 3;
    sample.outcome.observations = Observations({std::vector(length_, third), {-third}});
    return sample;
  }

  /// Resumes the run, and is killed after these evaluations.
  void go_on(const std::vector<std::int64_t>& ids) const {
    RunStore store(files.directory);
    store.begin(store.load().run, space, goal);
    for (const std::int64_t id : ids) store.append(success(id));
    store.flush();
  }

  /// The ids of the successes, whose observations must all be right.
  std::vector<std::int64_t> sound_ids(const LoadedRun& loaded) const {
    std::vector<std::int64_t> ids;
    loaded.run.search.samples.for_each([&](const Sample& sample) {
      const Observations& found = sample.outcome.observations;
      EXPECT_EQ(found.empty(), !sample.outcome.ok());
      if (found.empty()) return;
      ids.push_back(sample.id);
      const Observations wanted = success(sample.id).outcome.observations;
      EXPECT_EQ(found.lengths(), wanted.lengths());
      EXPECT_EQ(*found.values(), *wanted.values());
    });
    EXPECT_EQ(loaded.run.setup.fit, run.setup.fit);
    return ids;
  }

  void lose_checkpoints() const {
    fs::remove(files.checkpoint());
    fs::remove(files.previous());
  }

  fs::path rows() const { return files.directory / "observations.h5"; }
  std::size_t offset(std::size_t row) const {
    return matrix_header_bytes + row * (length_ + 1) * sizeof(double);
  }

  void damage_row(std::size_t row) const {
    std::string bytes = bytes_of(rows());
    bytes[offset(row) + 11] ^= 1;
    overwrite(rows(), bytes);
  }

 private:
  std::size_t length_ = 0;
};

TEST_F(StoredFit, ShortResponsesAreInBothTheJournalAndTheCheckpoint) {
  start(longest_short_response - 1);
  EXPECT_FALSE(fs::exists(rows()));
  fs::remove(files.journal());
  go_on({4, 3});
  EXPECT_THAT(sound_ids(load_run(files.directory)), ElementsAre(0, 2, 3, 4));
  lose_checkpoints();
  EXPECT_THAT(sound_ids(load_run(files.directory)), ElementsAre(0, 2, 3, 4));
}

TEST_F(StoredFit, LongResponsesAreAppendedOnce) {
  start(longest_short_response);
  const std::string first = bytes_of(rows()).substr(offset(0));
  fs::remove(files.journal());
  go_on({4, 3});
  go_on({1});
  EXPECT_EQ(fs::file_size(rows()), offset(5));
  EXPECT_TRUE(bytes_of(rows()).substr(offset(0)).starts_with(first));
  EXPECT_THAT(sound_ids(load_run(files.directory)), ElementsAre(0, 1, 2, 3, 4));
  lose_checkpoints();
  go_on({});
  EXPECT_THAT(sound_ids(load_run(files.directory)), ElementsAre(0, 1, 2, 3, 4));
  EXPECT_EQ(fs::file_size(rows()), offset(5));
}

TEST_F(StoredFit, EveryCopyOfAHandleLetsGoOfWhatIsWritten) {
  start(300);
  RunStore store(files.directory);
  store.begin(store.load().run, space, goal);
  const Sample sample = success(3);
  const std::weak_ptr held = sample.outcome.observations.values();
  store.append(sample);
  EXPECT_FALSE(held.expired());
  store.flush();
  EXPECT_TRUE(held.expired());
  EXPECT_EQ(*sample.outcome.observations.values(), *success(3).outcome.observations.values());
}

TEST_F(StoredFit, ADamagedRowIsNeverRead) {
  start(300);
  damage_row(0);
  const Observations lazy = load_run(files.directory).run.search.samples.at(0).outcome.observations;
  EXPECT_THROW(lazy.values(), StoreError);
  const LoadedRun loaded = RunStore(files.directory).load();
  EXPECT_THAT(sound_ids(loaded), ElementsAre(2));
  EXPECT_THAT(loaded.notices, ElementsAre(HasSubstr("evaluation 0 are damaged")));
  EXPECT_TRUE(loaded.run.search.state.empty());

  go_on({0});
  EXPECT_THAT(RunStore(files.directory).load().notices, ElementsAre());
  lose_checkpoints();
  EXPECT_THAT(sound_ids(load_run(files.directory)), ElementsAre(0, 2));
}

TEST_F(StoredFit, ARowThatAPowerCutToreCostsOnlyItsEvaluation) {
  start(300);
  go_on({3, 4});
  fs::resize_file(rows(), offset(3) + 100);
  const LoadedRun loaded = RunStore(files.directory).load();
  EXPECT_THAT(sound_ids(loaded), ElementsAre(0, 2, 3));
  EXPECT_EQ(loaded.run.search.state, run.search.state);
  go_on({5, 4});
  EXPECT_THAT(sound_ids(load_run(files.directory)), ElementsAre(0, 2, 3, 4, 5));
}

TEST_F(StoredFit, AMissingFileStopsOnlyAResume) {
  start(300);
  fs::remove(rows());
  const LoadedRun loaded = load_run(files.directory);
  EXPECT_EQ(loaded.run.search.samples.size(), 3);
  EXPECT_THAT(loaded.notices, ElementsAre(HasSubstr("observations.h5 is missing")));
  EXPECT_THROW(RunStore(files.directory).load(), StoreError);
  overwrite(rows(), "");
  go_on({2});
  EXPECT_THAT(sound_ids(load_run(files.directory)), ElementsAre(2));
}

TEST_F(StoredFit, AJournalWithoutItsLayoutIsMended) {
  start(300);
  std::string journal = bytes_of(files.journal());
  journal[journal.find("\trows\t") + 1] = 'R';
  overwrite(files.journal(), journal);
  go_on({});
  lose_checkpoints();
  EXPECT_THAT(sound_ids(load_run(files.directory)), ElementsAre(0, 2));
}

TEST_F(StoredFit, WhatDoesNotFitIsRescued) {
  start(300);
  std::optional<fs::path> rescued;
  {
    RunStore store(files.directory);
    store.begin(store.load().run, space, goal);
    for (const std::int64_t id : {3, 4, 5}) store.append(success(id));
    rlimit usual{};
    ::getrlimit(RLIMIT_FSIZE, &usual);
    const rlimit tight{offset(3) + 100, usual.rlim_max};
    const auto handler = std::signal(SIGXFSZ, SIG_IGN);
    ::setrlimit(RLIMIT_FSIZE, &tight);
    EXPECT_THROW(store.flush(), StoreError);
    ::setrlimit(RLIMIT_FSIZE, &usual);
    std::signal(SIGXFSZ, handler);
    rescued = store.rescue_unwritten();
  }
  overwrite(files.journal(), bytes_of(files.journal()) + bytes_of(rescued.value()));
  fs::remove(rescued.value());
  go_on({});
  EXPECT_THAT(sound_ids(load_run(files.directory)), ElementsAre(0, 2, 3, 4, 5));
  EXPECT_EQ(fs::file_size(rows()), offset(5));
}

TEST_F(StoredFit, ARecordThatIsReplacedKeepsItsRows) {
  start(300);
  RunStore store(files.directory);
  const auto old = store.load().run;
  store.begin(old, space, goal);
  hjmad::Run next{.setup = run.setup};
  next.search.samples.put(old.search.samples.at(2));
  const fs::path earlier = store.replace_record(next, space, goal);
  EXPECT_THAT(sound_ids(load_run(files.directory)), ElementsAre(2));
  store.begin(next, space, goal);
  EXPECT_THAT(sound_ids(load_run(earlier)), ElementsAre(0, 2));
  fs::remove_all(earlier);
  lose_checkpoints();
  EXPECT_THAT(sound_ids(load_run(files.directory)), ElementsAre(2));
}

TEST_F(StoredFit, RowsThatLagBehindTheJournalAreNoDamage) {
  start(300);
  go_on({3, 4});
  fs::resize_file(rows(), offset(2));
  {
    const RunStore live(files.directory);
    EXPECT_THAT(load_run(files.directory).notices, ElementsAre());
  }
  EXPECT_THAT(load_run(files.directory).notices,
              ElementsAre(HasSubstr("3 and 1 more are missing, as in a copy of a live run")));
}

}  // namespace
}  // namespace hjmad
