#include <fmt/format.h>

#include "tests/unit/workers/bench.h"
#include "workers/result/results.h"

namespace hjmad {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Pointwise;

class Observed : public Bench {
 protected:
  /// Judges this stdout, with these keys in an observation named h.
  Outcome judge(std::string_view output, const std::string& keys) {
    save("job.toml",
         "[[parameter]]\nname = 'x'\nlower = 0\nupper = 10\n[objective]\ncommand = 'true'\n"
         "[[observation]]\nname = 'h'\n" +
             keys);
    job = read_job(folder / "job.toml");
    workers::Results results(job);
    results.begin();
    results.hear(output);
    return results.judge(folder, job.space.start());
  }

  std::vector<double> values(std::string_view output, const std::string& keys) {
    const Outcome outcome = judge(output, keys);
    EXPECT_EQ(outcome.message, "") << output;
    return *outcome.observations.values();
  }

  void save(const std::string& name, const std::string& text) const {
    std::ofstream(folder / name) << text;
  }
};

const std::string interpolated =
    "csv = 'h'\nat = 't'\ndata = { file = 'd.csv', csv = 'v', at = 't' }\n";

TEST_F(Observed, TheLastLineHoldsTheResiduals) {
  for (const char* text : {"log\n1 -2.5 3\n\n", "[1.0, -2.5, 3]", "[ 1.  -2.5  3. ]", "1,-2.5,3,",
                           "1;-2,5;3", "1,0 -2,5 3,0", " 1.0D+00-2.5D+00 3.0D+00"}) {
    EXPECT_THAT(values(text, ""), ElementsAre(1, -2.5, 3));
  }
  EXPECT_THAT(judge("1 -2 3", ""), Gives(14));
  EXPECT_THAT(judge("[1. 2.\n 3. 4.]", ""), FailsWith("only a part"));
  EXPECT_THAT(judge("1 2 done", ""), FailsWith("found: 'done'"));
  EXPECT_THAT(judge("1 NA 3", ""), FailsWith("NaN"));
  EXPECT_THAT(judge("1,5", ""), FailsWith("mark decimals"));
  EXPECT_THAT(values("1,5", "data = [0, 0]"), ElementsAre(1, 5));
  EXPECT_THAT(values("1,5", "data = 0"), ElementsAre(1.5));
}

TEST_F(Observed, ALineLongerThanTheWindowIsReadWhole) {
  std::string line;
  for (std::size_t i = 0; i < Observations::most; ++i) line += fmt::format("{:60}", 2);
  EXPECT_THAT(judge("7\n" + line + "\n", ""), Gives(4.0 * Observations::most));
}

TEST_F(Observed, SeveralShareTheLastLineAndAPriorNeedsNone) {
  const std::string keys =
      "data = [1, nan, 3]\nsigma = [2, 1, 4]\n[[observation]]\nname = 'x'\nexpression = '2 * "
      "x'\ndata = 7\n"
      "sigma = 0.5\n[[observation]]\nname = 'rest'\n[[constraint]]\nname = 'g'\nupper = 1\npattern "
      "= 'g (\\S+)'";
  const Outcome outcome = judge("g 8\n3 99 11 5 6", keys);
  EXPECT_THAT(outcome, Gives(1 + 4 + 36 + 25 + 36));
  EXPECT_THAT(outcome.observations.lengths(), ElementsAre(2, 1, 2));
  EXPECT_THAT(outcome.constraints, ElementsAre(8));
  EXPECT_THAT(judge("g 8\n3 99 11", keys), FailsWith("too few"));
}

TEST_F(Observed, EveryRowCounts) {
  for (const char* text :
       {"t,h\n0,1\n1,2.5\n2,3\n", "h is the head\nt;h\ns;m\n0;1\n1;2,5\n2;3\n",
        "# t h\n0 1\n\n1 2.5\n2 3\n# end",
        ("h = 0.1\nt = 5\n  t   h\n --- ---\n 0 1\nwarning: \"stiff step 2\n1 2.5\n\f t h\n2 "
         "3\nElapsed 12\n"),
        "computing h\nstep 1\nt,h\n0,1\n1,2.5\n2,3\n", "t h\n0 1\n1 2.5\n2 3\n3 rows written\n",
        "t h\n0 1\n1 2.5\n2 3\n\nx v\n7 8\n",
        "date h\n2024-01-01 00:00 1\n2024-01-02 00:00 2.5\n2024-01-03 00:00 3\n"}) {
    EXPECT_THAT(values(text, "csv = 'h'"), ElementsAre(1, 2.5, 3)) << text;
  }
  EXPECT_THAT(values("Run 5\nt h\n0 1.0\n1.0-2.5\n", "csv = 2"), ElementsAre(1, -2.5));
  EXPECT_THAT(judge("t,h\n0,1\n1\n2,3\n", "csv = 'h'"),
              FailsWith("stdout:3: the row '1' has 1 cell"));
  EXPECT_THAT(judge("t,h\n0,****\n1,2\n", "csv = 'h'"), FailsWith("too wide"));
  EXPECT_THAT(judge("t,h\n0,1\n1,\n", "csv = 'h'"), FailsWith("NaN"));
  EXPECT_THAT(judge("t,h\n0,1\nx,y,h\n1,2,3\n", "csv = 'h'"), FailsWith("a second table"));
  EXPECT_THAT(judge("t,H\n0,1\n", "csv = 'h'"), FailsWith("the columns are 't' and 'H'"));
  EXPECT_THAT(judge("t,v\n0,1\n", "csv = 'h'"), FailsWith("the columns are 't' and 'v'"));
}

TEST_F(Observed, EveryMatchElementOrLineCounts) {
  const std::string pattern = "pattern = 'h = ([\\d.]+)'\n";
  EXPECT_THAT(values("h = 1\nh = -2\nh = 3", pattern), ElementsAre(1, -2, 3));
  EXPECT_THAT(values("h = 1\nh = 3", pattern + "match = 'last'"), ElementsAre(3));
  EXPECT_THAT(judge("h = 1\nh = NA\nh = 3", pattern), FailsWith("found: 'h = NA'"));
  EXPECT_THAT(judge("h = 1e3\nh = 3", pattern), FailsWith("cuts the number"));
  EXPECT_THAT(judge("h = 1\nh = 3", pattern + "data = 3"), FailsWith("match = \"last\""));

  for (const char* text :
       {R"({"a": {"h": [1, 2]}})", R"({"a": [{"h": 1}, {"h": 2}]})", R"({"a": {"h": [[1], [2]]}})",
        "{\"a\": {\"h\": 1}}\nlog\n{\"a\": {\"h\": 2}}",
        "{\"a\": {\"h\": [7]}}\n{\"a\": {\"h\": [1, 2]}}"}) {
    EXPECT_THAT(values(text, "json = 'a.h'"), ElementsAre(1, 2)) << text;
  }
  EXPECT_THAT(values(R"({"a": [{"h": 1}, {"h": 2}]})", "json = 'a[*].h'"), ElementsAre(1, 2));
  EXPECT_THAT(judge(R"({"a": [{"h": 1}, {"g": 2}]})", "json = 'a.h'"), FailsWith("no key"));
  EXPECT_THAT(judge(R"({"h": [1, null]})", "json = 'h'"), FailsWith("NaN"));

  save("out.txt", "heads\n1 2\n3\n");
  EXPECT_THAT(values("", "file = 'out.txt'"), ElementsAre(1, 2, 3));
  EXPECT_THAT(judge("", "file = 'none.txt'"), FailsWith("wrote no none.txt"));
}

TEST_F(Observed, ASeriesIsNeverPaddedOrCut) {
  EXPECT_THAT(judge("1 2", "data = [1, 2, 3]"),
              FailsWith("too short\nit has 2 values, and the data have 3 rows"));
  EXPECT_THAT(judge("1 2", "data = [1, 2, nan]"), FailsWith("too short"));
  EXPECT_THAT(judge("1 2 3 4", "data = [1, 2, 3]"), FailsWith("too long"));
}

TEST_F(Observed, IsInterpolatedOntoTheData) {
  save("d.csv", "t,v\n3,0\n0,0\n9,NA\n0.5,0\n3,0\n");
  for (const char* text :
       {"t,h\n0,0\n1,10\n3,30\n", "t,h\n4,40\n-1,-10\n", "t,h\n3,30\n0,0\n0.5,5\n",
        "t,h\n-1,nan\n0,0\n1,10\n1,0\n2.9999999,30\n"}) {
    EXPECT_THAT(values(text, interpolated), Pointwise(DoubleNear(1e-12), {30, 0, 5, 30})) << text;
  }
  EXPECT_THAT(judge("t,h\n0,0\n2.999,30\n", interpolated),
              FailsWith("does not cover its data\nit runs from 0 to 2.999"));
  EXPECT_THAT(judge("t,h\n0.1,0\n3,30\n", interpolated), FailsWith("does not cover"));
  EXPECT_THAT(judge("t,h\n0,0\n1,1\n2,nan\n3,3\n", interpolated), FailsWith("NaN"));
  EXPECT_THAT(judge("t,h\n0,0\n4,1\n2,5\n", interpolated), FailsWith("turns back"));
  EXPECT_THAT(judge("t,h\n0,0\n0,5\n3,1\n3,6\n", interpolated), FailsWith("several values"));
  EXPECT_THAT(judge("t,h\n0:00,0\n5:00,1\n", interpolated),
              FailsWith("are times, and those of its data are numbers"));

  const std::string data = "data = { file = 'd.csv', csv = 2, at = 1 }";
  EXPECT_THAT(values("t=0 h=0\nt=4 h=8", "pattern = 'h=(\\S+)'\nat = 't=(\\S+)'\n" + data),
              ElementsAre(6, 0, 1, 6));
  EXPECT_THAT(values(R"({"t": [0, 4], "h": [0, 8]})", "json = 'h'\nat = 't'\n" + data),
              ElementsAre(6, 0, 1, 6));
  EXPECT_THAT(judge(R"({"t": [0, 4], "h": [0]})", "json = 'h'\nat = 't'\n" + data),
              FailsWith("2 positions and 1"));
}

TEST_F(Observed, DatesAreInterpolatedToo) {
  save("d.csv", "t;v\n29.02.2024 12:00;0\n");
  EXPECT_THAT(values("t,h\n2024-02-28,0\n2024-03-01T00:00Z,4\n", interpolated), ElementsAre(3));
  EXPECT_THAT(judge("t,h\n2024-02-28,0\n2024-02-29,4\n", interpolated),
              FailsWith("to 2024-02-29, and the data from 2024-02-29 12:00:00"));
  EXPECT_THAT(judge("t,h\n0,0\n2e9,4\n", interpolated), FailsWith("days since"));
  EXPECT_THAT(judge("t,h\n01/02/2024,0\n01/03/2024,29\n", interpolated), FailsWith("ambiguous"));
  EXPECT_THAT(values("t,h\n01/02/2024,0\n01/03/2024,29\n", interpolated + "dates = 'dmy'"),
              Pointwise(DoubleNear(1e-12), {28.5}));
}

TEST_F(Observed, DatesTakeWhatTheyLackFromTheData) {
  save("d.csv", "t,v\n1961-01-01 12:00,0\n");
  for (const char* text : {"t,h\n 12/31  24:00:00,0\n 01/01  24:00:00,4\n",
                           "t,h\n19601231,-4\n19610102,4\n", "t,h\n12/31/60,-4\n01/02/61,4\n"})
    EXPECT_THAT(values(text, interpolated + "dates = 'mdy'"), ElementsAre(2)) << text;
  const std::string two_years = "t,h\n01/01 0:00,0\n12/31 0:00,0\n01/01 0:00,4\n01/02 0:00,6\n";
  EXPECT_THAT(judge(two_years, interpolated), FailsWith("may be in 1960 or 1961"));
  EXPECT_THAT(values(two_years, interpolated + "year = 1960"), ElementsAre(5));
}

TEST_F(Observed, AColumnMayBeFilledOnlyInSomeRows) {
  save("d.csv", "t,v\n2,0\n4,0\n");
  for (const char* text : {"t,a,h\n1,0,\n2,0,5\n3,0,\n4,0,6\n", "t,a,h\n1,0\n2,0,5\n3,0\n4,0,6\n"})
    EXPECT_THAT(values(text, interpolated), ElementsAre(5, 6)) << text;
  EXPECT_THAT(judge("t,h\n1,4\n2,\n4,6\n", interpolated), FailsWith("NaN"));
  EXPECT_THAT(judge("t,a,h\n2,0,5\n3,0\n4,0,6\n", interpolated), FailsWith("has 2 cells"));
}

TEST_F(Observed, DataOnBothSidesOfAJumpPairInOrder) {
  save("d.csv", "t,v\n1,0\n1,0\n2,0\n");
  EXPECT_THAT(values("t,h\n0,0\n1,1\n1,5\n3,7\n", interpolated), ElementsAre(1, 5, 6));
}

TEST_F(Observed, EachBranchOfALoopPairsWithItsOwn) {
  const std::string loop = "t,h\n0,0\n100,100\n50,250\n0,300\n";
  save("d.csv", "t,v\n25,0\n50,0\n100,0\n75,0\n25,0\n");
  EXPECT_THAT(values(loop, interpolated), ElementsAre(25, 50, 100, 175, 275));
  // The furthest datum lies past the turn, and two positions are noisy.
  save("d.csv", "t,v\n25,0\n24.5,0\n75,0\n87.5,0\n50,0\n");
  EXPECT_THAT(values(loop, interpolated), ElementsAre(25, 24.5, 75, 137.5, 250));
  save("d.csv", "t,v\n1,0\n3,0\n1,0\n3,0\n");
  EXPECT_THAT(values("t,h\n0,0\n4,4\n0,10\n4,14\n", interpolated), ElementsAre(1, 3, 11, 13));
  for (const char* data : {"t,v\n25,0\n75,0\n", "t,v\n25,0\n50,0\n25,0\n"}) {
    save("d.csv", data);
    EXPECT_THAT(judge(loop, interpolated), FailsWith("pair by time"));
  }
}

TEST_F(Observed, AnglesGoTheShortWayRound) {
  save("d.csv", "t,v\n1,-179\n3,190\n");
  const Outcome outcome = judge("t,h\n0,170\n4,-170\n", interpolated + "period = 360");
  EXPECT_THAT(*outcome.observations.values(), ElementsAre(-185, 185));
  EXPECT_THAT(outcome, Gives(36 + 25));
  EXPECT_THAT(job.goal.fit.residuals(Observations({{175, -175}})), ElementsAre(-6, -5));
  EXPECT_EQ(parse_job(job.text, job.file, {{{.name = "h"}}}).goal.fit.quantities[0].period, 360);
}

TEST_F(Observed, MayBeSomeRowsOfATable) {
  EXPECT_THAT(values("id,h\nA,1\nB,2\nA,3\n", "csv = 'h'\nwhere = { id = 'A' }"),
              ElementsAre(1, 3));
  EXPECT_THAT(values("t a t h\n1 2 1 3+4j\n", "csv = 'h'\npart = 'magnitude'"), ElementsAre(5));
}

TEST_F(Observed, InstructionsPairWithDataByOrderOrByName) {
  save("m.ins", "pif ~\n~heads~\nl1 !A! !dum! !h! !c!\n");
  save("d.csv", "obsnme,obsval\nC,1\nother,5\na,2\n");
  const std::string output = "heads\n10 x 20 30\n";
  const std::string keys = "instructions = 'm.ins'\n";
  EXPECT_THAT(judge(output, keys + "data = [9, 18, 27]"), Gives(14));
  EXPECT_THAT(judge(output, keys + "data = 18"), Gives(4));
  EXPECT_THAT(judge(output, keys + "data = { file = 'd.csv', csv = 'obsval', name = 'obsnme' }"),
              Gives(64 + 29 * 29));
  EXPECT_THAT(job.goal.fit.quantities[0].labels, ElementsAre("a", "c"));
  EXPECT_THAT(job.objective.observations[0].notes, ElementsAre(HasSubstr("other")));
  EXPECT_THAT(judge("heads\n10 x 2o 30\n", keys), FailsWith("found: '2o', as h"));
  EXPECT_THAT(judge("heads\n", keys), FailsWith("m.ins:3: the output ends"));
}

}  // namespace
}  // namespace hjmad
