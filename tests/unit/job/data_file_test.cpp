#include <fmt/format.h>
#include <gmock/gmock.h>

#include <cstdlib>
#include <fstream>

#include "hjmad/job/job.h"
#include "hjmad/problem/errors.h"

namespace hjmad {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Pointwise;

class SavedData : public testing::Test {
 protected:
  SavedData() {
    std::string name = testing::TempDir() + "hjmad-saved-XXXXXX";
    folder = mkdtemp(name.data());
  }
  ~SavedData() override { std::filesystem::remove_all(folder); }

  void load(const std::string& table, const std::string& tables) {
    std::ofstream(folder / "d.csv", std::ios::binary) << table;
    std::ofstream(folder / "job.toml")
        << "[[parameter]]\nname = 'x'\nlower = 1\nupper = 2\n[objective]\ncommand = 'true'\n"
        << tables;
    job = read_job(folder / "job.toml");
  }

  static std::string observation(const std::string& keys, const std::string& name = "h") {
    return fmt::format(
        "[[observation]]\nname = '{}'\ncsv = 'h'\n{}data = {{ file = 'd.csv', {} }}\n", name,
        keys.find("at = ") != keys.npos ? "at = 't'\n" : "", keys);
  }

  const Quantity& read(const std::string& table, const std::string& keys = "csv = 'v', at = 't'") {
    load(table, observation(keys));
    return job.goal.fit.quantities[0];
  }

  // Of a column with these cells, counted in this way.
  std::vector<double> positions(const std::vector<std::string>& cells, const std::string& as,
                                const std::string& more = "") {
    std::string table = "t|v\n";
    for (const std::string& cell : cells) table += cell + "|1\n";
    return read(table, fmt::format("csv = 'v', at = 't', as = '{}'{}", as, more)).positions;
  }

  std::string refusal(const std::string& table, const std::string& keys = "csv = 'v', at = 't'") {
    try {
      read(table, keys);
    } catch (const InputError& error) {
      return error.what();
    }
    return "accepted";
  }

  std::string warning() const {
    EXPECT_LE(job.file_warnings.size(), 1U);
    return job.file_warnings.empty() ? "" : job.file_warnings[0];
  }

  std::filesystem::path folder;
  Job job;
};

TEST_F(SavedData, DatesMayBeDigits) {
  const std::string as = "days since 2024-01-31";
  for (const auto& cells :
       std::vector<std::vector<std::string>>{{"20240131", "20240201"},
                                             {"2024013100", "2024013124"},
                                             {"202401310000", "202402010000"},
                                             {"20240131T000000Z", "20240201T000000Z"},
                                             {"20240131:0000", "20240201 0:00"},
                                             {"31012024", "01022024"},
                                             {"2024031", "2024032"}})
    EXPECT_THAT(positions(cells, as), ElementsAre(0, 1)) << cells[0];
  EXPECT_THAT(positions({"202402", "202403"}, as), ElementsAre(1, 30));
  EXPECT_THAT(positions({"240131", "240201"}, as, ", dates = 'ymd'"), ElementsAre(0, 1));
  EXPECT_THAT(read("y,m,d,h,v\n1970,1,2,1,5\n", "csv = 'v', at = ['y', 'm', 'd', 'h']").positions,
              ElementsAre(90000));
  EXPECT_THAT(read("y,m,v\n1970,2,5\n", "csv = 'v', at = ['y', 'm']").positions,
              ElementsAre(31 * 86400));
  EXPECT_THAT(refusal("t,v\n20240131,1\n20240231,2\n", "csv = 'v', at = 't', dates = 'ymd'"),
              HasSubstr("d.csv:3: '20240231' is not a date"));
  EXPECT_THAT(refusal("t,v\n201001,1\n201002,2\n", "csv = 'v', at = 't', dates = 'ymd'"),
              HasSubstr("a month or a day"));

  EXPECT_THAT(read("t,v\n20240131,1\n20240201,2\n").positions, ElementsAre(20240131, 20240201));
  EXPECT_THAT(warning(), HasSubstr("d.csv:2: positions such as '20240131' look like dates"));
  read("t,v\n930,1\n945,1\n1000,1\n1015,1\n");
  EXPECT_THAT(warning(), HasSubstr("look like the time of day"));
  EXPECT_THAT(
      read("d,t,v\n1970-01-01,15,1\n1970-01-01,100,1\n", "csv = 'v', at = ['d', 't']").positions,
      ElementsAre(900, 3600));
  read("t,v\n10000000,1\n20000000,2\n");
  EXPECT_EQ(warning(), "");
}

TEST_F(SavedData, AYearMayLackItsCenturyOrBeLeftOut) {
  const std::string as = "days since 1970-01-01";
  const std::string dmy = ", dates = 'dmy'";
  EXPECT_THAT(positions({"1-Jan-68", "1-Jan-69", "1-Jan-70"}, as, dmy), ElementsAre(-731, -365, 0));
  EXPECT_THAT(warning(),
              HasSubstr("d.csv:2: '1-Jan-68' has no century, and is taken to be in 1968"));
  positions({"1-Jan-60", "1-Jan-65"}, as, dmy);
  EXPECT_THAT(warning(), HasSubstr("in 2060; name the earliest year in data, as in year = 1960"));
  EXPECT_THAT(positions({"1-Jan-68"}, as, dmy + ", year = 1950"), ElementsAre(-731));
  EXPECT_THAT(positions({"1-Jan-70", "1-Jan-00"}, as, dmy), ElementsAre(0, 10957));
  EXPECT_EQ(warning(), "");
  EXPECT_THAT(positions({"12/31 12:00", "01/01 24:00"}, as, ", year = 1969"), ElementsAre(-0.5, 1));
  EXPECT_THAT(refusal("t,v\n12/31 12:00,1\n"), HasSubstr("d.csv:2: '12/31 12:00' has no year"));
  EXPECT_THAT(refusal("t,v\n01/24,1\n02/24,1\n", "csv = 'v', at = 't', year = 2024"),
              HasSubstr("a day or a month"));
}

TEST_F(SavedData, ElapsedTimesMayCountDays) {
  for (const char* cell : {"1d 00:00:01.5", "1 days 00:00:01.500", "1.00:00:01.5", "1-00:00:01.5"})
    EXPECT_THAT(positions({cell}, "seconds"), ElementsAre(86401.5)) << cell;
  EXPECT_THAT(read("t v\n0d 0:01:00 2\n").positions, ElementsAre(60));
}

const std::string gauge =
    "# A gauge\nsite\tt\tzone\tv\n15s\t20d\t6s\t14n\n"
    "01\t2022-11-06 01:00\tCDT\t5\n01\t2022-11-06 01:00\tCST\t6\n01\t2022-11-06 02:00\tCST\tEqp\n"
    "01\t2022-11-06 03:00\tCST\t-999.0\n\n";

TEST_F(SavedData, AColumnOfZonesIsReadOrWarnedOf) {
  const std::string keys = "csv = 'v', missing = [-999, 'eqp'], as = 'hours since 2022-11-06";
  EXPECT_THAT(read(gauge, keys + " 00:00 CDT', at = ['t', 'zone']").positions, ElementsAre(1, 2));
  EXPECT_EQ(warning(), "");
  EXPECT_THAT(
      job.file_account,
      ElementsAre("d.csv has 8 lines", "  2 used: lines 4-5", "  2 dropped for a gap: lines 6-7",
                  HasSubstr("the header: line 2"), HasSubstr("below the header: line 3"),
                  HasSubstr("a comment: line 1"), "  1 empty: line 8"));
  EXPECT_THAT(read(gauge, keys + "', at = ['t', 'zone']").positions, ElementsAre(6, 7));
  EXPECT_THAT(warning(), HasSubstr("taken as UTC"));
  read(gauge, keys + "', at = 't'");
  EXPECT_THAT(warning(), HasSubstr("d.csv:5: the time zone changes from CDT to CST"));
  EXPECT_THAT(refusal(gauge), HasSubstr(R"(add missing = "Eqp" to data)"));
  EXPECT_THAT(read("v\nIce\n2\nIce\n3\n", "missing = 'Ice'").gaps, ElementsAre(0, 2));
}

TEST_F(SavedData, APositionThatRepeatsOrRunsBackIsWarnedOf) {
  read("t,v\n23:50,1\n00:10,2\n");
  EXPECT_THAT(warning(), HasSubstr("d.csv:3: the position runs back from '23:50' to '00:10'"));
  read("t,v\n2023-10-29 02:00,1\n2023-10-29 02:00,2\n");
  EXPECT_THAT(warning(), HasSubstr("d.csv:3: the time '2023-10-29 02:00' comes twice"));
  read("t,v\n0,1\n5,1\n9,1\n0,1\n5,1\n");
  EXPECT_THAT(warning(), HasSubstr("d.csv:5: the position runs back from '9' to '0'"));
  for (const char* table : {"t,v\n1,1\n1,2\n2,3\n", "t,v\n0,1\n1,1\n2,1\n1,1\n0,1\n",
                            "t,v\n2024-01-02,1\n2024-01-01,2\n2024-01-01,3\n"}) {
    read(table);
    EXPECT_EQ(warning(), "") << table;
  }
  read("t,v\n1,-150\n2,-170\n3,170\n");
  EXPECT_THAT(warning(), HasSubstr("d.csv:4: the data jump from -170 to 170"));
}

TEST_F(SavedData, WhereTellsTextFromNumbers) {
  const std::string table = "well,v\n1.1,1\n1.10,2\nCo,3\nCO,4\n7.0,5\n,6\n";
  EXPECT_THAT(read(table, "csv = 'v', where = { well = '1.1' }").data, ElementsAre(1));
  EXPECT_EQ(warning(), "");
  EXPECT_THAT(job.file_account[2], HasSubstr("no 'where' asks for that row: lines 3-7"));
  EXPECT_THAT(read(table, "csv = 'v', where = { well = 1.1 }").data, ElementsAre(1, 2));
  EXPECT_THAT(warning(), HasSubstr("d.csv:3: where well = 1.1 takes '1.10' for the same as '1.1'"));
  read(table, "csv = 'v', where = { well = 'Co' }");
  EXPECT_THAT(warning(), HasSubstr("d.csv:5: where well = 'Co' takes 'CO'"));
  read(table, "csv = 'v', where = { well = 7 }");
  EXPECT_THAT(warning(), HasSubstr("d.csv:7: this row has no 'well'"));
  load("a,b,v\n1,2,3\n", observation("csv = 'v', where = { a = 1 }") +
                             observation("csv = 'v', where = { b = 2 }", "g"));
  EXPECT_THAT(warning(), HasSubstr("d.csv:2: this row counts twice"));
}

TEST_F(SavedData, ObservationsShareAFile) {
  load("t,a,b,c\n1,2,,4\n5,,7,8\n9,,,\n", observation("csv = 'a', at = 't'", "a") +
                                              observation("csv = 'b', at = 't'", "b") +
                                              observation("csv = 'c', at = 't'", "c"));
  EXPECT_THAT(job.goal.fit.quantities[1].positions, ElementsAre(5));
  EXPECT_THAT(job.goal.fit.quantities[2].data, ElementsAre(4, 8));
  EXPECT_THAT(job.file_account, ElementsAre("d.csv has 4 lines", "  2 used: lines 2-3",
                                            "  1 dropped for a gap: line 4", testing::_));
}

TEST_F(SavedData, NoFullRowVanishes) {
  EXPECT_THAT(read("name,v\n%Cr,1\n% a note,2\nNi,3\n!x,4\n", "csv = 'v'").data,
              ElementsAre(1, 3, 4));
  EXPECT_THAT(read("t,v\n1,1\n%2,2\n#3,3\n! note\n4,4\n").data, ElementsAre(1, 4));
  EXPECT_THAT(job.file_account[3], HasSubstr("commented out: lines 3-4"));
  EXPECT_EQ(warning(), "");
  read("name,v\nA,1\n#2,2\n", "csv = 'v'");
  EXPECT_THAT(warning(), HasSubstr("d.csv:3: this row begins with #"));
  EXPECT_THAT(read("site,v\n1,1\nMinden,2\n", "csv = 'v'").data, ElementsAre(1, 2));
  EXPECT_THAT(read(",t,v\n,1,1\n,2,2\n,Mean,1.5\n", "csv = 'v'").data, ElementsAre(1, 2));
  read("site,v\nA,1\nB,2\nTotal,3\n", "csv = 'v'");
  EXPECT_THAT(warning(), HasSubstr("d.csv:4: this row is taken for data"));
}

TEST_F(SavedData, ARowOfATableMayBeginWithAPercentSign) {
  const std::string table = "name,expression,upper\n% a note\n%Cr,x,3\n#old,x,4\n";
  load(table, "[[constraint]]\ntable = 'd.csv'\n");
  ASSERT_EQ(job.space.constraints().size(), 1U);
  EXPECT_EQ(parse_job(job.text, job.file).space.constraints().at(0).bounds.name, "%Cr");
  EXPECT_THAT(warning(), HasSubstr("d.csv:4: this row begins with #"));
  EXPECT_THAT(job.file_account, testing::Contains("  1 used: line 3"));
  // As a release stored it, which had taken that row for a comment.
  const std::string stored =
      job.text.substr(0, job.text.find("#|")) + "#| name,expression,upper\n#| a,x,3\n#| %Cr,x,3\n";
  EXPECT_EQ(parse_job(stored, job.file).space.constraints().size(), 1U);
}

TEST_F(SavedData, TooManyRowsAreRefusedBeforeTheyAreRead) {
  std::string table = "name,lower,upper\n";
  for (int i = 0; i < 10'001; ++i) table += "p,0,1\n";
  EXPECT_THAT(
      [&] { load(table + "\"", "[[parameter]]\ntable = 'd.csv'\n"); },
      testing::ThrowsMessage<InputError>(HasSubstr("d.csv:10002: there are too many rows")));
}

TEST_F(SavedData, TouchstoneFilesOpen) {
  const std::string two_port =
      "! made up\n#MHz S DB R 50\n!f a b c d e f2 g h\n1 0 0 5 0 0 0 0 0 ! first\n! Gamma 1 2\n"
      "2\t0 0\t6 0\t0 0\t0 0\n1 0.5 0.4 30 0.2\n";
  EXPECT_THAT(read(two_port, "csv = 'c', at = 'f'").data, ElementsAre(5, 6));
  EXPECT_THAT(read(two_port, "csv = 4, at = 1").data, ElementsAre(5, 6));
  EXPECT_THAT(job.file_account, testing::Contains(HasSubstr("another table or block: line 7")));
  const std::string three_port =
      "[Version] 2.0\n# GHz S RI R 50\n[Number of Ports] 3\n[Reference]\n50 50 50\n[Network Data]\n"
      "! f a b c d e g\n! h i j k l m\n! n o p q r s\n"
      "1 0 0 0 0 0 0\n 7 0 0 0 0 0\n 0 0 0 0 0 0\n2 0 0 0 0 0 0\n 8 0 0 0 0 0\n 0 0 0 0 0 "
      "0\n[End]\n";
  EXPECT_THAT(read(three_port, "csv = 8, at = 1").data, ElementsAre(7, 8));
  EXPECT_THAT(read(three_port, "csv = 'h', at = 'f'").positions, ElementsAre(1, 2));
  EXPECT_THAT(refusal(two_port.substr(0, two_port.rfind(" 0\n")), "csv = 4, at = 1"),
              HasSubstr("d.csv:6: the row"));
}

TEST_F(SavedData, APartOfAComplexNumberIsPicked) {
  const std::string keys = "csv = 'v', at = 't', part = ";
  for (const char* cell :
       {"(20dB,90\xB0)", "(10,90°)", "0.0e+000,1.0e+001", "(0+10j)", "0 + 1e+1i"}) {
    const std::string table = fmt::format("t\tv\n1\t{}\n", cell);
    std::vector<double> parts;
    for (const char* part : {"'real'", "'imaginary'", "'magnitude'", "'dB'", "'phase'"})
      parts.push_back(read(table, keys + part).data.at(0));
    EXPECT_THAT(parts, Pointwise(DoubleNear(1e-12), {0, 10, 10, 20, 90})) << cell;
  }
  EXPECT_THAT(read("t\tv\n1\t(-3dB,45°)\n").data, ElementsAre(-3));
  EXPECT_THAT(warning(), HasSubstr("only the first part is taken"));
  EXPECT_THAT(refusal("t\tv\n1\t0.5,0.25\n"), HasSubstr("pick a part"));
}

TEST_F(SavedData, OneOfSeveralBlocksIsPicked) {
  const std::string table = "t\tv\nStep: R=1K\n0\t1\n1\t2\nStep: R=2K\n0\t3\n1\t4\n";
  EXPECT_THAT(refusal(table), HasSubstr("block = 1"));
  EXPECT_THAT(read(table, "csv = 'v', at = 't', block = 2").data, ElementsAre(3, 4));
  EXPECT_THAT(job.file_warnings, IsEmpty());
  EXPECT_THAT(refusal(table, "csv = 'v', block = 3"), HasSubstr("only 2 blocks"));
  EXPECT_THAT(read("t a t v\n1 2 1 3\n").data, ElementsAre(3));
  EXPECT_THAT(refusal("t a t v\n1 2 5 3\n"), HasSubstr("by its number, 1 or 3"));
}

}  // namespace
}  // namespace hjmad
