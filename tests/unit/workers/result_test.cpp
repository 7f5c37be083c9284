#include <fmt/format.h>

#include "tests/unit/workers/bench.h"
#include "workers/result/results.h"

namespace hjmad {
namespace {

using namespace std::string_literals;

// Reads this stdout, which arrives in pieces, with these keys in `result`.
Outcome result_of(std::string_view text, const std::string& keys = "",
                  const std::string& more = "") {
  const Job job =
      parse_job(fmt::format("[[parameter]]\nname = 'x'\nlower = 0\nupper = 1\n[objective]\n"
                            "command = 'true'\nresult = {{ {} }}\n{}",
                            keys, more),
                "job.toml");
  const auto& command = std::get<CommandSpec>(job.objective.simulator);
  workers::Results results(command);
  results.begin();
  constexpr std::size_t piece = 60001;
  for (std::size_t at = 0; at < text.size(); at += piece) results.hear(text.substr(at, piece));
  return workers::to_outcome(job.goal, results.collect("."), command.decimal);
}

TEST(LastLine, IsTheNumberAlone) {
  EXPECT_THAT(result_of("step 1\r\n \x1B[32m1.0D+03\x1B[0m\r\n\r\n\x1B[0m"), Gives(1000));
  EXPECT_THAT(result_of("10%\r99%\r2.5"), Gives(2.5));
  EXPECT_THAT(result_of("\xFF\xFE"
                        "4\0\n\0"s),
              Gives(4));
  EXPECT_THAT(result_of("1\nconverged after 12 steps\n"),
              FailsWith("the result is not a number\nfound: 'conv"));
  EXPECT_THAT(result_of("*****"), FailsWith("too wide"));
  EXPECT_THAT(result_of("1,234"), FailsWith("ambiguous"));
  EXPECT_THAT(result_of("1,234", "", "decimal = ','"), Gives(1.234));
  EXPECT_THAT(result_of("nan"), FailsWith("the result is NaN"));
  EXPECT_THAT(result_of("-inf"), FailsWith("the result is infinite"));
  EXPECT_THAT(result_of("\n"), FailsWith("stdout is empty"));
}

TEST(Patterns, TakeTheLastMatchUnlessToldOtherwise) {
  const std::string text = "drag = 1\r\n\x1B[1mdrag\x1B[0m = 2\r\nlift = 3\r\n";
  EXPECT_THAT(result_of(text, R"(pattern = '^drag = (\S+)$')"), Gives(2));
  EXPECT_THAT(result_of(text, R"(pattern = 'drag = (\S+)', match = 'first')"), Gives(1));
  EXPECT_THAT(result_of(text, R"(pattern = 'mass = (\S+)')"),
              FailsWith("nothing in stdout matches"));
  EXPECT_THAT(result_of(text + "drag = ***", R"(pattern = 'drag = (\S+)')"), FailsWith("too wide"));
}

TEST(Patterns, NeverFallBackToALineBeforeTheSolverDiverged) {
  for (const char* pattern : {R"(drag = ([-+0-9.eE]+))", R"(^drag\s*=\s*(\d+(?:\.\d*)?)$)",
                              R"((?i)DRAG [(=] (?P<v>[)\d.]+))"}) {
    const std::string reading = fmt::format("pattern = '{}'", pattern);
    EXPECT_THAT(result_of("drag = 1.5\ndrag = -nan\n", reading), FailsWith("is NaN")) << pattern;
    EXPECT_THAT(result_of("drag = 1.5\ndrag = Infinity\n", reading), FailsWith("is infinite"));
    EXPECT_THAT(result_of("drag = 1.5\ndrag = ******\n", reading), FailsWith("too wide"));
    EXPECT_THAT(result_of("drag = 1.5\ndrag = -2.5\n", reading), Gives(-2.5));
    EXPECT_THAT(result_of("drag = nan\ndrag = 1.5\ndrag = info\n", reading), Gives(1.5));
  }
  EXPECT_THAT(result_of("1.5\n******\n", R"(pattern = '\s*([\d.]+)')"), Gives(1.5));
}

TEST(Patterns, NeverTakeAPartOfANumber) {
  for (const char* text : {"f = 1.5e-3", "f = -1.5", "f = 1.5D+03", "f = 2.9-241", "f = 1,234"}) {
    EXPECT_THAT(result_of(text, R"(pattern = 'f\D*([0-9.]+)')"), FailsWith("cuts the number"))
        << text;
  }
  EXPECT_THAT(result_of("f = 12.75", R"(pattern = 'f.*(\d+)')"), FailsWith("out of '12.75'"));
  for (const char* text :
       {"f = 15 mm", "f = 15mm", "f = 15.", "f = 15, 16", "f-15", "f ....15", "f = 15.0"}) {
    EXPECT_THAT(result_of(text, R"(pattern = 'f\D*(\d+)')"), Gives(15)) << text;
  }
  EXPECT_THAT(result_of("1.00E+00-2.50E+00-3.00E+00", R"(pattern = '^.{8}(.{9})')"), Gives(-2.5));
  EXPECT_THAT(result_of("3,4", R"(pattern = '^(\d+),')"), Gives(3));
}

TEST(Patterns, FinishOnTextThatDefeatsBacktracking) {
  EXPECT_THAT(result_of(std::string(300000, 'a') + "\nab 1", R"(pattern = '(?:a+)+b (\S+)')"),
              Gives(1));
}

TEST(Patterns, MatchAcrossTheWindowsEdge) {
  std::string filler;
  while (filler.size() < 7U << 20U) filler += "nothing of interest on this line\r\n";
  // A match of some thousand lines, at places around the first edge.
  const std::string wanted = "begin\n" + filler.substr(0, 800000) + "\nend 7\n";
  for (std::size_t at = 2U << 20U; at < 5U << 20U; at += 700000) {
    EXPECT_THAT(
        result_of(std::string(filler).insert(at, wanted), R"(pattern = '(?s)begin.*?end (\S+)')"),
        Gives(7));
  }
}

TEST(Patterns, FindTheEndsOfAFloodOfMatches) {
  std::string text = "f = 1\n";
  while (text.size() < 3U << 20U) text += "f = 2\n";
  text += "f = 3\n" + std::string(4U << 20U, '\n');
  EXPECT_THAT(result_of(text, R"(pattern = 'f = (\S+)')"), Gives(3));
  EXPECT_THAT(result_of(text, R"(pattern = 'f = (\S+)', match = 'first')"), Gives(1));
}

TEST(Json, FollowsAPath) {
  const std::string text =
      "[INFO] solving\n{\n \"a\": {\"b.c\": [1, 2.5e3]},\n \"bad\": NaN, \"s\": \"}3\", \"t\": "
      "\"4\", \"none\": null\n}\ndone";
  EXPECT_THAT(result_of(text, "json = 'a.b.c[-1]'"), Gives(2500));
  EXPECT_THAT(result_of(text, "json = 'a.b.c.0'"), Gives(1));
  EXPECT_THAT(result_of(text, "json = 't'"), Gives(4));
  EXPECT_THAT(result_of(text, "json = 'bad'"), FailsWith("NaN"));
  EXPECT_THAT(result_of(text, "json = 'none'"), FailsWith("found: 'null'"));
  EXPECT_THAT(result_of(text, "json = 'a'"), FailsWith("found: 'object'"));
  EXPECT_THAT(result_of(text, "json = 'z'"), FailsWith("no key 'z'"));
  EXPECT_THAT(result_of("[[1], [2]]", "json = '[1][0]'"), Gives(2));
  EXPECT_THAT(result_of(R"({"f": 1.234})", "json = 'f'", "decimal = ','"), Gives(1.234));
}

TEST(Json, ForgivesWhatIsPrintedByHand) {
  EXPECT_THAT(result_of("{\"caf\xE9\": -nan, \"f\": .5D+01,\n}", "json = 'f'"), Gives(5));
  EXPECT_THAT(result_of("{\"f\": 1,5}", "json = 'f'"), FailsWith("not valid JSON"));
  EXPECT_THAT(result_of("{\"f\": 1 5}", "json = 'f'"), FailsWith("not valid JSON"));
  EXPECT_THAT(result_of("[4, 5]\n[12] step done", "json = '0'"), Gives(4));
}

TEST(Json, TakesTheLastDocumentAndNeverABrokenOnesForerunner) {
  EXPECT_THAT(result_of("{\"f\": 1}\n{\"f\": 2}\n{\"time\": 3}", "json = 'f'"), Gives(2));
  EXPECT_THAT(result_of("{\"f\": 1}\n  {\"f\": 2} \n", "json = 'f'"), Gives(2));
  EXPECT_THAT(result_of("{\"f\": 1}\n{\"f\": 2", "json = 'f'"), FailsWith("not valid JSON"));
  EXPECT_THAT(result_of("[\n{\"f\": 1},\n{\"f\": 2}\n]", "json = 'f'"), FailsWith("no key"));
  EXPECT_THAT(result_of("{\"f\":" + std::string(500000, '['), "json = 'f'"),
              FailsWith("not valid JSON"));
}

TEST(Csv, ReadsAColumnOfTheLastRow) {
  for (const char* text :
       {"t,drag\n0,1\n1,2.5\n", "\xEF\xBB\xBF\"drag\";\"t\"\r\n1;0\r\n2,5;1\r\n;\r\n",
        "The drag of a wing\n# t\tdrag\n0\t1\n1\t2.5\n# end", "  t   drag\n --- ---\n  1   2.5\n",
        "note,drag,\n\"a, \"\"b\"\"\",\"2,5\",\n"}) {
    EXPECT_THAT(result_of(text, "csv = 'drag'"), Gives(2.5)) << text;
  }
  EXPECT_THAT(result_of("t,drag\n0,1\n1,2\n", "csv = 'drag', match = 'first'"), Gives(1));
  EXPECT_THAT(result_of("0 1\n1 2.5\n", "csv = 2"), Gives(2.5));
}

TEST(Csv, RefusesARowThatDoesNotFit) {
  EXPECT_THAT(result_of("t,drag\n0,5,2,5\n", "csv = 'drag'"), FailsWith("does not match"));
  EXPECT_THAT(result_of("drag,t\n1,0\n2", "csv = 'drag'"), FailsWith("does not match"));
  EXPECT_THAT(result_of("t,drag\n0,1\n1,\n", "csv = 'drag'"), FailsWith("is empty"));
  EXPECT_THAT(result_of("t,drag\n", "csv = 'drag'"), FailsWith("no row"));
  EXPECT_THAT(result_of("drag,drag\n1,2", "csv = 'drag'"), FailsWith("more than one"));
  EXPECT_THAT(result_of("t,drag2\n1,2", "csv = 'drag'"), FailsWith("no column"));
}

TEST(Constraints, AMissingOneFailsThePoint) {
  EXPECT_THAT(result_of("1", "", "[[constraint]]\nname = 'g'\nupper = 0\njson = 'g'"),
              FailsWith("constraint 'g' is missing"));
}

}  // namespace
}  // namespace hjmad
