#include "hjmad/transport/messages.h"

#include <gtest/gtest.h>

#include <cmath>

namespace hjmad {
namespace {

TEST(Messages, WorkKeepsEveryBit) {
  const Work sent{{{1LL << 40, {0.1, -5e-324, 1.7976931348623157e308}}, {7, {}}}, 0.25};
  const Work got = std::get<Work>(decode(encode(sent)));
  ASSERT_EQ(got.tasks.size(), 2);
  EXPECT_EQ(got.tasks[0].id, sent.tasks[0].id);
  EXPECT_EQ(got.tasks[0].x, sent.tasks[0].x);
  EXPECT_EQ(got.typical_seconds, 0.25);
}

TEST(Messages, AReplyKeepsFailuresAndFaults) {
  const std::string text("two\nlines\0and more", 18);
  const Reply sent{
      {{3, Outcome::of(1.5, {2, 3}), 0.5}, {4, Outcome::failure(text, Status::timeout), 9}},
      Reply::Fault::objective,
      "gone"};
  const Reply got = std::get<Reply>(decode(encode(sent)));
  ASSERT_EQ(got.results.size(), 2);
  EXPECT_EQ(got.results[0].outcome.constraints, (std::vector<double>{2, 3}));
  EXPECT_EQ(got.results[1].outcome.status, Status::timeout);
  EXPECT_TRUE(std::isnan(got.results[1].outcome.value));
  EXPECT_EQ(got.results[1].outcome.message, text);
  EXPECT_EQ(got.results[1].seconds, 9);
  EXPECT_EQ(got.fault, Reply::Fault::objective);
  EXPECT_EQ(got.message, "gone");
}

TEST(Messages, AReplyKeepsTheWholeResponse) {
  Outcome sent = Outcome::of(1.5);
  sent.objectives = {1.5, -2};
  sent.observations = Observations({{0.1, 5e-324}, {3}});
  const Reply got = std::get<Reply>(decode(encode(Reply{{{3, sent}, {4, Outcome::of(1)}}})));
  ASSERT_EQ(got.results.size(), 2);
  const Outcome& outcome = got.results[0].outcome;
  EXPECT_EQ(outcome.objectives, sent.objectives);
  EXPECT_EQ(outcome.observations.lengths(), (std::vector<std::size_t>{2, 1}));
  EXPECT_EQ(*outcome.observations.values(), (std::vector<double>{0.1, 5e-324, 3}));
  EXPECT_TRUE(got.results[1].outcome.observations.empty());
}

TEST(Messages, TheSetupBringsTheData) {
  const Fit fit{{{"head", {1, 2}, {0.5}, "m", {3, 4}, "Day", true, false}, {.prior = true}},
                Loss::huber};
  EXPECT_EQ(std::get<hjmad::Setup>(decode(encode(hjmad::Setup{"", "", "", fit}))).fit, fit);
}

TEST(Messages, ACutMessageThrows) {
  const std::string bytes = encode(hjmad::Setup{"text", "file", "directory"});
  EXPECT_EQ(std::get<hjmad::Setup>(decode(bytes)).run_directory, "directory");
  EXPECT_THROW(decode(bytes.substr(0, bytes.size() - 1)), std::exception);
}

}  // namespace
}  // namespace hjmad
