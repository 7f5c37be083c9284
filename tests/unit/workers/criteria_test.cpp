#include "tests/unit/workers/bench.h"

namespace hjmad {
namespace {

using Criteria = Bench;

MATCHER_P(GivesCriteria, values, "") { return arg.ok() && arg.objectives == values; }

std::string criteria_with(const std::vector<std::string>& places) {
  std::string text;
  char name = 'a';
  for (const std::string& place : places)
    text += std::string("[[criterion]]\nname = '") + name++ + "'\n" + place + '\n';
  return text;
}

TEST_F(Criteria, WithoutAPlaceAreTheNumbersOnTheLastLine) {
  const std::string two = criteria_with({"", ""});
  for (const std::string line :
       {"1.5 -2", "1.5,-2", "[1.5, -2.0]", "(1.5, -2)", "1,5;-2", "1,5 -2", "\t1.5D0\t-2.\r"}) {
    EXPECT_THAT(shell("echo 7 8; echo '" + line + "'; echo", two),
                GivesCriteria(std::vector{1.5, -2.0}))
        << line;
  }
  for (const std::string line : {"1", "1 2 3"})
    EXPECT_THAT(shell("echo '" + line + "'", two), FailsWith("stdout is not 2 numbers")) << line;
  EXPECT_THAT(shell("echo 1 nan", two), FailsWith("criterion 'b' is NaN"));
  EXPECT_THAT(shell("true", two), FailsWith("criterion 'a' is missing"));
}

TEST_F(Criteria, MixPlacesAndExpressions) {
  const Outcome mixed =
      shell("echo 3 4 > out; echo heat 9; echo 1",
            criteria_with({"file = 'out'", "expression = '2 * x'", "", "file = 'out'"}) +
                "[[constraint]]\nname = 'heat'\npattern = 'heat (\\S+)'\nupper = 10");
  EXPECT_THAT(mixed, GivesCriteria(std::vector{3.0, 10.0, 1.0, 4.0}));
  EXPECT_EQ(mixed.constraints, std::vector{9.0});
  EXPECT_THAT(shell(R"(printf 'u,v\n1,2\n' > t.csv; echo '{"w": 3}' > w.json; echo p=4)",
                    criteria_with({"file = 't.csv'\ncsv = 'v'", "file = 'w.json'\njson = 'w'",
                                   "pattern = 'p=(\\S+)'"})),
              GivesCriteria(std::vector{2.0, 3.0, 4.0}));
  EXPECT_THAT(outcome("builtin = 'sphere'\n" + criteria_with({"expression = '-x'", ""})),
              GivesCriteria(std::vector{-5.0, 25.0}));
  EXPECT_THAT(shell("echo 1", criteria_with({"", "expression = '1 / (x - 5)'"})),
              FailsWith("'b' is inf"));
}

TEST_F(Criteria, ComeFromPythonInOrderOrByName) {
  write("m.py",
        "def listed(x): return [x, 2, 3]\n"
        "def named(x): return dict(heat=3, c=2, a=x, more=0)\n"
        "def short(x): return x, 2\n");
  const std::string tables = "'\n" + criteria_with({"", "expression = '-x'", ""}) +
                             "[[constraint]]\nname = 'heat'\nupper = 10";
  for (const char* function : {"python = 'm.py:listed", "python = 'm.py:named"})
    EXPECT_THAT(outcome(function + tables), GivesCriteria(std::vector{5., -5., 2.}));
  EXPECT_THAT(outcome("python = 'm.py:short" + tables), FailsWith("a dict of a, c, heat"));
}

}  // namespace
}  // namespace hjmad
