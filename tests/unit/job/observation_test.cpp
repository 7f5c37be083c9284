#include <fmt/format.h>
#include <gmock/gmock.h>

#include <cmath>
#include <cstdlib>
#include <fstream>

#include "hjmad/job/identity.h"
#include "hjmad/job/instructions.h"
#include "hjmad/job/job.h"
#include "hjmad/problem/errors.h"

namespace hjmad {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

template <class Action>
std::string error_from(const Action& action) {
  try {
    action();
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

class Data : public testing::Test {
 protected:
  Data() {
    std::string name = testing::TempDir() + "hjmad-data-XXXXXX";
    folder = mkdtemp(name.data());
  }
  ~Data() override { std::filesystem::remove_all(folder); }

  Job job_with(const std::string& table, const std::string& keys,
               const std::string& objective = "") const {
    std::ofstream(folder / "d.csv", std::ios::binary) << table;
    std::ofstream(folder / "job.toml")
        << "[[parameter]]\nname = 'x'\nlower = 1\nupper = 2\n[objective]\ncommand = 'true'\n"
        << objective << "\n[[observation]]\nname = 'h'\n"
        << keys;
    return read_job(folder / "job.toml");
  }

  Quantity read(const std::string& table,
                const std::string& keys = "csv = 'Head (m)', at = 'Day'") const {
    return job_with(table, "data = { file = 'd.csv', " + keys + " }").goal.fit.quantities[0];
  }

  std::vector<double> days(const std::string& first, const std::string& second,
                           const std::string& more = "") const {
    return read(fmt::format("t|v\n{}|1\n{}|2\n", first, second),
                "csv = 'v', at = 't', as = 'days since 2024-02-01'" + more)
        .positions;
  }

  std::filesystem::path folder;
};

TEST_F(Data, AreReadAsPeopleSaveThem) {
  for (const char* table :
       {"Day,Head (m)\n3,10.125\n1,9.5\n",
        "\xEF\xBB\xBFWells, 2024\r\n\r\nDay;Head (m)\r\nd;m\r\n3;10,125\r\n;\r\n1;9,5\r\n",
        "Day\rNote,\"Head\n(m)\",DAY\r\"a, b\",\"10,125\",3\rc,\"9,5\",1\r,,\r",
        "# Day  Head (m)\n3  10.125\n# checked\n1  9.5\n",
        "Day\tHead (m)\tT \xB0\n[d]\t[m]\t1/s\n3\t10.125\t4\n1\t9.5\nSource: survey",
        "Day Head (m)\n3 10.125\n1 9.5\nMean 9.8\n",
        "| Day | Head (m) |\n|---|---|\n| 3 | 10.125 |\n| 1 | 9.5 |\n",
        "sep=;\nDay;Head (m);\n3;10.125;\n1;9.5;\n"}) {
    SCOPED_TRACE(table);
    const Quantity head = read(table);
    EXPECT_THAT(head.data, ElementsAre(10.125, 9.5));
    EXPECT_THAT(head.positions, ElementsAre(3, 1));
    EXPECT_THAT(head.gaps, ElementsAre());
  }
  EXPECT_THAT(read("well,Day,Head (m)\n101,1,2\nB7,2,3\n").data, ElementsAre(2, 3));
  EXPECT_THAT(read("2\n2.5\n", "decimal = '.'").data, ElementsAre(2, 2.5));
  EXPECT_THAT(error_from([&] { read("1 2\n2 3\n", "decimal = '.'"); }),
              HasSubstr("several columns"));
  EXPECT_THAT(read("Day;Head (m)\n1;10,125\n").data, ElementsAre(10.125));
  EXPECT_THAT(read("Test 7\n1 2.5\n2 3.5\n", "csv = 2, at = 1").data, ElementsAre(2.5, 3.5));
  EXPECT_THAT(read("v\n2\n2,5\n", "csv = 'v'").data, ElementsAre(2, 2.5));
}

TEST_F(Data, AGapDropsItsRow) {
  const Quantity head =
      job_with(
          "t,v,e\n1,NA,1\n2,5,0.5\n3,,0\n,6,1\n5,-9999,1\n6,7,\n7,#N/A,1\n8,9,2\n9\n",
          "data = { file = 'd.csv', csv = 'v', at = 't', missing = -9999 }\nsigma = { csv = 'e' }")
          .goal.fit.quantities[0];
  EXPECT_THAT(head.data, ElementsAre(5, 9));
  EXPECT_THAT(head.sigma, ElementsAre(0.5, 2));
  EXPECT_THAT(head.positions, ElementsAre(2, 8));
  EXPECT_THAT(head.gaps, ElementsAre(0, 2, 3, 4, 5, 6, 8));
  EXPECT_THAT(read("v\n1\n\n3\n4\n\n", "csv = 'v'").gaps, ElementsAre(1));
  EXPECT_THAT(read("v\n1\n\n3\n\n4\n", "csv = 'v'").gaps, ElementsAre());
}

TEST_F(Data, WhatCouldBeMisreadIsRefusedWithItsLine) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"Day,Head (m)\n1,<0.01\n2,3\n", "d.csv:2: in column 'Head (m)', '<0.01' is not a number"},
      {"Day,Head (m)\n1,2\n2,3,5\n", "d.csv:3: the row '2,3,5' has 3 cells"},
      {"Day,Head (m)\n1,2\nWell B\n1,3\n", "d.csv:3: this line is no row"},
      {"Day;Head (m)\n1;1.234\n", "d.csv:2: in column 'Head (m)', '1.234' is ambiguous"},
      {"Day\tHead (m)\n1\t1,234\n", "set decimal"},
      {"Day;Head (m)\n1;1.5\n2;1,5\n", "different decimal marks"},
      {"Day,Head (m)\n1,2\nl0,3\n", "d.csv:3: in column 'Day', 'l0' is not a number"},
      {"Day,Head (m)\n1,inf\n", "infinite"},
      {"Day,Head\n1,2\n", "no column 'Head (m)'; the columns are 'Day' and 'Head'"},
      {"t,Head\n1,2\n", "the columns are 't' and 'Head'"},
      {"Day,Head (m)\n1,NA\n", "nothing to fit"},
      {"Day,Head (m)\n", "no row"},
      {"Day,Head (m)\n01/01/2024,1\n01/02/2024,2\n", "d.csv:3: the date '01/02/2024' is ambiguous"},
      {"Day,Head (m)\n13/02/24,1\n", "ambiguous"},
      {"Day,Head (m)\n13/01/2024,1\n01/14/2024,2\n",
       "d.csv:3: '01/14/2024' has day, month and year in another"},
      {"Day,Head (m)\n2023-02-28,1\n2023-02-29,2\n", "d.csv:3: '2023-02-29' is not a date"},
      {"Day,Head (m)\n2023-02-28,1\n45000,2\n", "d.csv:3: '45000' is not a date"}};
  for (const auto& one : cases)
    EXPECT_THAT(error_from([&] { read(one.first); }), HasSubstr(one.second));
}

TEST_F(Data, DatesAndTimesArePositions) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"2024-02-02", "2024-02-13 18:00"},
      {"2024/2/2", "2024-02-13T20:00:00.0+02:00"},
      {"2/2/2024", "13/02/2024 18:00:00"},
      {"2/2/24", "2/13/24 6:00 PM"},
      {"02.02.24", "13.02.24 18:00"},
      {"2-Feb-24", "13 February 2024 18:00 UTC"},
      {"Feb 2, 2024", "Tue, Feb 13th 2024 18:00"}};
  for (const auto& [first, second] : cases)
    EXPECT_THAT(days(first, second), ElementsAre(1, 12.75)) << first;
  EXPECT_THAT(days("01.02.2024", "01.03.2024"), ElementsAre(0, 29));
  EXPECT_THAT(days("02/01/2024", "02/03/2024", ", dates = 'mdy'"), ElementsAre(0, 2));

  const Quantity dated = read("d,t,v\n1970-01-02,00:01,1\n", "csv = 'v', at = ['d', 't']");
  EXPECT_TRUE(dated.dated);
  EXPECT_THAT(dated.positions, ElementsAre(86460));
  const Quantity timed = read("Day,Head (m)\n0:00:01.5,1\n25:00,2\n");
  EXPECT_TRUE(timed.timed);
  EXPECT_THAT(timed.positions, ElementsAre(1.5, 90000));
}

TEST_F(Data, TooManyAreRefusedAtOnce) {
  std::string table = "v\n";
  for (std::size_t i = 0; i < Observations::most; ++i) table += "1\n";
  EXPECT_THAT(error_from([&] {
                job_with(table,
                         "data = { file = 'd.csv', csv = 'v' }\n[[observation]]\nname = 'g'");
              }),
              HasSubstr("100,001 observations, and the limit is 100,000"));
}

TEST_F(Data, AStoredJobNeedsNoFile) {
  const Job job =
      job_with("v\n1\n", "file = 'o.csv'\ncsv = 'h'\ndata = { file = 'd.csv', csv = 'v' }",
               "loss = 'huber'");
  const Job stored = parse_job(job.text, "/gone/job.toml");
  EXPECT_EQ(stored.goal.fit.loss, Loss::huber);
  EXPECT_EQ(objective_identity(stored), objective_identity(job));
  EXPECT_EQ(objective_identity(job).at("observation.h"), "csv h of o.csv");
}

TEST_F(Data, AWrongKeyIsRefusedWithTheCure) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"sigma = 0", "above 0"},
      {"data = [1, 2]\nsigma = [1, 2, 3]", "it has 3 numbers, and the data have 2 rows"},
      {"data = 'd.csv'", "{ file = "},
      {"data = [1, '2']", "expected a finite number"},
      {"data = 1\nsigma = { csv = 'e' }", "needs data from a file"},
      {"data = { file = 'gone.csv', csv = 'v' }", "gone.csv: No such file"},
      {"csv = 'h'\nat = 't'\ndata = [1]", "no positions"},
      {"expression = 'x'", "every observation is an expression"},
      {"expression = 'x'\ndata = [1, 2]", "one number"},
      {"[[observation]]\nname = 'h'", "used twice"},
      {"sigmas = 2", "did you mean 'sigma'"}};
  for (const auto& one : cases)
    EXPECT_THAT(error_from([&] { job_with("", one.first); }), HasSubstr(one.second));
  EXPECT_THAT(error_from([&] { job_with("", "", "result = { json = 'f' }"); }),
              HasSubstr("remove result"));
  EXPECT_THAT(error_from([&] { job_with("", "", "sense = 'maximize'"); }),
              HasSubstr("remove sense"));
}

std::vector<std::string> instructed(const std::string& lines, std::string_view output) {
  return Instructions("pif ~\r\n" + lines, "m.ins").apply(output, DecimalMark::either);
}

TEST(Instructions, FollowTheWholeGrammar) {
  EXPECT_THAT(instructed("L2 !a! !DUM! !b!\n\n& !c!", "\n 1, x\t2 3"), ElementsAre("1", "2", "3"));
  EXPECT_THAT(instructed("l1 w w !a!", "  1  2  3"), ElementsAre("2"));
  EXPECT_THAT(instructed("~step~ ~ head ~ !a!\n~step~ !b!", "step 1\nstep 2 head 5\nstep 3"),
              ElementsAre("5", "3"));
  EXPECT_THAT(instructed("l1 !a! ~%~ !b! ~-~ !c!", "21.3%1e-2-7"),
              ElementsAre("21.3", "1e-2", "7"));
  EXPECT_THAT(instructed("l1 [a]1:4 [b]5:8 [c]9:40", "1.252.50 -3"),
              ElementsAre("1.25", "2.50", "-3"));
  EXPECT_THAT(instructed("l1 (a)4:5 (b)6:9", " 12.50  7.25"), ElementsAre("12.50", "7.25"));
  EXPECT_THAT(instructed("l1 t4 !a! t10 !b!", "1.252.50 17"), ElementsAre("2.50", "17"));
}

TEST(Instructions, TakeBarsAsPestDoesWhereItCanReadTheLine) {
  EXPECT_THAT(instructed("l1 !dum! !dum! !dum! !a! !dum! !b!", "| w | 1 | 2 | 3 | 4 | 5 | 6 |"),
              ElementsAre("1", "2"));
  EXPECT_THAT(instructed("l1 !dum! !a!", "x;7 2"), ElementsAre("2"));
  EXPECT_THAT(instructed("l1 !a! !dum! !b!\nl1 !dum! !c!", "1|2|3 4\n5;6"),
              ElementsAre("1", "3", "6"));
  EXPECT_THAT(instructed("l1 !a! !b!", "| 1 | 2 |"), ElementsAre("1", "2"));
}

TEST(Instructions, CountTheGivenSeparatorsAsBlanks) {
  const Instructions second("jif ~\nl1 w !a!", "m.ins");
  EXPECT_THAT(second.apply("1,2 3", DecimalMark::either), ElementsAre("3"));
  EXPECT_THAT(second.apply("1,2 3", DecimalMark::either, ","), ElementsAre("2"));
  EXPECT_THAT(second.apply("1/2/3", DecimalMark::either, "/"), ElementsAre("2"));
}

TEST_F(Data, MayBeSomeRowsOfAFileAndHaveWeights) {
  const std::string table = "well,depth,v,w\nA,5.0,1,4\nB,5,2,1\na,5,3,0\nA,6,4,1\nA,5,5,0.5\n";
  const std::string keys = "weight = { csv = 'w' }\ndata = { file = 'd.csv', csv = 'v', where = ";
  const Quantity some =
      job_with(table, keys + "{ well = 'A', depth = 5 } }").goal.fit.quantities[0];
  EXPECT_THAT(some.data, ElementsAre(1, 5));
  EXPECT_THAT(some.sigma, ElementsAre(0.25, 2));
  const std::string other = "\n[[observation]]\nname = 'b'\n" + keys + "{ well = 'B' } }";
  EXPECT_THAT(
      job_with(table, keys + "{ depth = 6 } }" + other).file_warnings,
      ElementsAre(
          "warning: no observation takes 2 rows of d.csv with a weight, the first on line 2"));
  EXPECT_THAT(error_from([&] { job_with(table, keys + "{ well = 'C' } }"); }),
              HasSubstr("no row has"));
  EXPECT_THAT(error_from([&] { job_with(table + "A,5,5,-1\n", keys + "{} }"); }),
              HasSubstr("d.csv:7: the weight -1"));
  EXPECT_THAT(error_from([&] { job_with("", "weight = 1\nsigma = 1"); }), HasSubstr("only one"));
}

TEST_F(Data, ThatAreLimitsCountOnlyWhenPassed) {
  const Observations simulated({{0, 5}});
  const Job upper = job_with("", "data = [1, 2]\nlimit = 'upper'");
  EXPECT_THAT(upper.goal.fit.residuals(simulated), ElementsAre(0, 3));
  EXPECT_THAT(job_with("", "data = [1, 2]\nlimit = 'lower'").goal.fit.residuals(simulated),
              ElementsAre(-1, 0));
  Fit stored = upper.goal.fit;
  stored.quantities[0].limit = Limit::none;
  EXPECT_EQ(parse_job(upper.text, upper.file, stored).goal.fit, upper.goal.fit);
}

TEST_F(Data, AreTakenByNameFromTheInstructionsOfTheObjective) {
  std::ofstream(folder / "a.ins") << "pif ~\nl1 !h! !b!\n";
  std::ofstream(folder / "none.ins") << "pif ~\nl1 !dum!\n";
  const std::string objective = "instructions = { 'a.out' = ['a.ins', 'none.ins'] }";
  const std::string keys = "data = { file = 'd.csv', csv = 'v', name = 'n' }";
  EXPECT_THAT(job_with("n,v\nB,1\nunread,NA\nh,2\n", keys, objective).goal.fit.quantities[0].labels,
              ElementsAre("B", "h"));
  EXPECT_THAT(job_with("", "data = 1", objective).goal.fit.quantities[0].labels, ElementsAre("h"));
  const auto refusal = [&](const std::string& table, const std::string& own,
                           const std::string& more) {
    return error_from([&] { job_with(table, own, more); });
  };
  EXPECT_THAT(refusal("n,v\nc,1\n", keys, objective), HasSubstr("no instruction file reads 'c'"));
  EXPECT_THAT(refusal("", "data = [1, 2]", objective), HasSubstr("give numbers by name"));
  EXPECT_THAT(refusal("", "", "instructions = { x = 'a.ins', y = 'a.ins' }"),
              HasSubstr("another file"));
  EXPECT_THAT(refusal("", "instructions = 'none.ins'", ""), HasSubstr("no observation"));
}

TEST_F(Data, ParametersMayStandInAFileThatTheJobsTextKeeps) {
  const std::string more = "data = 1\n[[parameter]]\ntable = 'd.csv'";
  for (const char* table :
       {"Name,lower,upper,scale,fixed,comment\n# wells\n1e3,0.5,2,log,,\"a, b\"\n\n'-k,,,,7\n",
        "sep=;\r\nname;lower;upper;scale;fixed\r\n1e3;0,5;2;log;\r\n;;;;\r\n'-k;;;;7"}) {
    const Job job = job_with(table, more);
    ASSERT_EQ(job.space.size(), 3U);
    EXPECT_EQ(job.space.parameters()[1],
              (Parameter{.name = "1e3", .lower = 0.5, .upper = 2, .scale = Scale::log}));
    EXPECT_EQ(job.space.parameters()[2], (Parameter{.name = "-k", .fixed = 7}));
    std::filesystem::remove(folder / "d.csv");
    EXPECT_EQ(parse_job(job.text, job.file).space, job.space);
  }
  const std::vector<std::pair<std::string, std::string>> cases{
      {"name,lower,upper\na,0,1\n\nb,0,1m\n", "d.csv:4: parameter.upper: expected a number"},
      {"name,lower,uper\na,0,1\n", "did you mean 'upper'"},
      {"name,lower,upper\na,0,5,1\n", "d.csv:2: '1' stands in a column without a heading"},
      {"name,lower,upper\nx,0,1\n", "d.csv:2: parameter.name: the name 'x' is used twice"},
      {"name;lower;upper\na;0;1.000\n", "is ambiguous"},
      {"a,0,1\n", "expected the keys as headings"},
      {"name,lower\n", "no row below"}};
  for (const auto& one : cases)
    EXPECT_THAT(error_from([&] { job_with(one.first, more); }), HasSubstr(one.second));
  EXPECT_THAT(error_from([&] { job_with("", more + "\nlower = 1"); }), HasSubstr("remove lower"));
}

TEST(Instructions, NameTheLineThatIsWrongOrDoesNotMatch) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"!a!", "m.ins:2: a line begins with"},
      {"l1\nl0 !a!", "m.ins:3: unknown instruction 'l0'"},
      {"l1 !a", "and then !"},
      {"l1 [a]5:2", "first and last column"},
      {"l1 !a! !A!", "read twice"},
      {"& !a!", "none above"},
      {"l3 !a!", "ends after line 2"},
      {"l1 ~x~ !a!", "line 1 of the output has no marker 'x'"},
      {"~y~ !a!", "has the marker 'y'"},
      {"l1 !a! !b! !c!", "ends before 'c'"},
      {"l1 (a)2:3", "nothing for 'a'"},
      {"l1 [a]9:12", "nothing for 'a'"}};
  for (const auto& one : cases)
    EXPECT_THAT(error_from([&] { instructed(one.first, "1   2\nx 3\n"); }), HasSubstr(one.second));
  EXPECT_THAT(error_from([] { Instructions("ptf ~\n", "m.ins"); }),
              HasSubstr("m.ins:1: an instruction file begins"));
}

}  // namespace
}  // namespace hjmad
