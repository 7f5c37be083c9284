#include "hjmad/import/import.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include <cmath>
#include <fstream>
#include <random>

#include "hjmad/problem/errors.h"
#include "hjmad/tabular/csv.h"
#include "tests/unit/samples.h"

namespace hjmad {
namespace {

using testing::ElementsAre;

const std::string beam_header = "id,width,ribs,métal,value,status,stress\n";
const std::string semicolon_header = "id;width;ribs;métal;value;status;stress\n";

Imported import_text(const std::string& bytes, const std::string& job = beam_job) {
  static const struct Scratch {
    std::filesystem::path file = fmt::format("{}hjmad-import-{}.csv", testing::TempDir(), getpid());
    ~Scratch() { unlink(file.c_str()); }
  } scratch;
  std::ofstream(scratch.file, std::ios::binary) << bytes;
  return import_samples(scratch.file, job_of(job));
}

std::string refusal_of(const std::string& bytes, const std::string& job = beam_job) {
  try {
    import_text(bytes, job);
  } catch (const InputError& error) {
    return error.what();
  }
  return "it was accepted";
}

std::string notices_of(const Imported& imported) {
  return fmt::format("{}", fmt::join(imported.notices, "\n"));
}

// In the form of an export, with every digit.
std::string exported(const SampleTable& samples) {
  const Parameter metal = job_of(beam_job).space.parameters()[2];
  std::string text = "id,width,ribs,métal,value,status,stress,message\n";
  samples.for_each([&](const Sample& s) {
    text += fmt::format("{},{},{},{},", s.id, s.x[0], s.x[1], csv::text_cell(metal.format(s.x[2])));
    text += s.outcome.ok() ? fmt::format("{},ok,{},\n", s.outcome.value, s.outcome.constraints[0])
                           : fmt::format(",failed,,{}\n", csv::text_cell(s.outcome.message));
  });
  return text;
}

TEST(Import, ReadsAnExportBackBitForBit) {
  std::mt19937_64 random(1);
  std::uniform_real_distribution<double> uniform(0.2, 2000);
  std::vector<Sample> samples;
  for (int i = 0; i < 400; ++i) {
    const Point x{uniform(random), i % 13 - 3.0, static_cast<double>(i % 8)};
    samples.push_back(i % 7 == 0 ? failure(x, "-bash: \"x\", no")
                                 : success(x, std::ldexp(uniform(random) - 1000, i * 5 - 1050),
                                           {uniform(random)}));
  }
  const std::string text = exported(table_of(samples));
  const Imported imported = import_text(text);
  EXPECT_EQ(exported(imported.samples), text);
  EXPECT_EQ(imported.samples.imported(), 400);
  EXPECT_THAT(imported.notices, ElementsAre(HasSubstr("took 400 evaluations")));
}

TEST(Import, ReadsWhatSpreadsheetsSave) {
  const std::string plain = beam_header + "0,1234.5,2,steel,-0.25,ok,7\n";
  std::string utf16 = "\xFF\xFE";
  for (const char c : with(plain, "é", "\xE9")) utf16 += {c == ',' ? '\t' : c, '\0'};
  for (const std::string& text :
       {"\xEF\xBB\xBF" + plain, utf16, with(plain, "é", "\xE9"),
        "sep=;\r\n" + semicolon_header + "0;1.234,5;2;steel;-0,25;ok;7\r\n;;;;;;\r\n",
        beam_header + "0,\"1234,5\",2,steel,\"-2,50E-01\",ok,7",
        "My value study,,\r\r" + beam_header + "0, \"1,234.50\" ,2.00,STEEL ,\u22120.25,OK,7,,\r",
        std::string("\"Stress\",\"Value\",note,\"métal\",ribs,width\n7,-0.25,\"two\nlines\",steel,"
                    "2,1234.5\n")}) {
    const SampleTable samples = import_text(text).samples;
    ASSERT_EQ(samples.size(), 1) << text;
    EXPECT_THAT(samples.at(0).x, ElementsAre(1234.5, 2, 0)) << text;
    EXPECT_EQ(samples.at(0).outcome.value, -0.25) << text;
    EXPECT_THAT(samples.at(0).outcome.constraints, ElementsAre(7)) << text;
  }
}

const std::string xy_job = box_job(2);

TEST(Import, ReadsWhatOtherProgramsWrite) {
  for (const char* text :
       {"\"\",\"x0\",\"x1\",\"value\"\n\"1\",0.25,0.5,3\n",
        "\"x0\" \"x1\" \"value\"\n\"1\" 0.25 0.5 3\n",
        "\"x0\"\t\"x1\"\t\"value\"\n\"1\"\t0.25\t0.5\t3\n", ",x0,x1,value\n0,0.25,0.5,3\n",
        "# x0,x1,value\n2.5e-01,5.0e-01,3.0e+00\n",
        "# my study\n# x0 x1 value\n0.25 0.5 3\n# \"end\n",
        "%eval_id interface   x0   x1   obj_fn \n1  NO_ID  0.25  0.5  3 \n",
        "%eval_id interface x1 x0 drag\n1 NO_ID 0.5 0.25 3\n",
        "%eval_id x0 x1 response_fn_1 response_fn_2\n1 0.25 0.5 3 4\n"}) {
    const SampleTable samples = import_text(text, xy_job).samples;
    ASSERT_EQ(samples.size(), 1) << text;
    EXPECT_THAT(samples.at(0).x, ElementsAre(0.25, 0.5)) << text;
    EXPECT_EQ(samples.at(0).outcome.value, 3) << text;
  }
  EXPECT_THAT(refusal_of("0.25 0.5 3\n", xy_job), HasSubstr("savetxt"));
  EXPECT_THAT(refusal_of("%eval_id x0 x1 x2 f\n1 0 0 0 3\n", xy_job),
              HasSubstr("no column 'value'"));
  EXPECT_THAT(refusal_of("%eval_id x0 x1 x2 obj_fn\n1 0 0 0 3\n2 0 0 1 4\n", xy_job),
              HasSubstr("'x2' stands among"));
}

TEST(Import, LeavesOutAnUnusableRowAndSaysSo) {
  for (const char* row :
       {"0;0;NA", "0;0;#DIV/0!", "#N/A;0;1", "0;;1", "0;0;", "0;0", "0;0;1;2", "Mean;0,5;1"}) {
    const Imported imported =
        import_text(fmt::format("x0;x1;value\n{}\n0,25;0,5;3\n", row), xy_job);
    ASSERT_EQ(imported.samples.size(), 1) << row;
    EXPECT_EQ(imported.samples.at(0).outcome.value, 3);
    EXPECT_THAT(notices_of(imported),
                AllOf(HasSubstr("left out 1 evaluation"), HasSubstr("line 2")))
        << row;
  }
}

TEST(Import, KnowsChoicesThatASpreadsheetRewrote) {
  const SampleTable samples =
      import_text(semicolon_header + "1;1;0;0,5;1,5;ok;0\n0;1;0;TRUE;1;ok;0\n").samples;
  EXPECT_EQ(samples.at(0).x[2], 5);
  EXPECT_EQ(samples.at(1).x[2], 6);
}

TEST(Import, PutsARoundedBoundBackAndSaysThatDigitsAreLost) {
  const Imported imported = import_text(
      beam_header +
      "0,0.123456789,0,steel,1,ok,0\n1,1.23E-01,0,steel,1,ok,0\n2,0.12,0,steel,1,ok,0\n");
  ASSERT_EQ(imported.samples.size(), 2);
  EXPECT_EQ(imported.samples.at(0).x[0], 0.123456789012345);
  EXPECT_EQ(imported.samples.at(1).x[0], 0.123456789012345);
  EXPECT_THAT(notices_of(imported),
              AllOf(HasSubstr("look rounded (such as 1.23E-01)"),
                    HasSubstr("left out 1 evaluation where width is outside")));
}

TEST(Import, RefusesWhatItCouldMisread) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {semicolon_header + "0;1.234;0;steel;1;ok;0", ":2: in column 'width', '1.234' is ambiguous"},
      {beam_header + "0,\"1,234\",0,steel,1,ok,0", "'1,234' is ambiguous"},
      {semicolon_header + "0;1,5;0;steel;1.234.567;ok;0", "'1.234.567' is ambiguous"},
      {semicolon_header + "0;0.5;0;steel;1,23E+15;ok;0", "different decimal marks"},
      {beam_header + "0,1,5,0,steel,1,ok,0", "the row has 8 cells"},
      {beam_header + "0,1,0,steel,1.2", "the row has 5 cells"},
      {beam_header + "0,01.05.2024,0,steel,1,ok,0", "'01.05.2024' is not a number"},
      {beam_header + "0,1,0,steel,#NUM!,ok,0", "'#NUM!' is not a number"},
      {beam_header + "0,1,0,steel,1,ok,", "stress is empty (such as line 2)"},
      {beam_header + "0,1,0,steel,1,done,0", "the status is 'done'"},
      {beam_header + "\n0,1,0,\"steel,1,ok,0\n", ":3: a quote is not closed"},
      {beam_header + "0,1,0,steel,,failed,", "none succeeded"},
      {"width,ribs,métal,value\n", "no column 'stress'"},
      {"width,ribs,métal,value,stress,width\n", "two columns are named 'width'"},
      {with(beam_header, "ribs", "ribs,depth") + "0,1,0,5,steel,1,ok,0\n1,1,0,6,steel,2,ok,0",
       "'depth' stands among"},
      {beam_header + "0,1,0,st\xE9,1,ok,0", ":2: the byte 0xE9 is not text"},
      {with(beam_header, "é", "\xE9") + "0,1,0,\xF1\xF2\xE0,1,ok,0", "save the file as UTF-8"},
      {"PK\3\4", "save the sheet as CSV"},
      {"", "is empty"}};
  for (const auto& [text, cause] : cases) EXPECT_THAT(refusal_of(text), HasSubstr(cause));
}

TEST(CarryOver, MatchesByNameAndTakesWhatFits) {
  const Job job = job_of(R"(
    parameter = [{name = "métal", choices = ["=1+1", "steel"]}, {name = "ribs", choices = [4, 2]},
                 {name = "width", lower = 1, upper = 10}, {name = "g", fixed = 9.81}]
    objective.command = "beam {{width}} {{ribs}} {{métal}}")");
  const Imported imported =
      carry_over(table_of({success({11, 2, 0}, 1, {0}), success({5, 2, 0}, 2, {0}),
                           success({5, 2, 5}, 3, {0}), failure({6, 4, 1}, "no")}),
                 job_of(beam_job), job);
  ASSERT_EQ(imported.samples.size(), 2);
  EXPECT_THAT(imported.samples.at(0).x, ElementsAre(1, 1, 5, 9.81));
  EXPECT_EQ(imported.samples.at(0).outcome.value, 2);
  EXPECT_THAT(imported.samples.at(1).x, ElementsAre(0, 0, 6, 9.81));
  EXPECT_THAT(notices_of(imported),
              AllOf(HasSubstr("métal is none of its choices (such as 'true')"),
                    HasSubstr("width is outside its bounds")));
}

TEST(CarryOver, TakesNothingIfAParameterOrAConstraintIsUnknown) {
  const SampleTable samples = table_of({success({5, 2, 0}, 2, {0})});
  for (const std::string& job :
       {with(beam_job, "\"stress\"", "\"strain\""),
        beam_job + "[[parameter]]\nname = 'depth'\nlower = 0\nupper = 1"}) {
    const Imported imported = carry_over(samples, job_of(beam_job), job_of(job));
    EXPECT_EQ(imported.samples.size(), 0);
    EXPECT_THAT(notices_of(imported), HasSubstr("took nothing"));
  }
}

}  // namespace
}  // namespace hjmad
