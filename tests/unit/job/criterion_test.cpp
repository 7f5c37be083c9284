#include <gmock/gmock.h>

#include "hjmad/job/identity.h"
#include "hjmad/job/job.h"
#include "hjmad/problem/errors.h"

namespace hjmad {
namespace {

const std::string criterion_a = "[[criterion]]\nname = 'a'\n";
const std::string two_criteria = criterion_a + "[[criterion]]\nname = 'b'\n";

/// The text begins on line 6, under [objective].
Job trade_off(const std::string& text) {
  return parse_job("[[parameter]]\nname = 'x'\nlower = 1\nupper = 2\n[objective]\n" + text,
                   "job.toml");
}

TEST(Criteria, HaveASenseAUnitAndAPlaceOrAnExpression) {
  const Job job = trade_off("command = 'model'\n" + criterion_a +
                            "sense = 'maximize'\nunit = 'kg'\nexpression = '3 * x'\n"
                            "[[criterion]]\nname = 'b'\njson = 'drag'\n");
  ASSERT_EQ(job.goal.criteria.size(), 2);
  EXPECT_EQ(job.goal.criteria[0], (Criterion{"a", Sense::maximize, "kg", Formula{"3 * x"}}));
  EXPECT_EQ(job.goal.criteria[0].formula.value_or(Formula()).value(Point{2}), 6);
  EXPECT_EQ(job.goal.sense, Sense::maximize);
  EXPECT_EQ(objective_identity(job).at("criterion.b.result"), "json drag of stdout");
}

TEST(Criteria, AreRefusedWhereTheyMakeNoSense) {
  const std::string command = "command = 'model'\n";
  const std::string more = "[[criterion]]\nname = 'c'\n[[criterion]]\nname = 'd'\n";
  const std::vector<std::pair<std::string, std::string>> cases{
      {command + criterion_a, "needs two or more"},
      {command + two_criteria + more + "[[criterion]]\nname = 'e'", "the limit is 4 criteria"},
      {command + "result = { json = 'a' }\n" + two_criteria, "remove result"},
      {command + "sense = 'maximize'\n" + two_criteria, "has its own; remove sense"},
      {command + two_criteria + "[[observation]]\nname = 'h'", "keep either"},
      {command + two_criteria + "[stop]\ntarget = 0", "remove target"},
      {command + two_criteria + "[method]\nname = 'paper'", "minimises one value"},
      {command + two_criteria + "upper = 1", "only a [[constraint]] has bounds"},
      {command + two_criteria + "expression = 'x'\njson = 'b'", "remove json"},
      {command + two_criteria + "expression = 'y'", "job.toml:11"},
      {command + criterion_a + criterion_a, "'a' is used twice"},
      {command + criterion_a + "[[criterion]]\nname = 'x'", "'x' is used twice"},
      {"python = 'm.py:f'\n" + two_criteria + "json = 'b'", "in the job's order"},
      {"builtin = 'sphere'\n" + two_criteria, "gives one number"}};
  for (const auto& [text, message] : cases) {
    EXPECT_THAT([&text = text] { trade_off(text); },
                testing::ThrowsMessage<InputError>(testing::HasSubstr(message)));
  }
}

}  // namespace
}  // namespace hjmad
