#include <algorithm>

#include "tests/unit/store/stored_run.h"

namespace hjmad {
namespace {

using Journal = StoredRun;

TEST_F(Journal, HoldsTheWholeRun) {
  SampleTable samples;
  EXPECT_EQ(read_journal(files.journal(), samples).setup, run.setup);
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
    const JournalScan scan = read_journal(files.journal(), samples);
    EXPECT_EQ(samples.size() + (scan.setup ? 1 : 0), std::ranges::count(kept, '\n'));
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
    const JournalScan scan = read_journal(files.journal(), samples);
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

}  // namespace
}  // namespace hjmad
