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
  workers::Results results(job);
  results.begin();
  constexpr std::size_t piece = 60001;
  for (std::size_t at = 0; at < text.size(); at += piece) results.hear(text.substr(at, piece));
  return results.judge(".", job.space.start());
}

TEST(Where, NamesARowThatNoOtherStandsInFor) {
  const std::string keys = "csv = 'CD', where = { CL = 1.1 }";
  const std::string head =
      " Mach = 0.0  Re = 1.0 e 6\n alpha CL CD\n ---- --- ---\n 1 0.7000 0.008\n";
  const std::string whole = head + " 5 1.1000 0.012\n";
  EXPECT_THAT(result_of(whole + " 6 1.2000 0.02\n", keys), Gives(0.012));
  EXPECT_THAT(result_of(head, keys),
              FailsWith("stdout has no row where CL = 1.1\nits column 'CL' has 0.7000"));
  EXPECT_THAT(result_of(whole + head, keys), FailsWith("the last table in stdout has no row"));
  EXPECT_THAT(result_of(whole + " alpha CL CD\n 6 1.2 0.02\n", keys), Gives(0.012));
  EXPECT_THAT(result_of("CL,CD\n1.1,1\n1.1,2\n", keys + ", match = 'first'"), Gives(1));
  EXPECT_THAT(result_of("a,CD\n1.1,1\n", keys), FailsWith("no column 'CL'"));
  EXPECT_THAT(result_of("f\tv\n1\t(-3dB,45°)\n", "csv = 'v', part = 'phase'"), Gives(45));
  EXPECT_THAT(result_of("f a f\n1 2 1\n", "csv = 'f'"), Gives(1));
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
    EXPECT_THAT(result_of("drag = nan\ndrag = 1.5\n", reading), Gives(1.5));
    for (const char* last :
         {"NA", "", "info", "null", "-", "#DIV/0!", "did not converge", "1.#QNAN"}) {
      EXPECT_THAT(result_of(fmt::format("drag = 1.5\ndrag = {}\ndone\n", last), reading),
                  FailsWith("the result is "))
          << pattern << ' ' << last;
    }
  }
  EXPECT_THAT(result_of("1.5\n******\n", R"(pattern = '\s*([\d.]+)')"), Gives(1.5));
}

TEST(Patterns, NoticeALabelWithoutANumber) {
  const std::vector<std::pair<const char*, const char*>> unsound{
      {R"(cost = (\S+))", "cost = 9\ncost =\n"},
      {R"(cost = (\S+))", "cost = 9\ncost =  5\n"},
      {R"(cost = ([\d.]+))", "cost = 9\ncost =*****\n"},
      {R"(cost\s+([\d.]+))", "cost 9\ncost failed\n"},
      {R"(cost = (\S+) J)", "cost = 9 J\ncost = 5"},
      {R"(cost = ([\d.]+) J)", "cost = 9 J\ncost = 5 kJ"},
      {R"(cost = ([\d.]+) at last)", "cost = 9 at last\ncost = 1e-5 at last"},
      {R"(^cost = ([\d.]+)$)", "cost = 9\ncost = 5 (diverged)"},
      {R"(cost =\s*([\d.]+))", "cost = 9\ncost =\n12 steps"},
      {R"((?:total|net) cost: (\d+))", "total cost: 9\nnet cost: ?"},
      {R"(cost\D*(\d+))", "cost = 9\ncost = NA after 12 steps"},
      {R"(cost\D*(\d+))", "cost = 9\ncost = failed\n12 steps"},
      {R"(took (\d+) steps)", "took 9 steps\ntook many steps"},
      {R"(([\d.]+) is the cost)", "9 is the cost\nNaN is the cost"},
      {R"(\bf=(\d+))", "f=9\nf=None"}};
  for (const auto& [pattern, text] : unsound) {
    EXPECT_THAT(result_of(text, fmt::format("pattern = '{}'", pattern)), FailsWith("is missing"))
        << text;
  }
  const std::vector<std::pair<const char*, const char*>> sound{
      {R"(cost\s*(\d+))", "cost 9\ncosts saved to cost.txt\n"},
      {R"(cost =\s*(\S+))", "cost =\n\n    9\n\ndone"},
      {R"(f = (\d+))", "f = 9\npdf = normal\n"},
      {R"(error = (\S+) \(train\))", "error = 9 (train)\nerror = 5 (test)\n"},
      {R"(in (\d+) steps)", "in 9 steps\nsaved in out.txt\n"},
      {R"((\d+) ms)", "9 ms\nall times in ms\n"},
      {R"(cost = (\d+))", "cost = NA\ncost = 9\n"}};
  for (const auto& [pattern, text] : sound)
    EXPECT_THAT(result_of(text, fmt::format("pattern = '{}'", pattern)), Gives(9)) << text;
  EXPECT_THAT(result_of("cost = NA\ncost = 9", R"(pattern = 'cost = (\d+)', match = 'first')"),
              FailsWith("found: 'cost = NA'"));
  const std::string flood(6U << 20U, '\n');
  EXPECT_THAT(result_of("cost = 9\n" + flood + "cost = NA", R"(pattern = 'cost = (\d+)')"),
              FailsWith("cost = NA"));
}

TEST(Patterns, NeverTakeAPartOfANumber) {
  for (const char* text :
       {"f = 1.5e-3", "f = -1.5", "f = 1.5D+03", "f = 2.9-241", "f = 1,234", "f = 1.5k", "f = 1.5m",
        "f = 2meg", "f = 1.5abc", "f = 1.#INF", "f = 1.5e+", "f = 1/3", "f = 12:30", "f = 0x1p3",
        "f = 1_000", "f = 1.5+2.0i", "f = \u22121.5"}) {
    EXPECT_THAT(result_of(text, R"(pattern = 'f\D*([0-9.]+)')"), FailsWith("cuts the number"))
        << text;
  }
  EXPECT_THAT(result_of("f = 12.75", R"(pattern = 'f.*(\d+)')"), FailsWith("out of '12.75'"));
  for (const char* text : {"f = 15 mm", "f = 15mm", "f = 15.", "f = 15, 16", "f-15", "f ....15",
                           "f = 15.0", "f = 15%", "f = 15m/s", "f = 15kPa", "(f = 15)"}) {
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
  EXPECT_THAT(result_of("{\"a\": {\"f\": 1}}\n{\"a\": null}", "json = 'a.f'"), FailsWith("no key"));
  EXPECT_THAT(result_of("{\"f\": 1}\n{'f': nan}", "json = 'f'"), FailsWith("NaN"));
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

TEST(Csv, AMissingColumnListsThoseThatExist) {
  EXPECT_THAT(result_of("solving\nSTEP,DRAG\n1,0.5\n2,0.4\n", "csv = 'drag'"),
              FailsWith("the columns are 'STEP' and 'DRAG'; did you mean 'DRAG'?"));
  EXPECT_THAT(result_of("# t lift\n1 0.5\n", "csv = 'drag'"), FailsWith("'t' and 'lift'"));
}

TEST(Csv, AColumnByNumberIsNeverAnotherFieldOrHalfOfOne) {
  for (const char* text : {"step   a   b   c\n   1  1.2345E+00-2.5000E+00  3.0E+00",
                           "1-1.0-2.5-3.0", "1,5 0,5 -2,5 7,5", "1\t7 -2.5\t4",
                           "solver log, with words\n1,7,-2.5", "iteration 1 of 4 done 5\n1 7 -2.5",
                           "Time (s)  lift coefficient  drag\n1 7 -2.5", "a,b,c\n1,,-2.5"}) {
    EXPECT_THAT(result_of(text, "csv = 3"), Gives(-2.5)) << text;
  }
  for (const char* text :
       {"1 1236.5678495.123 3.0", "1 2.5****** 3.0", "1-2 3 4", "1 2.0 3.0 4.0\n2     3.0 4.0",
        "step    a    b    c\n   1       3.0  4.0", "t,a,b\n0,5,1,5,2,5",
        "1 2.0 3.0\nTotal time 12 s", "1,2.0,3.25,4\n2,2.0,3.2", "case A 2,5",
        "1 2.0 3.0\n#N/A #N/A #N/A"}) {
    EXPECT_THAT(result_of(text, text[0] == 'c' ? "csv = 2" : "csv = 3"),
                FailsWith("the result is "))
        << text;
  }
  EXPECT_THAT(result_of("2,5", "csv = 1"), FailsWith("mark decimals"));
  EXPECT_THAT(result_of("2,5", "csv = 1", "decimal = ','"), Gives(2.5));
  EXPECT_THAT(result_of("a,b\n2,5", "csv = 1"), Gives(2));
  EXPECT_THAT(result_of("2,5", "csv = 2"), Gives(5));
  EXPECT_THAT(result_of("a b\n1 2\n3 4", "csv = 2, match = 'first'"), Gives(2));
}

TEST(Constraints, AMissingOneFailsThePoint) {
  EXPECT_THAT(result_of("1", "", "[[constraint]]\nname = 'g'\nupper = 0\njson = 'g'"),
              FailsWith("constraint 'g' is missing"));
}

}  // namespace
}  // namespace hjmad
