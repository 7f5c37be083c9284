#include "hjmad/convert/dakota/solver_keywords.h"

#include <algorithm>

#include "hjmad/convert/study.h"

namespace hjmad::convert::dakota {
namespace {

// Those of Dakota 6.24's optimisers, parameter studies and surrogates, and some older names.
const std::vector<std::string> solver_keywords = word_list(
    "absolute_conv_tol acceptance_logic active_only adapt_order adapt_rank adaptive_pattern "
    "adaptive_penalty_merit additive algebraic_console algebraic_file all all_dimensions "
    "all_methods annotated approx_subproblem approximation_models argaez_tapia "
    "arithmetic_tolerance asynch_pattern_search augmented_lagrangian_merit "
    "augmented_lagrangian_objective auto_refinement average_fitness_tracker bases basic_pattern "
    "basis_order batch_size below_limit best_fitness_tracker beta_solver_name bfgs binary_archive "
    "binned bit_random blend blocking box_behnken branch_and_bound cell_type "
    "centered_parameter_study centering_parameter central_composite chc check class_path_and_name "
    "coliny_apps coliny_beta coliny_cobyla coliny_direct coliny_ea coliny_pattern_search "
    "coliny_solis_wets collaborative combined conmin_frcg conmin_mfd constant constant_penalty "
    "constraint_penalty constraint_relax contract_after_failure contract_threshold "
    "contraction_factor convergence_tolerance convergence_type coordinate correction "
    "correlation_lengths cost_recovery_metadata coupled covariance cross_validation "
    "cross_validation_metric crossover_rate crossover_type cubic custom_annotated dace "
    "dace_method_pointer dakota debug dedicated demo_tpl dimension_preference "
    "discontinuity_detection display_all_evaluations display_format distance division dl_solver "
    "domain_decomposition domination_count dot_bfgs dot_frcg dot_mmfd dot_slp dot_sqp "
    "drop_tolerance efficient_global el_bakry elitist embedded ensemble error_file eval_id "
    "expand_after_success expand_threshold expansion_factor experimental "
    "experimental_gaussian_process experimental_polynomial experimental_python exploration "
    "exploratory_moves export_approx_points_file export_approx_variance_file export_model "
    "export_points_file external_python false_conv_tol favor_feasible filename_prefix filter "
    "final_point final_solutions find_nugget first_order fitness_type fixed_seed fixed_sequence "
    "flat_file folds formats frcg freeform fsu_cvt fsu_quasi_mc function_precision function_train "
    "gaussian_process genie_direct genie_opt_darts global global_approx global_balance_parameter "
    "global_method_name global_method_pointer global_model_pointer gradient_based_line_search "
    "gradient_threshold gradient_tolerance graphics grid halton hammersley hdf5 header "
    "hierarchical hierarchical_tagging history_file homotopy hybrid id_surrogates "
    "import_build_points_file import_challenge_points_file import_model import_points_file "
    "inform_search initial_delta initial_samples initial_size initial_trust_radius "
    "initialization_type input interface_id interface_selection interpolation iterator_scheduling "
    "iterator_self_scheduling iterator_servers iterator_static_scheduling jump_threshold "
    "kick_order kick_rank kriging l2_penalty lagrangian_merit lagrangian_objective latinize "
    "layer_rank lhs linear linear_rank linearized_constraints linesearch_tolerance list_of_points "
    "list_parameter_study local local_balance_parameter local_method_name local_method_pointer "
    "local_model_pointer local_search_probability log_file low_fidelity_model_pointer lower_bound "
    "ls main_effects major_dimension mars master max_bases max_boxsize_limit max_cross_iterations "
    "max_cv_order_candidates max_cv_rank_candidates max_designs max_iterations max_nodes "
    "max_order max_pts max_rank max_solver_iterations max_step max_subsets max_trials merit1 "
    "merit1_smooth merit2 merit2_smooth merit2_squared merit_function merit_max merit_max_smooth "
    "mesh_adaptive_search method_name_list method_pointer_list metric_tracker metrics mfd "
    "min_boxsize_limit min_partition minimum_points minimum_size misc_options mmfd "
    "model_fidelity_sequence model_pointer_list model_selection moga moving_least_squares "
    "multi_objective_weight_sets multi_point_binary multi_point_parameterized_binary "
    "multi_point_real multi_start multi_step multidim_parameter_study multiplicative multipoint "
    "mutation_range mutation_rate mutation_scale mutation_type ncsu_direct neighbor_order "
    "neural_network new_solutions_generated niching_type nl2sol nlpql_sqp nlssol_sqp "
    "no_constraints no_expansion non_adaptive non_hierarchical nonblocking none nonlinear_cg "
    "normal nowpac npsol_sqp nugget num_bins num_designs num_generations num_offspring "
    "num_parents num_restarts num_steps num_trials oa_lhs oas offset_cauchy offset_normal "
    "offset_uniform optimization_method optimize options_file optpp_cg optpp_fd_newton "
    "optpp_g_newton optpp_newton optpp_pds optpp_q_newton ordered_model_fidelities "
    "original_constraints original_primary orthogonal_distance output output_file "
    "output_precision pareto_set partitions pattern_basis peer penalty_merit percent "
    "percent_change pick_and_freeze point_selection polynomial population_size post_run "
    "postprocessor_type pre_run press prime_base print_each_pop processors_per_iterator "
    "psuade_moat qmea quadratic quality_metrics quiet radial radial_basis random random_starts "
    "random_weight random_weight_sets range read_restart recommended_points reduced_quadratic "
    "region regression_diagnostics regression_type replace_points replace_uniform "
    "replacement_type response_scaling results_output results_output_file reuse_points "
    "reuse_samples rls2 rol roulette_wheel rounding_tolerance run samples samples_file "
    "search_method search_scheme_size second_order seed sequence_leap sequence_start sequential "
    "show_misc_options shrinkage_fraction shrinkage_percentage shuffle_random silent "
    "simple_random simplex simulation single_method single_objective singular_conv_tol "
    "singular_radius slp smoothing_factor soft_convergence_limit soga solution_level_cost "
    "solver_tolerance speculative sqp stanford start_order start_rank starting_points step_vector "
    "steplength_to_boundary steps_per_variable stochastic stop_restart sub_problem_solver "
    "support_layers surfpack surrogate_based_global surrogate_based_local symbols synchronization "
    "tabular_data tabular_data_file tabular_graphics_data tabular_graphics_file tana "
    "taylor_series tensor_grid text text_archive threshold_delta top_method top_method_pointer "
    "total_pattern_size total_points tr_pds tr_ratio trend trial_type trust_region "
    "truth_surrogate_bypass two_point uncoupled uniform unique_random unique_roulette_wheel "
    "use_derivatives use_surrogate use_variable_labels value_based_line_search van_shanno "
    "variable_neighborhood_search variable_tolerance variance_based_decomp vbd_sampling_method "
    "vector_parameter_study verbose verify_level volume_boxsize_limit weight_function weight_sets "
    "write_restart x_conv_tol zeroth_order ");

}  // namespace

bool is_solver_keyword(std::string_view word) {
  return std::ranges::any_of(solver_keywords,
                             [&](const std::string& name) { return name.starts_with(word); });
}

}  // namespace hjmad::convert::dakota
