#include <algorithm>

#include "tests/unit/store/stored_run.h"

namespace hjmad {
namespace {

class Journal : public StoredRun {
 protected:
  ObservationIndex index;
};

TEST_F(Journal, HoldsTheWholeRun) {
  SampleTable samples;
  EXPECT_EQ(read_journal(files.journal(), samples, index).setup, run.setup);
  EXPECT_EQ(text_of(samples), text_of(run.search.samples));
  EXPECT_EQ(samples.at(1).outcome.message, "why\n\tdetail \\");
  EXPECT_EQ(samples.at(0).x[1], -5e-324);
}

TEST_F(Journal, CutAnywhereGivesItsWholeLines) {
  const std::string whole = bytes_of(files.journal());
  for (std::size_t size = 0; size <= whole.size(); ++size) {
    const std::string kept = whole.substr(0, size);
    overwrite(files.journal(), kept);
    SampleTable samples;
    const JournalScan scan = read_journal(files.journal(), samples, index);
    EXPECT_EQ(samples.size() + (scan.setup ? 1 : 0) + std::ssize(scan.incidents),
              std::ranges::count(kept, '\n'));
    EXPECT_EQ(scan.torn_tail, kept.substr(kept.rfind('\n') + 1));
  }
}

TEST_F(Journal, NoChangedByteGivesAWrongSample) {
  const std::string whole = bytes_of(files.journal());
  for (std::size_t position = 0; position < whole.size(); ++position) {
    std::string bytes = whole;
    bytes[position] = static_cast<char>(bytes[position] ^ 1);
    overwrite(files.journal(), bytes);
    SampleTable samples;
    const JournalScan scan = read_journal(files.journal(), samples, index);
    EXPECT_TRUE(!scan.damaged_lines.empty() || !scan.torn_tail.empty()) << position;
    samples.for_each([&](const Sample& sample) {
      std::string line;
      encode_record(sample, line);
      EXPECT_NE(whole.find(line), std::string::npos) << position;
    });
  }
}

TEST_F(Journal, ARetryReplacesAFailureAndNeverASuccess) {
  JournalWriter writer(files.journal());
  writer.add(Sample{1, {1, 2}, Outcome::of(7, {0})});
  writer.add(Sample{0, {0.1, -5e-324}, Outcome::failure("late")});
  writer.flush();
  const SampleTable samples = load_run(files.directory).run.search.samples;
  EXPECT_EQ(samples.at(1).outcome.value, 7);
  EXPECT_EQ(samples.at(0).outcome.value, 1e-18);
  EXPECT_EQ(samples.failures(), 0);
}

TEST_F(Journal, AFailureWithTheSameTimesWithdrawsASuccess) {
  Sample withdrawn = run.search.samples.at(0);
  withdrawn.outcome = Outcome::failure("it read an old file");
  JournalWriter writer(files.journal());
  writer.add(withdrawn);
  writer.flush();
  EXPECT_FALSE(load_run(files.directory).run.search.samples.succeeded(0));
}

TEST_F(Journal, ALaterLineCompletesAnIncident) {
  Incident outage{.kind = Incident::Kind::outage, .time = 4, .cause = "no licence"};
  JournalWriter writer(files.journal());
  writer.add(outage);
  outage.seconds = 60;
  writer.add(outage);
  writer.flush();
  EXPECT_EQ(load_run(files.directory).run.incidents, (std::vector{run.incidents[0], outage}));
}

TEST_F(Journal, SeveralObjectivesAreKept) {
  run.search.samples = {};
  Outcome outcome = Outcome::of(1, {0});
  outcome.objectives = {1, -2.5};
  run.search.samples.put({0, {0, 0}, Outcome::failure("why")});
  run.search.samples.put({1, {1, 2}, outcome});
  std::filesystem::remove(files.journal());
  RunStore(files.directory).begin(run, space, goal);
  SampleTable samples;
  read_journal(files.journal(), samples, index);
  EXPECT_EQ(samples.at(1).outcome.objectives, outcome.objectives);
  EXPECT_EQ(text_of(load_run(files.directory).run.search.samples), text_of(samples));
}

}  // namespace
}  // namespace hjmad
