#include <gmock/gmock.h>

#include "tests/unit/store/stored_run.h"

namespace hjmad {
namespace {

/// A run of two cases whose outputs have so many values, with one evaluation half done.
class StoredCases : public StoredRun, public testing::WithParamInterface<std::size_t> {
 protected:
  void SetUp() override {
    StoredRun::SetUp();
    std::filesystem::remove_all(files.directory);
    run.search.samples = {};
    run.incidents[0].case_index = 1;
    for (std::int64_t id = 0; id < 3; ++id) {
      Sample sample{.id = id,
                    .x = {1, 2},
                    .outcome = id == 1 ? Outcome::failure("no value") : Outcome::of(1),
                    .runs = {{0, 1, 0, 0.25}, {1, 2, 0.5, 1}},
                    .purpose = id == 2 ? Purpose::sweep : Purpose::search};
      sample.outcome.outputs =
          Observations({std::vector(GetParam(), static_cast<double>(id)), {not_a_number}});
      run.search.samples.put(sample);
    }
    half.outcome.outputs = Observations::of({1}, {0.1});
    put_case(run.unfinished, half);
    RunStore(files.directory).begin(run, space, with_cases);
  }

  static std::string lines_of(const hjmad::Run& of) {
    std::string lines = text_of(of.search.samples);
    for (const auto& [id, cases] : of.unfinished) {
      for (const auto& [index, finished] : cases) encode_record(finished, lines);
    }
    return lines;
  }

  const Goal with_cases{.outputs = {{"gain"}}, .cases = {{"a"}, {"b"}}};
  FinishedCase half{3, {4, 5}, {1, 2, 7, 1}, Outcome::of(0, {6})};
};

TEST_P(StoredCases, ComeBackFromTheCheckpointOrTheJournalAlone) {
  const std::string journal = bytes_of(files.journal());
  std::filesystem::remove(files.journal());
  const hjmad::Run from_checkpoint = load_run(files.directory).run;
  overwrite(files.journal(), journal);
  std::filesystem::remove(files.checkpoint());
  for (const hjmad::Run& loaded : {from_checkpoint, load_run(files.directory).run}) {
    EXPECT_EQ(lines_of(loaded), lines_of(run));
    EXPECT_EQ(loaded.search.samples.at(2).purpose, Purpose::sweep);
    EXPECT_EQ(loaded.search.samples.at(1).runs, run.search.samples.at(1).runs);
    EXPECT_EQ(loaded.search.samples.at(1).outcome.outputs.values()->front(), 1);
    EXPECT_EQ(loaded.incidents, run.incidents);
    EXPECT_EQ(loaded.search.begun.at(3), half.x);
  }
}

TEST_P(StoredCases, AreNoLongerUnfinishedOnceTheirEvaluationHasFailed) {
  RunStore store(files.directory);
  store.begin(store.load().run, space, with_cases);
  store.append(Sample{3, half.x, Outcome::failure("no")});
  store.flush();
  EXPECT_TRUE(load_run(files.directory).run.unfinished.empty());
}

TEST_P(StoredCases, DoNotOutliveAnEditThatTheJournalHasYetToHearOf) {
  const std::string journal = bytes_of(files.journal());
  RunStore store(files.directory);
  hjmad::Run edited = store.load().run;
  edited.setup.job_text = "another";
  edited.unfinished.clear();
  store.begin(edited, space, with_cases);
  EXPECT_TRUE(load_run(files.directory).run.unfinished.empty());
  overwrite(files.journal(), journal);
  EXPECT_TRUE(load_run(files.directory).run.unfinished.empty());
}

INSTANTIATE_TEST_SUITE_P(ShortAndLong, StoredCases, testing::Values(2, 300));

}  // namespace
}  // namespace hjmad
