#include <fmt/format.h>
#include <gmock/gmock.h>

#include "hjmad/job/job.h"
#include "hjmad/method/allowed.h"
#include "hjmad/problem/errors.h"

namespace hjmad {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

/// Takes the inline tables of the parameters and of the constraints.
Job job_with(std::string_view parameters, std::string_view constraints = "",
             std::string_view objective = "builtin = 'sphere'") {
  return parse_job(fmt::format("parameter = [{}]\nconstraint = [{}]\n[objective]\n{}", parameters,
                               constraints, objective),
                   "job.toml");
}

std::string refusal_of(std::string_view parameters, std::string_view constraints = "") try {
  job_with(parameters, constraints);
  return "accepted";
} catch (const InputError& error) {
  return error.what();
}

const std::string three_parts = "{name = 'x', count = 3, lower = 0, upper = 1}";

TEST(Parameters, AreDerivedInAnyOrder) {
  const Job job = job_with(
      "{name = 'area', expression = 'width * {{k:0}}'}, {name = 'k:0', expression = '2 * width + "
      "1'},"
      "{name = 'width', lower = 0, upper = 4}, {name = 'n', expression = 'area / 4', type = "
      "'integer'},"
      "{name = 'idle', lower = 0, upper = 2}",
      "", "command = 'echo {{n}}'");
  EXPECT_EQ(job.space.dimension(), 2U);
  EXPECT_THAT(job.space.start(), ElementsAre(10, 5, 2, 3, 1));
  EXPECT_THAT(job.space.to_point({{3, 0}}), ElementsAre(21, 7, 3, 5, 0));
  EXPECT_THAT(unused_parameters(job), ElementsAre("idle"));
}

TEST(Parameters, ComeInFamiliesThatFormulasSumOver) {
  const Job job = job_with(
      "{name = 'x', count = 3, lower = [0, 1, 5], upper = 5, start = [1, 2, 5]},"
      "{name = 'cost', expression = 'sum([2, 3, -1 + 2] * x, 100) + max(pow(x - sum(x), 2)) / "
      "min(x)'},"
      "{name = 'm', count = 2, choices = ['a', 'b'], start = ['b', 'a']}");
  EXPECT_EQ(job.space.parameters()[2].name, "x_3");
  EXPECT_EQ(job.space.parameters()[2].fixed, 5);
  EXPECT_THAT(job.space.start(), ElementsAre(1, 2, 5, 113 + 49, 1, 0));
}

TEST(Parameters, InStepsAddUpAsOnPaper) {
  const Space space = job_with(
                          "{name = 'x', count = 2, lower = 0, upper = 1, step = 0.1},"
                          "{name = 'rest', expression = '1 - sum(x)', lower = 0}",
                          "{name = 'g', expression = 'x_1 * 3', upper = 0.9}")
                          .space;
  int allowed = 0;
  for (std::uint64_t i = 0; i < space.count(); ++i) {
    const Point x = space.nth(i);
    allowed += space.allows(x) ? 1 : 0;
    for (const double value : x) EXPECT_LE(fmt::format("{}", value).size(), 4U) << value;
  }
  EXPECT_EQ(allowed, 11 + 10 + 9 + 8);
}

TEST(Constraints, AreKnownIfTheyHaveAnExpression) {
  const Job job = job_with(three_parts,
                           "{name = 'total', expression = 'sum(x)', equals = 1},"
                           "{name = 'flow', json = 'q', lower = 2, upper = 2, tolerance = 0.1}",
                           "command = 'model {{x_1}}'");
  EXPECT_THAT(job.goal.constraints, ElementsAre(Constraint{"flow", 2, 2, 0.1}));
  EXPECT_EQ(std::get<CommandSpec>(job.objective.simulator).readings.size(), 2U);
  EXPECT_EQ(start_notice(job.space),
            "the start is infeasible (none is given, so it is the centre): 'total' is 1.5 but must "
            "equal 1 ± 1e-6. It is moved to "
            "x_1 = 0.333333, x_2 = 0.333333 and x_3 = 0.333333");
}

TEST(Parameters, WithOneHugeBoundAskForAStart) {
  const auto notice = [](Parameter p) { return start_notice(Space({std::move(p)})).value_or(""); };
  EXPECT_THAT(notice({"k", 0, 1e20}), testing::HasSubstr("'k' starts at 5e+19"));
  EXPECT_EQ(notice({.name = "k", .lower = 0, .upper = 1e20, .start = 1}), "");
  EXPECT_EQ(notice({"k", -1e20, 1e20}), "");
  EXPECT_EQ(notice({"k", 1e18, 1e21}), "");
}

TEST(Parameters, ThatCannotWorkAreRefused) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"{name = 'a', expression = 'b'}, {name = 'b', expression = 'a + x_1'}",
       "'a' uses 'b' uses 'a'"},
      {"{name = 'a', expression = 'a'}", "'a' uses 'a'"},
      {"{name = 'a', expression = 'x_4'}", "parameter.expression: unknown parameter 'x_4'"},
      {"{name = 'a', expression = '2 * x'}", "'x' stands for 3 numbers"},
      {"{name = 'a', expression = 'sum([1, 2] * x)'}", "the list has 2 members and 'x' has 3"},
      {"{name = 'a', expression = 'sum(x'}", "expected a ) at its end"},
      {"{name = 'a', expression = 'x_1', start = 1}", "remove start"},
      {"{name = 'a', expression = 'sqrt(-1 - x_1)'}", "'a' has no value"},
      {"{name = 'x_2', fixed = 1}", "'x_2' is used twice"},
      {"{name = 'a', count = 3, lower = [0, 0], upper = 1}", "count is 3, and this list has 2"},
      {"{name = 'a', lower = [0, 0], upper = 1}", "add count = 2"},
      {"{name = 'a', count = 2, lower = [0, 2], upper = 1}", "parameter 'a_2': lower (2)"},
      {"{name = 'a', count = 10000, start = 1}", "the limit is 10000"},
      {"{name = 'a', lower = 0}", "or else a start"},
      {"{name = 'a', lower = 0, upper = 1, step = 0}", "above 0"},
      {"{name = 'a', lower = 0, upper = 1, step = 2}", "only the value 0"},
      {"{name = 'a', lower = 0, upper = 1e20, step = 1}", "too fine"},
      {"{name = 'a', lower = 0, upper = 1, step = 0.25, start = 0.3}", "such as 0.25"},
      {"{name = 'a', lower = 0, upper = 9, step = 1.5, type = 'integer'}", "whole number"}};
  for (const auto& [parameters, message] : cases)
    EXPECT_THAT(refusal_of(fmt::format("{},{}", three_parts, parameters)), HasSubstr(message));
}

TEST(Constraints, ThatCannotWorkAreRefused) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"{name = 'a', expression = 'x_1 + x_2 <= 1'}", "as lower, upper or equals"},
      {"{name = 'a', expression = 'x_1'}", "needs lower, upper or both"},
      {"{name = 'a', expression = 'x_1', equals = 1, upper = 1}", "remove upper"},
      {"{name = 'a', expression = 'x_1', equals = 1, tolerance = -1}", "constraint.tolerance"},
      {"{name = 'a', expression = 'x_1', upper = 1, json = 'a'}", "remove json"},
      {"{name = 'a', expression = 'sum(x)', lower = 4}", "'a' (at least 4) cannot be met"},
      {"{name = 'a', expression = 'x_1 + x_2', upper = 0.5},"
       "{name = 'b', expression = 'x_3', upper = 0.5},"
       "{name = 'c', expression = 'x_1 * x_2', lower = 0.1}",
       "'a' (at most 0.5) and 'c' (at least 0.1) contradict"}};
  for (const auto& [constraints, message] : cases)
    EXPECT_THAT(refusal_of(three_parts, constraints), HasSubstr(message));
}

}  // namespace
}  // namespace hjmad
