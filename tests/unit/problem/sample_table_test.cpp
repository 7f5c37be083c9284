#include "hjmad/problem/sample_table.h"

#include <gtest/gtest.h>

namespace hjmad {
namespace {

TEST(SampleTable, VisitsInIdOrderAndSkipsGaps) {
  SampleTable table;
  for (const std::int64_t id : {5000, 2, 0}) {
    table.put({.id = id, .x = {1, static_cast<double>(id)}, .outcome = Outcome::of(3, {4})});
  }
  std::vector<double> seen;
  table.for_each([&](const Sample& sample) { seen.push_back(sample.x[1]); });
  EXPECT_EQ(seen, (std::vector<double>{0, 2, 5000}));
  EXPECT_FALSE(table.contains(1));
  EXPECT_FALSE(table.contains(2000));
  EXPECT_EQ(table.at(2).outcome.constraints, std::vector<double>{4});
}

TEST(SampleTable, ReplacingASampleKeepsTheCountsRightAndLeavesCopiesAlone) {
  SampleTable table;
  table.put({.id = 0, .x = {1}, .worker = Sample::imported});
  table.put({.id = 1, .x = {2}, .outcome = Outcome::failure("hung", Status::timeout)});
  const SampleTable before = table;
  table.put({.id = 1, .x = {2}, .outcome = Outcome::of(7)});
  EXPECT_EQ(before.failures(), 1);
  EXPECT_EQ(before.at(1).outcome.message, "hung");
  EXPECT_EQ(table.failures(), 0);
  EXPECT_EQ(table.evaluations(), 1);
  EXPECT_EQ(table.at(1).outcome.value, 7);
}

TEST(Outcome, ANumberThatIsNotFiniteIsAFailure) {
  EXPECT_EQ(Outcome::of(not_a_number).message, "the result is NaN");
  EXPECT_EQ(Outcome::of(-infinity).status, Status::failed);
  EXPECT_EQ(Outcome::of(1, {0, infinity}).message, "constraint 2 is infinite");
}

}  // namespace
}  // namespace hjmad
