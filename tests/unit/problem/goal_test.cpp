#include <gmock/gmock.h>

#include "hjmad/problem/errors.h"
#include "hjmad/problem/goal_formulas.h"

namespace hjmad {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

const std::vector<Parameter> wing{{"span", 1, 10}};

/// In three cases, with a simulated constraint in the last two.
Goal wing_goal(const std::string& expression) {
  Goal goal{
      .constraints = {{.name = "stress", .lower = -4, .upper = 10, .cases = {1, 2}},
                      {.name = "ends", .upper = 9, .expression = "sum(drag)", .cases = {0, 2}}},
      .outputs = {{"drag", Shape::number}, {"gain", Shape::series, "", {1}, "frequency"}},
      .cases = {{"climb", {{"weight", 1}}},
                {"cruise", {{"weight", 10}}},
                {"dive", {{"weight", 100}}}},
      .expression = expression};
  goal.compile(wing);
  return goal;
}

Outcome judge_wing(const Goal& goal, const std::vector<double>& gain = {5, 7}) {
  std::vector<Outcome> cases{Outcome::of(0), Outcome::of(0, {8}), Outcome::of(0, {-3})};
  cases[0].outputs = Observations::of({1}, {1});
  cases[1].outputs = Observations({{2}, gain, std::vector<double>(gain.size(), 50)});
  cases[2].outputs = Observations::of({1}, {3});
  return goal.judge(Point{2}, goal.join(cases));
}

TEST(Goal, JoinsTheCasesAndWorksOutItsFormulas) {
  const Outcome outcome =
      judge_wing(wing_goal("span + sum(weight * drag) + max(gain) / drag_cruise"));
  EXPECT_EQ(outcome.value, 2 + 321 + 3.5);
  EXPECT_THAT(outcome.constraints, ElementsAre(-3, 4));
  EXPECT_THAT(*outcome.outputs.values(), ElementsAre(1, 2, 3, 5, 7, 8, -3, 50, 50));
}

TEST(Goal, ShowsTheMethodEachMemberAndItsSlopes) {
  const Goal goal = wing_goal("sum(weight * drag)");
  const Outcome outcome = judge_wing(goal);
  const auto formulas = goal.formulas(outcome.outputs.lengths());
  const std::vector<double> inputs = formula_inputs(Point{2}, outcome.outputs);
  EXPECT_THAT(formulas->outputs_read, ElementsAre(0, 1, 2, 5, 6));
  EXPECT_THAT(formulas->constraints[0]->values(inputs), ElementsAre(8, -3));
  EXPECT_THAT(formulas->constraints[0]->deciding(inputs, 1), ElementsAre(7));
  EXPECT_THAT(formulas->constraints[1]->reads(), ElementsAre(1, 3));
  std::vector<double> slopes(inputs.size());
  slopes[2] = 0.5;
  EXPECT_THAT(formulas->objectives[0]->linearize(inputs, slopes, 1).smooth, ElementsAre(321, 5));
}

TEST(Goal, FailsOnlyForNumbersThatAFormulaReads) {
  EXPECT_EQ(judge_wing(wing_goal("max(drag)"), {5, not_a_number}).value, 3);
  EXPECT_THAT(judge_wing(wing_goal("max(gain)"), {5, not_a_number}).message,
              HasSubstr("output 'gain' of case 'cruise' is NaN\nat number 2 of 2"));
  EXPECT_THAT(judge_wing(wing_goal("max(gain - drag)")).message, HasSubstr("gain"));
  const Outcome undefined = judge_wing(wing_goal("sqrt(-drag_dive)"));
  EXPECT_THAT(undefined.message, HasSubstr("the formula of the value is NaN"));
  EXPECT_EQ(undefined.outputs.size(), 9);
}

TEST(Goal, RefusesASeriesThatHasChangedItsLength) {
  const Goal goal = wing_goal("max(gain)");
  EXPECT_TRUE(goal.comparable(judge_wing(goal, {1, 2}), judge_wing(goal)).ok());
  const Outcome cut = goal.comparable(judge_wing(goal, {1}), judge_wing(goal));
  EXPECT_THAT(cut.message, HasSubstr("it has 1 value, and earlier evaluations gave 2"));
  EXPECT_TRUE(cut.outputs.empty());
}

TEST(Goal, ChecksAFormulaBeforeAnySimulation) {
  const Goal goal = wing_goal("0");
  const auto refusal = [&](const std::string& text, const std::vector<std::size_t>& cases) {
    try {
      check_formula(goal, wing, text, cases, Shape::number);
    } catch (const InputError& error) {
      return std::string(error.what());
    }
    return std::string();
  };
  EXPECT_FALSE(check_formula(goal, wing, "2 * span", {}, Shape::number));
  EXPECT_TRUE(check_formula(goal, wing, "drag", {1}, Shape::number));
  EXPECT_THAT(refusal("drag", {}), HasSubstr("drag"));
  EXPECT_THAT(refusal("max(darg)", {}), HasSubstr("did you mean 'drag'"));
  EXPECT_THAT(refusal("drag_cruse", {}), HasSubstr("did you mean 'drag_cruise'"));
  EXPECT_THAT(refusal("max(gain)", {0}), HasSubstr("none of this formula's cases"));
  EXPECT_THAT(refusal("sum(drag * [1, 2])", {}), HasSubstr("drag"));
}

}  // namespace
}  // namespace hjmad
