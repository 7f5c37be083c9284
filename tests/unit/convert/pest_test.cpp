#include <fmt/format.h>

#include <cmath>

#include "tests/unit/convert/study_folder.h"

namespace hjmad::convert {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;

// A classic control file, whose parameters begin on line 8.
class Pest : public StudyFolder {
 protected:
  Pest() {
    write("in.tpl", "ptf ~\n~A     ~\n");
    write("out.ins", "pif ~\nl1 !h1! !H2! !q!\n");
  }

  Job job() {
    for (const char* file : {"job.toml", "job.observations.csv", "job.parameters.csv",
                             "job.priors.csv", "job.validation.csv"})
      std::filesystem::remove(folder / file);
    write("case.pst", fmt::format("pcf\n* control data\nrestart {}\n1 3 1 0 2\n1 1 single point\n"
                                  "10 -3 0.3\n* parameter data\n{}\n* observation data\n{}\n"
                                  "* model command line\n{}\n* model input/output\n{}\n{}",
                                  mode, parameters, observations, command, files, more));
    return convert("case.pst");
  }

  std::string refusal() {
    return refusal_of([&] { job(); });
  }

  std::string command_for(const std::string& line) {
    command = line;
    return std::get<CommandSpec>(job().objective.simulator).words.at(0);
  }

  // At the start, if the model gave these series for the groups that have weights.
  static double phi(const Job& job, std::vector<std::vector<double>> series) {
    for (const Quantity& quantity : job.goal.fit.quantities) {
      if (quantity.validation && !quantity.prior) series.emplace_back(quantity.data.size(), 1e3);
    }
    for (const ObservationSpec& spec : job.objective.observations) {
      if (spec.expression) series.push_back({(*spec.expression)(job.space.start())});
    }
    return job.goal.judge({.observations = Observations(series)}).value;
  }

  static double value_of(const Job& job, const std::string& name, const Point& point) {
    const std::vector<Parameter>& all = job.space.parameters();
    return point.at(
        static_cast<std::size_t>(std::ranges::find(all, name, &Parameter::name) - all.begin()));
  }

  std::string mode = "estimation";
  std::string parameters = "a log factor 1.0+1 1 1.0D+02 g 1 0 1";
  std::string observations = "H1 1 2 heads\nh2 5 0 heads\nq 3 0.5 Flows";
  std::string command = "true";
  std::string files = "in.tpl in.dat\nout.ins out.dat";
  std::string more;
};

TEST_F(Pest, PhiSquaresTheWeightsAndHasAQuantityForEachGroup) {
  const Job made = job();
  EXPECT_EQ(made.space.parameters()[0],
            (Parameter{.name = "a", .lower = 1, .upper = 100, .start = 10, .scale = Scale::log}));
  const std::vector<Quantity>& groups = made.goal.fit.quantities;
  ASSERT_EQ(groups.size(), 3U);
  EXPECT_EQ(groups[1].name, "flows");
  EXPECT_TRUE(groups[2].validation);
  EXPECT_THAT(groups[2].labels, ElementsAre("h2"));
  EXPECT_THAT(groups[0].labels, ElementsAre("H1"));
  EXPECT_EQ(phi(made, {{4}, {7}}), 36 + 4);
  EXPECT_THAT(read("job.toml"),
              HasSubstr("Ignored solver settings: RSTFLE, PRECIS, DPOINT, RLAMBDA1"));
}

TEST_F(Pest, BoundsTiesAndPriorsComeBeforeScaleAndOffset) {
  parameters =
      "a log factor 10 1 100 g -2 7 1\nk:1 tied factor 5 0 0 g 3 -1 1\n"
      "seed fixed factor 4 9 1 g 0.5 1 1\nb none relative -3 -9 9 g 1 0 1\n"
      "c tied relative 1 0 0 g 1 0 1\nK:1 A\nc b";
  more =
      "* prior information\np1 2.0 * log(A) - 1.0 * b\n& + -3 * k:1 + seed = 1.0 0.5 g\n"
      "p2 1.0 * b = 9 0 g";
  const Job made = job();
  Point point = made.space.start();
  EXPECT_EQ(value_of(made, "a", point), -13);
  EXPECT_EQ(value_of(made, "SEED", point), 3);
  EXPECT_DOUBLE_EQ(phi(made, {{1}, {3}}), std::pow(0.5 * (2 + 3 - 15 + 4 - 1), 2));
  ASSERT_EQ(made.space.parameters()[0].name, "a_unscaled");
  ASSERT_EQ(made.space.parameters()[4].name, "b");
  point[0] = 100;
  point[4] = 6;
  made.space.derive(point);
  EXPECT_EQ(value_of(made, "a", point), -193);
  EXPECT_EQ(value_of(made, "k:1", point), 149);
  EXPECT_EQ(value_of(made, "c", point), -2);
}

TEST_F(Pest, RegularisationKeepsItsStartingWeights) {
  more = "* prior information\np 1 * log(a) = 0 3 regul_a\n* regularisation\n1 2\n4 1e-9 1e9\n";
  EXPECT_EQ(phi(job(), {{1}, {3}}), 9);
  mode = "regularization";
  EXPECT_EQ(phi(job(), {{1}, {3}}), 9 * 16);
  EXPECT_THAT(read("job.toml"), HasSubstr("Note on regularisation"));
  more += "++lambdas(1, 10)";
  EXPECT_DOUBLE_EQ(phi(job(), {{1}, {3}}), 9 * 4);
}

TEST_F(Pest, InequalitiesCountOnlyWhenBroken) {
  observations = "h1 1 2 less_than\nh2 5 1 lens\nq 3 1 G_flow";
  EXPECT_EQ(phi(job(), {{0}, {4}, {9}}), 1);
  EXPECT_EQ(phi(job(), {{2}, {5}, {0}}), 4 + 9);
  program = "pestpp-glm";
  EXPECT_EQ(phi(job(), {{0}, {4}, {9}}), 4 + 1 + 36);
}

TEST_F(Pest, AGroupThatIsNotListedGetsANotice) {
  more = "* observation groups\nHeads\nflow";
  job();
  EXPECT_THAT(read("job.toml"),
              AllOf(HasSubstr("Note on flows"), testing::Not(HasSubstr("Note on heads"))));
}

TEST_F(Pest, KeywordFilesTakeTheirTablesFromOthers) {
  write("Data/par.csv",
        "x,Name,Transform,Value,lower_bound,upper_bound,group,partied\n"
        "\"1,2\",a,none,2,0,8,g,\n,b,tied,4,,,g,a\n,c,none,1,0,3,g,\n,d,none,3,0,9,g,\n");
  write("obs.dat", "obsnme obsval weight obgnme\nh1 1 1 g\nh2 NA 0 g\n# remark\n#q\nq 2 1 g\n");
  write("pi.csv", "pilbl,equation,weight,obgnme\ng,1.0 * b = 1,2,g\n");
  write("io.csv", "pest_file,model_file\nin.tpl,in.dat\n");
  write("case.pst",
        "pcf version=2\r\n* control data keyword\r\nnoptmax 3\r\ntie_by_group True # c, d\r\n"
        "* parameter data external\r\ndata\\par.csv\r\n* observation data external\r\n"
        "obs.dat sep w missing_values NA\r\n* prior information external\r\npi.csv\r\n"
        "* model command line\r\ntrue\r\n* model input external\r\nio.csv\r\n"
        "* model output\r\nout.ins 'the output.dat'\r\n");
  const Job made = convert("case.pst");
  EXPECT_EQ(made.space.axes().size(), 2U);
  EXPECT_EQ(phi(made, {{2, 4}}), 1 + 4 + 36);
  EXPECT_THAT(std::get<CommandSpec>(made.objective.simulator).observed_files,
              ElementsAre("the output.dat"));
  ASSERT_EQ(study.ignored.size(), 1U);
  EXPECT_EQ(study.ignored[0].name, "noptmax");
}

TEST_F(Pest, NoNameIsTakenForARemarkOrAFooter) {
  write("out.ins", "pif ~\nl1 !1! !%a! !-b! !total!\n");
  observations = "1 1 1 7\n%a 1 1 7\n-b 1 1 7\ntotal 1 1 7";
  EXPECT_THAT(job().goal.fit.quantities.at(0).labels, ElementsAre("1", "%a", "-b", "total"));
}

TEST_F(Pest, LongTablesStayInFiles) {
  more = "* prior information\n";
  for (int i = 0; i < 30; ++i) {
    parameters += fmt::format("\n%p,{} none relative {} -1 99 g 1 0 1", i, i);
    more += fmt::format("-pi{} -1.0 * %p,{} = 0 1 g\n", i, i);
  }
  const Job made = job();
  EXPECT_EQ(made.space.parameters().back().name, "%p,29");
  EXPECT_EQ(phi(made, {{1}, {3}}), 29 * 30 * 59 / 6);
  EXPECT_LT(std::ranges::count(read("job.toml"), '\n'), 40);
}

TEST_F(Pest, NamesEachFaultWithItsLine) {
  const std::vector<std::tuple<std::string*, std::string, std::string>> cases{
      {&mode, "prediction", "case.pst:3: PESTMODE prediction"},
      {&parameters, "a log factor 1 0 9 g 1 0", "case.pst:8: a: it is log-transformed"},
      {&parameters, "a none factor 10 0 9 g 1 0", "case.pst:8: a: its PARVAL1 is not between"},
      {&parameters, "a none factor 1,5 0 9 g 1 0", "its PARVAL1 is '1,5'"},
      {&parameters, "a fixed factor 1 0 9 g 1 0", "no parameter is adjustable"},
      {&parameters, parameters + "\nb tied factor 1 0 9 g 1 0",
       "case.pst:9: b: it is tied, and no"},
      {&parameters, parameters + "\nb = a * 2", "case.pst:9: b: PEST_HP's secondary"},
      {&parameters, "b none factor 1 0 9 g 1 0", "in.tpl:2: unknown placeholder 'A'"},
      {&observations, "h1 1 1 g\nh2 1 1 g", "out.ins:2: q: it is not among"},
      {&observations, observations + "\nh3 1 1 g", "case.pst:13: h3: no instruction file reads it"},
      {&observations, observations + "\nh1 1 1 g",
       "case.pst:13: h1: the observation is listed twice"},
      {&observations, "h1 1 0 g\nh2 1 0 g\nq 1 0 g", "nothing to fit"},
      {&files, "in.tpl C:\\model\\in.dat\nout.ins out.dat", "case.pst:16: C:\\model\\in.dat"},
      {&files, "out.ins in.dat\nout.ins out.dat", "a template begins with ptf"},
      {&command, "model.exe %CASE%", "case.pst:14: model.exe %CASE%"},
      {&more, "* observation groups\nheads cov.mat", "case.pst:19: cov.mat: a covariance file"},
      {&more, "* prior information\np 1 * z = 1 1 g", "case.pst:19: p: its equation names 'z'"},
      {&more, "* file parameters\nx y", "case.pst:18: * file parameters"},
      {&more, "++ lambdas(1) da_weight_cycle_table(w.csv)", "case.pst:18: da_weight_cycle_table"},
      {&more, "++opt_risk(0.9) ++opt_obj_func(q)", "case.pst:18: opt_risk: chance"}};
  for (const auto& [part, text, expected] : cases) {
    const std::string sound = std::exchange(*part, text);
    EXPECT_THAT(refusal(), HasSubstr(expected));
    EXPECT_FALSE(exists(folder / "job.toml"));
    *part = sound;
  }
}

TEST_F(Pest, AStudyWithoutItsFilesConvertsAndSaysWhatItLacks) {
  files = "gone.tpl in.dat\ngone.ins out.dat";
  EXPECT_EQ(command_for("run.bat > nul"), "sh run.sh > /dev/null");
  EXPECT_EQ(study.lacks.size(), 3U);
  EXPECT_THAT(read("job.toml"),
              AllOf(HasSubstr("To do for gone.tpl"), HasSubstr("To do for run.sh")));
}

TEST_F(Pest, CommandsForWindowsBecomeThoseOfSh) {
  write("Bin/Solve", "#!/bin/sh\n");
  std::filesystem::permissions(folder / "Bin/Solve", std::filesystem::perms::owner_all);
  write("Sub/Deck.nam", "");
  EXPECT_EQ(command_for(R"(bin\solve.EXE <sub\deck.nam 2>&1 >NUL)"),
            "Bin/Solve < Sub/Deck.nam 2>&1 > /dev/null");
  EXPECT_EQ(command_for(R"("Bin/Solve a b")"), "Bin/Solve a b");
  EXPECT_EQ(command_for(R"(awk '{{print "\t"}}' x.exe)"), R"(awk '{{'{{'}}print "\t"}}' x.exe)");
  write("run.bat",
        "@echo off\r\nREM 100%\r\ndel /q out*.dat\r\ncd sub\r\ncall ..\\inner\r\ncd ..\r\n");
  write("inner.bat", "C:\\tools\\flow.exe \"deck.nam\" \"a;b c\"\n");
  EXPECT_EQ(command_for("RUN"), "set -e\nrm -f out*.dat\ncd Sub\nflow Deck.nam 'a;b c'\ncd ..\n");
  write("inner.bat", "if exist x goto end\n");
  EXPECT_THAT(command_for("run.bat"), HasSubstr("\nsh ../inner.sh\n"));
  write("run.sh", "");
  EXPECT_EQ(command_for("run.bat"), "sh run.sh");
  write("loop.bat", "call loop.bat\ncall loop.bat\n");
  EXPECT_THAT(command_for("loop.bat"), HasSubstr("sh loop.sh"));
}

TEST_F(Pest, SeveralCommandsRunInTurnUnlessTheyGiveDerivatives) {
  EXPECT_EQ(command_for("true 1\ntrue 2"), "set -e\ntrue 1\ntrue 2\n");
  parameters = "a log factor 10 1 100 g 1 0 2";
  EXPECT_EQ(command_for("true 1\ntrue 2"), "true 1");
}

TEST_F(Pest, AnOptimisationHasItsObjectivesAndConstraints) {
  parameters += "\nb none relative 2 0 9 other 1 0 1";
  observations = "h1 1 1 less_than\nh2 5 1 g_head\nq 3 1 l_flow";
  more = "* prior information\nlimit 1 * a = 50 1 less_than\n++opt_dec_var_groups(G)\n";
  const std::string common = more;
  more = common + "++opt_obj_func(q) ++opt_direction(max)";
  const Job single = job();
  EXPECT_EQ(single.goal.sense, Sense::maximize);
  EXPECT_EQ(single.space.axes().size(), 1U);
  EXPECT_THAT(single.goal.constraints, ElementsAre(Constraint{.name = "h1", .upper = 1},
                                                   Constraint{.name = "h2", .lower = 5}));
  EXPECT_EQ(single.space.constraints().at(0).bounds.upper, 50);
  more = common + "++mou_objectives(h2, q)";
  const Job several = job();
  ASSERT_EQ(several.goal.criteria.size(), 2U);
  EXPECT_EQ(several.goal.criteria[0].sense, Sense::maximize);
  EXPECT_EQ(several.goal.criteria[1].sense, Sense::minimize);
  EXPECT_EQ(several.goal.constraints.size(), 1U);
}

TEST_F(Pest, OnlyAnOptionThatIsKnownToBeHarmlessIsIgnored) {
  more = "++lambdas(1) ++da_num_reals(9) ++ies_reg_factor(0) ++fill_tpl_zeros(false)";
  job();
  EXPECT_THAT(study.notices, testing::IsEmpty());
  for (const std::string name : {"forecasts", "parcov", "ies_reg_factor", "da_drop_conflicts",
                                 "tpl_force_decimal", "ies_obs_en", "opt_direction", "ies_novel"}) {
    more = "++" + name + "(1)";
    EXPECT_FALSE(job().goal.fit.empty());
    EXPECT_NE(notice_on(name), "") << name;
    EXPECT_EQ(std::ranges::count(study.ignored, name, &Remark::name), 0) << name;
  }
  more = "++enforce_tied_bound(true)";
  job();
  EXPECT_THAT(notice_on("enforce_tied_bound"), HasSubstr("did you mean 'enforce_tied_bounds'"));
}

TEST_F(Pest, OnlyAColumnThatIsKnownToBeHarmlessIsIgnored) {
  observations = "* observation data external\no.csv";
  write("o.csv",
        "obsnme,obsval,weight,obgnme,usecol,standard_deviation,novel,link_to\n"
        "h1,1,1,g,a,,,\nh2,1,1,g,a,0.5,7,\nq,1,1,g,a,0.5,7,\n");
  job();
  EXPECT_THAT(notice_on("standard_deviation"), HasSubstr("1 / weight"));
  EXPECT_THAT(notice_on("novel"), HasSubstr("does not know this column"));
  EXPECT_EQ(study.notices.size(), 2U);
  write("o.csv", "obsnme,obsval,weight,obgnme,cycle\nh1,1,1,g,-1\nh2,1,1,g,0:4\nq,1,1,g,\n");
  EXPECT_THAT(refusal(), HasSubstr("o.csv:3: cycle"));
}

TEST_F(Pest, TheProgramIsGuessedAloudOrNamed) {
  more = "++ies_num_reals(9) ++opt_risk(0.5)";
  EXPECT_FALSE(job().goal.fit.empty());
  EXPECT_THAT(notice_on("++ options"), HasSubstr("assumed to be pestpp-ies"));
  observations = "h1 1 1 lessflow\nh2 5 1 greaterhead\nq 3 1 other";
  more = "++opt_dec_var_groups(g)";
  EXPECT_EQ(job().goal.constraints.size(), 2U);
  EXPECT_THAT(notice_on("++ options"),
              AllOf(HasSubstr("to be pestpp-opt"), HasSubstr("--program")));
  EXPECT_THAT(notice_on("opt_obj_func"), HasSubstr("minimises the sum"));
  program = "MOU";
  EXPECT_EQ(job().goal.criteria.size(), 2U);
  EXPECT_EQ(notice_on("++ options"), "");
  program = "pestpp-sen";
  EXPECT_THAT(refusal(), HasSubstr("give one of pest, pestpp-glm"));
}

TEST_F(Pest, AnEquationOfWeightZeroIsAConstraintAndAnObservationIsNot) {
  observations = "h1 1 1 less_than\nh2 5 0 less_than\nq 3 1 other";
  more = "* prior information\ntotal 1 * a = 50 0 less_sum\n++opt_direction(max)";
  const Job made = job();
  EXPECT_EQ(made.goal.constraints.size(), 1U);
  EXPECT_EQ(made.space.constraints().at(0).bounds.upper, 50);
  EXPECT_THAT(notice_on("less_than"), HasSubstr("no constraints"));
  EXPECT_THAT(notice_on("less_sum"), HasSubstr("constraints too"));
}

TEST_F(Pest, TiedBoundsNarrowTheParentsWhenEnforced) {
  parameters += "\nb tied factor 20 0 80 g 1 0 1\nc tied factor -5 -90 -1 g 1 0 1\nb a\nc a";
  EXPECT_EQ(job().space.parameters()[0].upper, 100);
  more = "++enforce_tied_bounds(True)";
  const Parameter parent = job().space.parameters()[0];
  EXPECT_DOUBLE_EQ(parent.lower, 2);
  EXPECT_DOUBLE_EQ(parent.upper, 40);
}

TEST_F(Pest, TheNoiseOfAnEnsembleLowersTheWeights) {
  write("noise.unc", "START STANDARD_DEVIATION\nh1 10\nh2 1\nQ 1\nEND STANDARD_DEVIATION\n");
  more = "++obscov(noise.unc)";
  EXPECT_EQ(phi(job(), {{4}, {7}}), 36 + 4);
  EXPECT_THAT(notice_on("obscov"), HasSubstr("--program pestpp-ies"));
  more += " ++ies_num_reals(9)";
  EXPECT_DOUBLE_EQ(phi(job(), {{4}, {7}}), 0.09 + 4);
  write("noise.unc", "2 2 -1\n1\n1\n* row and column names\nh1\nq\n");
  EXPECT_THAT(refusal(), HasSubstr("obscov: PESTPP-IES lowers the weights"));
}

}  // namespace
}  // namespace hjmad::convert
