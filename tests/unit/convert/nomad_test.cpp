#include "tests/unit/convert/study_folder.h"

namespace hjmad::convert {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;

class NomadStudy : public StudyFolder {
 protected:
  Job job_of(const std::string& text) {
    std::filesystem::remove(folder / "job.toml");
    write("param.txt", text);
    return convert("param.txt");
  }

  // These lines follow a study of three variables, which ends on line 3.
  std::string refusal(const std::string& lines) {
    return refusal_of([&] { job_of("DIMENSION 3\nBB_EXE box\nX0 * 1\n" + lines); });
  }

  static const CommandSpec& command(const Job& job) {
    return std::get<CommandSpec>(job.objective.simulator);
  }
};

TEST_F(NomadStudy, AShortFileBecomesAShortJob) {
  const Job job = job_of(R"(DIMENSION 50  # variables
    bb_exe '$python3 $-u box.py'
    BB_OUTPUT_TYPE OBJ PB EB CSTR
    X0 * 0.5
    LOWER_BOUND * -10
    UPPER_BOUND * 10
    MAX_BB_EVAL 1000
    DISPLAY_STATS BBE ( SOL ) OBJ)");
  EXPECT_EQ(job.space.dimension(), 50U);
  EXPECT_EQ(job.space.start(), Point(50, 0.5));
  EXPECT_THAT(command(job).words, ElementsAre("python3 -u box.py"));
  EXPECT_TRUE(command(job).nomad_outputs.first);
  EXPECT_EQ(job.goal.constraints.back(), (Constraint{"c_3", -infinity, 0}));
  EXPECT_EQ(job.stop.max_evaluations, 1000);
  EXPECT_EQ(study.ignored.at(0).name, "DISPLAY_STATS");
  EXPECT_LE(std::ranges::count(job.text, '\n'), 24);
}

TEST_F(NomadStudy, BoundsTypesAndGranularity) {
  write("x0.txt", "1 2 0.5 1 4\n7 7 7 0 7\n");
  const Job job = job_of(R"(DIMENSION 5
    BB_EXE box
    BB_INPUT_TYPE (R I R B R)
    X0 x0.txt
    LOWER_BOUND ( - -2.5 0.1 - -INF )
    UPPER_BOUND 0-2 9.9
    GRANULARITY 2 0.25
    FIXED_VARIABLE 4)");
  const std::vector<Parameter>& p = job.space.parameters();
  EXPECT_THAT(job.space.start(), ElementsAre(1, 2, 0.5, 1, 4));
  EXPECT_EQ(std::pair(p[0].lower, p[0].upper), std::pair(-infinity, 9.9));
  EXPECT_EQ(std::tuple(p[1].kind, p[1].lower, p[1].upper), std::tuple(Kind::integer, -2, 9));
  EXPECT_EQ(std::tuple(p[2].step, p[2].lower, p[2].upper), std::tuple(0.25, 0.25, 9.75));
  EXPECT_EQ(std::tuple(p[3].kind, p[3].lower, p[3].upper), std::tuple(Kind::integer, 0, 1));
  EXPECT_EQ(p[4].fixed, 4);
  EXPECT_THAT(study.notices.at(0).text, HasSubstr("first point only"));
  EXPECT_EQ(job.objective.inputs.at(0).source, ".");
}

TEST_F(NomadStudy, FixedVariablesShareTheirTable) {
  const Job job =
      job_of("DIMENSION 4\nBB_EXE b\nX0 (1 2 3 4)\nGRANULARITY * 0.1\nFIXED_VARIABLE 1-2");
  EXPECT_EQ(study.parameters.size(), 1U);
  EXPECT_EQ(job.space.dimension(), 2U);
  EXPECT_EQ(job.space.parameters()[2].fixed, 3);
  EXPECT_EQ(job.space.parameters()[3].step, 0.1);
}

TEST_F(NomadStudy, AHugeBoundOfADiscreteVariableIsOpen) {
  const Job job = job_of("DIMENSION 1\nBB_EXE b\nX0 * 1\nBB_INPUT_TYPE *I\nLOWER_BOUND * -1e20");
  EXPECT_EQ(job.space.parameters()[0].lower, -infinity);
}

TEST_F(NomadStudy, OutputsKeepTheirPlaces) {
  const Job job = job_of(R"(DIMENSION 1
    BB_EXE box
    X0 ( 0 )
    BB_REDIRECTION no
    BB_OUTPUT_TYPE CNT_EVAL PB OBJ EXTRA_O OBJ - EB NOTHING)");
  const std::optional<std::size_t> none;
  EXPECT_THAT(command(job).outputs, ElementsAre(none, 2, 0, none, 1, none, 3, none));
  EXPECT_EQ(job.goal.criteria.size(), 2U);
  EXPECT_EQ(command(job).nomad_outputs.file, "x.txt.output");
}

TEST_F(NomadStudy, WhatWouldChangeTheProblemIsRefused) {
  EXPECT_THAT(
      refusal("UPER_BOUND * 3\nH_MIN 0.1"),
      AllOf(HasSubstr("param.txt:4: UPER_BOUND: unknown parameter; did you mean 'UPPER_BOUND'"),
            HasSubstr("param.txt:5: H_MIN")));
  for (const auto& [line, reason] : std::vector<std::pair<std::string, std::string>>{
           {"BB_INPUT_TYPE ( R C R )", "categorical"},
           {"BB_OUTPUT_TYPE PB PB", "0 of type OBJ"},
           {"BB_OUTPUT_TYPE OBJ XY", "unknown type 'XY'"},
           {"LOWER_BOUND ( 0 0 )", "2 values, and DIMENSION is 3"},
           {"LOWER_BOUND 1-3 0", "no range of indices"},
           {"UPPER_BOUND * 1,5", "not a number"},
           {"FIXED_VARIABLE 0-2", "nothing to search"},
           {"DISCO_MADS_OPTIMIZATION yes", "discontinuities"},
           {"BB_EXE other", "on line 2 too"}}) {
    EXPECT_THAT(refusal(line),
                AllOf(HasSubstr(":4: " + line.substr(0, line.find(' '))), HasSubstr(reason)));
  }
  EXPECT_THAT(refusal("GRANULARITY * 0.3"),
              HasSubstr(":3: X0: variable 0: 1 is no multiple of 0.3"));
  EXPECT_FALSE(std::filesystem::exists(folder / "job.toml"));
}

TEST_F(NomadStudy, OneVariableNeedsNoBrackets) {
  const Job job = job_of(
      "DIMENSION 1\nBB_EXE box\nBB_OUTPUT_TYPE OBJ\nX0 0\nLOWER_BOUND -2\n"
      "UPPER_BOUND 1\nGRANULARITY 0.5\nBB_INPUT_TYPE R");
  const Parameter& x = job.space.parameters()[0];
  EXPECT_EQ(std::tuple(x.lower, x.upper, x.start, x.step), std::tuple(-2, 1, 0, 0.5));
  EXPECT_THAT(refusal("GRANULARITY 0.5"), HasSubstr("write * 0.5"));
}

TEST_F(NomadStudy, OnlyAParameterThatIsKnownToBeHarmlessIsIgnored) {
  EXPECT_EQ(refusal("BB_OUTPUT_TYPE OBJ\nPERIODIC_VARIABLE 0\nMAX_ITERATIONS 9"), "no refusal");
  EXPECT_THAT(notice_on("PERIODIC_VARIABLE"), HasSubstr("does not wrap"));
  EXPECT_EQ(study.ignored.size(), 1U);
  EXPECT_THAT(refusal("MAX_BB_EVALS 9"), HasSubstr("did you mean 'MAX_BB_EVAL'"));
}

}  // namespace
}  // namespace hjmad::convert
