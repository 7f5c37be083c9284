#include <fmt/format.h>

#include <sstream>

#include "hjmad/problem/errors.h"
#include "tests/unit/workers/bench.h"

namespace hjmad {
namespace {

class Protocols : public Bench {
 protected:
  Outcome drive(const char* protocol, const std::string& script, const std::string& more = "") {
    write("driver", "#!/bin/sh\ncp \"$1\" \"$HJMAD_JOB_DIR/given\"\n" + script, true);
    return outcome(fmt::format("command = 'driver'\nprotocol = '{}'\n{}", protocol, more) + R"(
      [[parameter]]
      name = "metal"
      choices = ["tin"]
      [[parameter]]
      name = "n"
      type = "integer"
      lower = 2
      upper = 4
      [[constraint]]
      name = "g")");
  }

  Outcome dakota_writes(const std::string& text, const std::string& more = "") {
    return drive("dakota", fmt::format("printf -- '{}' >\"$2\"", text), more);
  }

  // What the driver was given, with single spaces between words and | between lines.
  std::string given() const {
    std::istringstream lines(read("given"));
    std::string text;
    for (std::string line; std::getline(lines, line); text.back() = '|') {
      std::istringstream words(line);
      for (std::string word; words >> word;) text += word + ' ';
    }
    return text;
  }
};

TEST_F(Protocols, DakotasStandardFile) {
  const Outcome result = drive("dakota", "printf '1.5 f\\n-2 g\\n' >\"$DAKOTA_RESULTS_FILE\"");
  EXPECT_THAT(result, Gives(1.5));
  EXPECT_THAT(result.constraints, testing::ElementsAre(-2));
  EXPECT_EQ(
      given(),
      "3 variables|5.000000000000000e+00 x|3 n|tin metal|2 functions|1 ASV_1:obj_fn|1 ASV_2:g|"
      "1 derivative_variables|1 DVV_1:x|0 analysis_components|1 eval_id|0 metadata|");
}

TEST_F(Protocols, DakotasApreproFile) {
  EXPECT_THAT(drive("dakota_aprepro", "echo 1 2 >\"$2\""), Gives(1));
  EXPECT_EQ(
      given(),
      "{ DAKOTA_VARS = 3 }|{ x = 5.000000000000000e+00 }|{ n = 3 }|{ metal = \"tin\" }|"
      "{ DAKOTA_FNS = 2 }|{ ASV_1:obj_fn = 1 }|{ ASV_2:g = 1 }|{ DAKOTA_DER_VARS = 1 }|"
      "{ DVV_1:x = 1 }|{ DAKOTA_AN_COMPS = 0 }|{ DAKOTA_EVAL_ID = 1 }|{ DAKOTA_METADATA = 0 }|");
}

TEST_F(Protocols, DakotasResults) {
  EXPECT_THAT(dakota_writes("1.0D+01 f\\r\\n2 c1\\r\\n[ 3 ]\\n[[ 4 ]]"), Gives(10));
  EXPECT_THAT(dakota_writes("2 g\\n1 f", "outputs = ['g', 'value']"), Gives(1));
  EXPECT_THAT(dakota_writes("2 g\\n1 f"), FailsWith("has 'g' as output 1"));
  EXPECT_THAT(dakota_writes(" FAILED"), FailsWith("reported a failure"));
  EXPECT_THAT(dakota_writes("1 f"), FailsWith("holds 1 numbers, but the job expects 2"));
  EXPECT_THAT(dakota_writes("1 f\\n***** g"), FailsWith("too wide"));
  EXPECT_THAT(dakota_writes("1.5abc\\n2"), FailsWith("not a number"));
  EXPECT_THAT(dakota_writes("1 NaN"), FailsWith("constraint 'g' is NaN"));
  EXPECT_THAT(drive("dakota", "true"), FailsWith("wrote no results.out"));
}

TEST_F(Protocols, NomadsBlackBox) {
  EXPECT_THAT(drive("nomad", "echo starting; echo 1 2"), Gives(1));
  EXPECT_EQ(given(), "5 tin 3|");
  EXPECT_THAT(drive("nomad", "echo 1; echo 2"), Gives(1));
  EXPECT_THAT(drive("nomad", "echo 1 2 3", "outputs = ['g', '-', 'value']"), Gives(3));
  EXPECT_THAT(drive("nomad", "echo 1 2 3"), FailsWith("holds 3 numbers"));
  EXPECT_THAT(drive("nomad", "echo hi; echo 1 2; echo all went well"), FailsWith("not a list"));
  EXPECT_THAT(drive("nomad", "echo 1 2; exit 1"), FailsWith("status 1"));
}

TEST_F(Protocols, NomadReadsTheFirstLine) {
  EXPECT_THAT(drive("nomad", "echo 1 2; echo all went well"), Gives(1));
  EXPECT_THAT(drive("nomad", "echo 1 2; echo took 3"), Gives(1));
  EXPECT_THAT(drive("nomad", "echo 1 2; echo next; echo 3 4"), Gives(3));
  const std::string first = "nomad = { line = 'first' }\n";
  EXPECT_THAT(drive("nomad", "echo 1 2; echo 3 4", first), Gives(1));
  EXPECT_THAT(drive("nomad", "echo 1 2; seq 2000000", first), Gives(1));
  EXPECT_THAT(drive("nomad", "echo 1; echo 2", first), Gives(1));
  EXPECT_THAT(drive("nomad", "echo 1; echo 2 3", first), FailsWith("first line of stdout holds 1"));
  EXPECT_THAT(drive("nomad", "echo ok 7 2", first + "outputs = ['-', 'value', 'g']"), Gives(7));
  const std::string file = "nomad = { file = 'x.txt.output' }";
  EXPECT_THAT(drive("nomad", "echo 1 2; echo 5 6 >\"$1.output\"", file), Gives(5));
  EXPECT_THAT(drive("nomad", "echo 1 2", file), FailsWith("wrote no x.txt.output"));
}

TEST_F(Protocols, DakotasOwnNamesAndOrder) {
  EXPECT_THAT(drive("dakota", "echo 1 2 77 >\"$2\"", R"(
      dakota = { names = { n = "id", g = "x" }, analysis_components = ["a"], metadata = ["s"] }
      [[parameter]]
      name = "load"
      fixed = 7
      [[parameter]]
      name = "gauge"
      choices = [2.0])"),
              Gives(1));
  EXPECT_EQ(given(),
            "5 variables|5.000000000000000e+00 x|7.000000000000000e+00 load|"
            "2.000000000000000e+00 gauge|tin metal|3 id|2 functions|1 ASV_1:obj_fn_1|1 ASV_2:x|"
            "1 derivative_variables|1 DVV_1:x|1 analysis_components|a AC_1:driver|1 eval_id|"
            "1 metadata|s MD_1|");
}

TEST_F(Protocols, DakotasFiltersAndDrivers) {
  write("step", R"(#!/bin/sh
    echo "$* $(grep -c AC_ "$2") $DAKOTA_RESULTS_FILE" >>"$HJMAD_JOB_DIR/calls"
    [ "$1" = 0 ] || echo "$1 10" >"$3")",
        true);
  const std::string job_text = R"(command = "step 1"
    protocol = "dakota"
    outputs = ["value", "-"]
    [objective.dakota]
    input_filter = "step 0"
    further_drivers = ["step 2"]
    parameters_file = "p"
    results_file = "r"
  )";
  EXPECT_THAT(outcome(job_text), Gives(3));
  EXPECT_EQ(read("calls"), "0 p r 0 r\n1 p r.1 0 r\n2 p r.2 0 r\n");
  write("calls", "");
  EXPECT_THAT(outcome(job_text + "output_filter = 'step 9'\nfile_tag = true\n"
                                 "analysis_components = ['a', 'b']"),
              Gives(9));
  EXPECT_EQ(read("calls"),
            "0 p.1 r.1 2 r.1\n1 p.1.1 r.1.1 1 r.1\n2 p.1.2 r.1.2 1 r.1\n9 p.1 r.1 2 r.1\n");
  EXPECT_THAT(outcome(job_text + "output_filter = 'step 0'"), FailsWith("wrote no r"));
}

TEST_F(Protocols, DakotasWorkDirectoryLiesInTheCopiedFolder) {
  write("answer", "4 1");
  write("case/results.out", "9 9");
  const std::string keys = "files = ['.']\ndakota.work_directory = 'case'";
  write("copy", "#!/bin/sh\n[ -s \"$1\" ] && cat ../answer >>\"$2\"", true);
  EXPECT_THAT(
      outcome("command = '../copy'\nprotocol = 'dakota'\noutputs = ['value', '-']\n" + keys),
      Gives(4));
}

TEST_F(Protocols, AnOldTaggedResultIsNotRead) {
  write("results.out.1", "1 2");
  EXPECT_THAT(drive("dakota", "true", "files = ['.']\ndakota.file_tag = true"),
              FailsWith("wrote no results.out.N"));
}

TEST_F(Protocols, DakotasVerbatimCommandAndJson) {
  const std::string job_text = R"(protocol = "dakota"
    [objective.dakota]
    responses = ["f"]
    verbatim = true
    parameters_format = "json"
    results_format = "json")";
  write("answer", R"({"functions": {"other": 1, "f": 2.5}})");
  EXPECT_THAT(shell("cp {PARAMETERS} \"$HJMAD_JOB_DIR/given\"; cp answer {RESULTS}", job_text),
              Gives(2.5));
  EXPECT_THAT(given(), testing::HasSubstr(R"("variables": [|{|"label": "x",|"value": 5.0|}|])"));
  write("answer", R"({"fail": true})");
  EXPECT_THAT(shell("cp answer {RESULTS}", job_text), FailsWith("reported a failure"));
  write("answer", R"({"functions": [2]})");
  EXPECT_THAT(shell("cp answer {RESULTS}", job_text), FailsWith("no number for 'f'"));
}

TEST_F(Protocols, SeveralObjectives) {
  EXPECT_THAT(dakota_writes("4 8 -1", "dakota.weights = [0.5, -2]"), Gives(-14));
  EXPECT_THAT(dakota_writes("4 -1", "dakota.weights = [1, 1]"), FailsWith("expects 3"));
  const std::string criteria = "[[criterion]]\nname = 'a'\n[[criterion]]\nname = 'b'";
  EXPECT_THAT(dakota_writes("4 8 -1", criteria).objectives, testing::ElementsAre(4, 8));
  EXPECT_THAT(given(), testing::HasSubstr("1 ASV_1:a|1 ASV_2:b|1 ASV_3:g|"));
  const Outcome box = drive("nomad", "echo 1 2 3", "outputs = ['b', 'g', 'a']\n" + criteria);
  EXPECT_THAT(box.objectives, testing::ElementsAre(3, 1));
  EXPECT_THAT(box.constraints, testing::ElementsAre(2));
}

TEST_F(Protocols, ConstraintsThatAreAlikeShareATable) {
  const std::string family = "[[constraint]]\nname = 'c'\ncount = 2\nupper = ";
  EXPECT_THAT(dakota_writes("1 2 3 4", family + "[5, 6]").constraints,
              testing::ElementsAre(2, 3, 4));
  EXPECT_EQ(job.goal.constraints[1], (Constraint{"c_2", -infinity, 6}));
  EXPECT_THROW(dakota_writes("1 2 3 4", family + "[5]"), InputError);
  EXPECT_THROW(shell("echo 1", family + "5"), InputError);
}

TEST_F(Protocols, EachExperimentRunsOnceInAFreshDirectory) {
  write("driver", R"(#!/bin/sh
    [ -e used ] && exit 1
    touch used
    awk '/ load/ { print $1, 3 * $1 }' "$1" >"$2"
    grep 'ASV_2\|eval_id' "$1" | xargs >>"$HJMAD_JOB_DIR/calls")",
        true);
  write("d.csv", "t,h\n5,5\n");
  // The third experiment's datum lies between its two values, 1 and 3.
  EXPECT_THAT(outcome(R"(command = "driver"
    protocol = "dakota"
    dakota = { responses = ["h_{1..2}"], experiments = [{ load = 1 }, { load = 2 }, { load = 1 }] }
    [[parameter]]
    name = "load"
    fixed = 1
    [[observation]]
    name = "first two"
    data = [1, 3, 2, 4]
    [[observation]]
    name = "third"
    at = [0, 10]
    data = { file = "d.csv", csv = "h", at = "t" })"),
              Gives(4 + 9));
  EXPECT_EQ(read("calls"), "1 ASV_2:h_2 1 eval_id\n1 ASV_2:h_2 2 eval_id\n");
}

TEST_F(Protocols, WildcardsBringTheirMatchesToTheTop) {
  write("deck/a.txt", "1");
  write("deck/b.txt", "2");
  write("deck/sub/c.dat", "3");
  write("b.txt", "4");
  write("odd*", "5");
  EXPECT_THAT(shell("echo $(cat a.txt)$(cat b.txt)$(cat sub/c.dat)", "files = ['deck/*']"),
              Gives(123));
  EXPECT_THAT(shell("[ -L a.txt ] && cat b.txt", "files = ['b.txt']\nlinks = ['deck/?.txt']"),
              Gives(4));
  EXPECT_THAT(shell("cat in/a.txt", "links = { in = 'deck/*.txt' }"), Gives(1));
  EXPECT_THAT(shell("cat odd?", "files = ['odd*']"), Gives(5));
  EXPECT_THROW(shell("true", "files = ['deck/*.none']"), InputError);
}

}  // namespace
}  // namespace hjmad
