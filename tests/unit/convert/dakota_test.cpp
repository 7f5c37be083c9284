#include "tests/unit/convert/study_folder.h"

namespace hjmad::convert {
namespace {

class DakotaStudy : public StudyFolder {
 protected:
  // Each block stands on a line of its own, from line 1.
  struct Blocks {
    std::string method = "coliny_ea";
    std::string variables = "continuous_design 2";
    std::string interface = "fork analysis_drivers 'driver'";
    std::string responses = "objective_functions 1";
  };

  Job job_of_text(const std::string& text) {
    for (const char* name : {"job.toml", "job.data1.csv", "job.data2.csv"})
      std::filesystem::remove(folder / name);
    write("study.in", text);
    return convert("study.in");
  }

  Job job_of(const Blocks& b) {
    return job_of_text("method " + b.method + "\nvariables " + b.variables + "\ninterface " +
                       b.interface + "\nresponses " + b.responses);
  }

  std::string refusal(const Blocks& blocks) {
    return refusal_of([&] { job_of(blocks); });
  }

  static const CommandSpec& command(const Job& job) {
    return std::get<CommandSpec>(job.objective.simulator);
  }

  static std::vector<std::string> names(const Job& job) {
    std::vector<std::string> all;
    all.reserve(job.space.size());
    for (const Parameter& p : job.space.parameters()) all.push_back(p.name);
    return all;
  }
};

using testing::AllOf;
using testing::DoubleEq;
using testing::ElementsAre;
using testing::HasSubstr;

TEST_F(DakotaStudy, AbbreviationsOldNamesAndRepeats) {
  const Job job = job_of_text(R"(strategy, single_method  # as of Dakota 4
    method, npsol_sqp max_function_eval = 70, convergence_tolerance = 1.e-8 \
    variables,
      continuous_state = 1  csv_initial_state 29.E+6  csv_descriptor "E"
      continuous_design = 3
        cdv_lower_bounds 2*-1 -1.e+50  upper 1:3  descriptor = 'a#' 'b' 'id'
    interface, system asynch analysis_driver = 'run > log'
    responses, num_objective_functions = 1 sense 'max' no_gradients no_hessians)");
  EXPECT_THAT(names(job), ElementsAre("a#", "b", "id_", "E"));
  EXPECT_THAT(job.space.start(), ElementsAre(0, 0.5, 0, 29e6));
  EXPECT_EQ(job.space.parameters()[2].lower, -infinity);
  EXPECT_EQ(job.space.dimension(), 3U);
  EXPECT_EQ(command(job).dakota.descriptor("id_"), "id");
  EXPECT_THAT(command(job).dakota.responses, ElementsAre("obj_fn_1"));
  EXPECT_THAT(command(job).words, ElementsAre("run > log"));
  EXPECT_EQ(job.goal.sense, Sense::maximize);
  EXPECT_EQ(job.stop.max_evaluations, 70);
  EXPECT_THAT(job.text, HasSubstr("npsol_sqp, convergence_tolerance"));
}

TEST_F(DakotaStudy, VariablesComeInDakotasOrder) {
  const Job job = job_of({.variables = R"(discrete_state_range 1 initial_state 7 continuous_state 1
    discrete_design_set real 1 elements 1 2 4 8 string 1 elements 'b' 'c' 'a' initial_point 'c'
      integer 2 elements_per_variable 2 3 elements 1 5 2 4 6
    discrete_design_range 1 lower_bounds -7 upper_bounds -2 continuous_design 1 lower_bounds 2)"});
  EXPECT_THAT(names(job), ElementsAre("cdv_1", "ddriv_1", "ddsiv_1", "ddsiv_2", "ddssv_1",
                                      "ddsrv_1", "csv_1", "dsriv_1"));
  std::vector<std::string> start;
  start.reserve(job.space.size());
  for (std::size_t i = 0; i < job.space.size(); ++i)
    start.push_back(job.space.parameters()[i].format(job.space.start()[i]));
  EXPECT_THAT(start, ElementsAre("2", "-5", "1", "4", "c", "2.0", "0", "7"));
  EXPECT_EQ(
      job_of({.variables = "active all continuous_design 1 continuous_state 2"}).space.dimension(),
      3U);
}

TEST_F(DakotaStudy, APropertyMayComeBeforeItsKind) {
  const Job job =
      job_of({.variables = "descriptors 'n' discrete_design_set integer 1 elements 1 2"});
  EXPECT_THAT(names(job), ElementsAre("n"));
}

TEST_F(DakotaStudy, LinearConstraintsAreKnownAndTheOthersReturned) {
  const Job job =
      job_of({.variables = R"(continuous_design 2 descriptors 'w' 't-1' initial_point 1 1
                            continuous_state 1 linear_inequality_constraint_matrix 1 -2.5 0 1
                            linear_inequality_upper_bounds 0 4 linear_equality_constraint_matrix 1 1
                            linear_equality_targets 2)",
              .responses = R"(objective_functions 1 nonlinear_equality_constraints 1 targets 3
                            nonlinear_inequality_constraints 2 lower_bounds 1 -inf upper_bounds 1 5)"});
  ASSERT_EQ(job.space.constraints().size(), 3U);
  EXPECT_EQ(job.space.constraints()[0].formula.text, "w - 2.5 * {{t-1}}");
  EXPECT_TRUE(job.space.allows(Point{0.5, 1.5, 0}));
  EXPECT_FALSE(job.space.allows(Point{1.5, 0.5, 0}));
  EXPECT_FALSE(job.space.allows(Point{0.5, 1, 0}));
  EXPECT_THAT(job.goal.constraints, ElementsAre(Constraint{"nln_ineq_con_1", 1, 1},
                                                Constraint{"nln_ineq_con_2", -infinity, 5},
                                                Constraint{"nln_eq_con_1", 3, 3}));
  EXPECT_THAT(command(job).outputs, ElementsAre(0, 1, 2, 3));
}

TEST_F(DakotaStudy, SeveralObjectivesAreASumOrAFront) {
  const std::string two = "objective_functions 2 descriptors 'f' 'g' sense 'min' 'max' ";
  EXPECT_THAT(command(job_of({.responses = two})).dakota.weights, ElementsAre(0.5, -0.5));
  const std::string scaled = two + "weights 3 1 primary_scales 2 4";
  EXPECT_THAT(command(job_of({.responses = scaled})).dakota.weights, ElementsAre(3, -1));
  EXPECT_THAT(command(job_of({.method = "soga scaling", .responses = scaled})).dakota.weights,
              ElementsAre(1.5, -0.25));
  EXPECT_THAT(job_of({.method = "moga", .responses = two}).goal.criteria,
              ElementsAre(Criterion{"f"}, Criterion{"g", Sense::maximize}));
}

TEST_F(DakotaStudy, PointersLeadToTheTrueModel) {
  const Job job = job_of_text(R"(
    method id_method 'inner' npsol_sqp max_function_evaluations 5
    method id_method 'outer' surrogate_based_local model_pointer 'cheap' approx_method_pointer 'inner'
    model id_model 'cheap' surrogate local taylor_series truth_model_pointer 'true' variables_pointer 'v'
    model id_model 'true' single interface_pointer 'fine' variables_pointer 'v'
    variables id_variables 'v' continuous_design 1
    variables id_variables 'unused' normal_uncertain 1
    interface id_interface 'fine' fork analysis_driver 'fine.sh'
    interface id_interface 'coarse' direct analysis_driver 'coarse'
    responses objective_functions 1)");
  EXPECT_THAT(command(job).words, ElementsAre("fine.sh"));
  EXPECT_THAT(job.text, testing::Not(HasSubstr("max_evaluations")));
}

TEST_F(DakotaStudy, TheInterfaceKeepsItsProgramsAndFiles) {
  write("deck/mesh", "");
  write("more/big", "");
  const Job job =
      job_of({.interface =
                  R"(analysis_drivers 'a "x y" ;' 'b' input_filter 'pre' analysis_components 'p' 'q'
    fork aprepro parameters_file 'p.in' file_tag work_directory directory_save copy_files 'deck/*' link_files 'more/big'
    failure_capture retry 2)"});
  const DakotaSpec& dakota = command(job).dakota;
  EXPECT_THAT(command(job).words, ElementsAre("a 'x y' ';'"));
  EXPECT_EQ(command(job).protocol, Protocol::dakota_aprepro);
  EXPECT_EQ(std::tuple(dakota.input_filter, dakota.further_drivers.at(0), dakota.parameters_file,
                       dakota.file_tag),
            std::tuple("pre", "b", "p.in", true));
  EXPECT_EQ(job.objective.inputs.at(0).source, "deck/*");
  EXPECT_EQ(job.objective.inputs.at(1).target, "big");
  EXPECT_EQ(std::pair(job.objective.retries, job.objective.keep), std::pair(2, Keep::all));

  write("up.sh", "cp ../deck/mesh .");
  const Job nested =
      job_of({.interface = "analysis_drivers 'up.sh' fork work_directory named 'w'"});
  EXPECT_THAT(command(nested).words, ElementsAre("../up.sh"));
  EXPECT_EQ(command(nested).dakota.results_file, "w/results.out");
  EXPECT_EQ(nested.objective.inputs.at(0).source, ".");
}

TEST_F(DakotaStudy, WeightsAreNotSquaredAndVariancesAre) {
  write("data", "%id load a b va vb\n1 10 5 6 4 9\n2 20 7 8 16 25\n");
  const Job job =
      job_of({.variables = "continuous_design 1 continuous_state 1 descriptors 'load'",
              .responses = R"(calibration_terms 2 weights 4 1 calibration_data_file 'data'
                            num_experiments 2 num_config_variables 1 variance_type 'scalar')"});
  EXPECT_THAT(job.goal.fit.residuals(Observations({{6, 11}, {9, 18}})), ElementsAre(1, 2, 1, 2));
  ASSERT_EQ(job.goal.cases.size(), 2U);
  EXPECT_EQ(job.goal.cases[1].values.at("load"), 20);

  const Job residuals =
      job_of({.method = "nl2sol scaling",
              .responses = "calibration_terms 3 weights 4 0 1 primary_scales 1 1 10"});
  EXPECT_THAT(residuals.goal.fit.residuals(Observations({{1, 5}})), ElementsAre(2, DoubleEq(0.5)));
  EXPECT_EQ(command(residuals).dakota.responses.size(), 3U);
}

TEST_F(DakotaStudy, FieldsAreInterpolated) {
  write("d/h.coords", "0\n5\n10\n");
  write("d/h.1.coords", "2\n12\n");
  write("d/h.1.dat", "1.5\n2.5\n");
  write("d/h.1.sigma", "4 9\n");
  const Blocks blocks{.responses =
                          R"(calibration_terms 1 descriptors 'h' field_calibration_terms 1 lengths 3
    read_field_coordinates calibration_data data_directory 'd' variance_type 'diagonal' interpolate)"};
  const Job job = job_of(blocks);
  const Quantity& field = job.goal.fit.quantities.at(0);
  EXPECT_THAT(field.data, ElementsAre(1.5, 2.5));
  EXPECT_THAT(field.sigma, ElementsAre(2, 3));
  EXPECT_THAT(field.positions, ElementsAre(2, 10));
  EXPECT_THAT(job.objective.observations[0].listed_at, ElementsAre(0, 5, 10));
  EXPECT_THAT(command(job).dakota.responses, ElementsAre("h_1", "h_2", "h_3"));
  write("d/h.1.dat", "1.5\nn/a\n");
  EXPECT_THAT(refusal(blocks),
              HasSubstr("h.1.dat:2: calibration_data: 'n/a' is not a finite number"));
}

TEST_F(DakotaStudy, AllRefusalsComeAtOnceWithTheirLines) {
  EXPECT_THAT(refusal({"sampling samples 5", "normal_uncertain 1 means 0 std_deviations 1",
                       "direct analysis_drivers 'text_book'", "response_functions 1"}),
              AllOf(HasSubstr("study.in:1: sampling"), HasSubstr("study.in:2: normal_uncertain"),
                    HasSubstr("study.in:3: direct"), HasSubstr("study.in:4: response_functions")));
  EXPECT_THAT(
      refusal({.variables = "continuous_design 2 uper_bounds 1 1"}),
      HasSubstr(
          ":2: uper_bounds: unknown keyword of the variables block; did you mean 'upper_bounds'"));
  EXPECT_THAT(refusal({.variables = "continuous_design 2 lower_bounds 1"}),
              HasSubstr(":2: lower_bounds: expected 2 values"));
  EXPECT_THAT(refusal({.variables = "continuous_design 2 initial_point 9999999999*1"}),
              HasSubstr("more than"));
  EXPECT_THAT(refusal({.interface = "fork analysis_drivers 'a"}),
              HasSubstr(":3: analysis_drivers: a quote is never closed"));
  EXPECT_THAT(refusal({.method = "soga model_pointer 'm' model id_model 'm' nested"}),
              HasSubstr(":1: nested"));
  EXPECT_THAT(refusal({.method = "id_method 'a' multi_start method_pointer 'a'"}),
              HasSubstr("lead back"));
  EXPECT_THAT(refusal({.method = "moga", .responses = "objective_functions 5"}),
              HasSubstr(":4: objective_functions: a Pareto front has at most 4"));
}

TEST_F(DakotaStudy, OnlyAKeywordThatIsKnownToBeHarmlessIsIgnored) {
  job_of(
      {.method =
           "coliny_ea population 9 seed 1 novel_limit 3\nmodel single solution_level_control 'm'"});
  EXPECT_THAT(notice_on("novel_limit"), testing::HasSubstr("does not know this setting"));
  EXPECT_THAT(notice_on("solution_level_control"), testing::HasSubstr("choose a level"));
  EXPECT_EQ(study.ignored.size(), 3U);
}

}  // namespace
}  // namespace hjmad::convert
