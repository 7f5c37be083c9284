// The options are those of PEST++ 5.2.

#include "hjmad/convert/pest/options.h"

#include <algorithm>
#include <cstdint>

#include "hjmad/convert/pest/words.h"
#include "hjmad/problem/suggestion.h"
#include "hjmad/problem/text.h"

namespace hjmad::convert::pest {
namespace {

// They steer a solver, its runs or its output files. Those for chance constraints and cycles count
// only with an option that is refused.
const Words harmless_options = word_list(
    "rstfle precis dpoint rlambda1 rlamfac phiratsuf phiredlam numlam relparmax facparmax facorig "
    "phiredswh noptmax phiredstp nphistp nphinored relparstp nrelpar noptswitch splitswh icov "
    "icor ieig ires jcosave verboserec jcosaveitn reisaveitn parsaveitn parsaverun jacupdate "
    "lamforgive derforgive iboundstick upvecbend doaui dosenreuse boundscale phistopthresh "
    "lastrun phiabandon maxcompdim jacfile messfile eigthresh maxsing eigwrite svdmode phimlim "
    "phimaccept fracphim wfinit wfmin wfmax wffac wftol iregadj memsave max_reg_iter max_n_super "
    "super_eigthresh super_eigthres n_iter_base n_iter_super svd_pack super_relparmax "
    "max_super_frz_iter max_run_fail lambdas lambda_scale_fac iteration_summary der_forgive "
    "uncertainty base_jacobian base_jacobian_filename hotstart_resfile overdue_resched_fac "
    "overdue_giveup_fac overdue_giveup_minutes yamr_poll_interval condor_submit_file jac_scale "
    "upgrade_augment upgrade_bounds auto_norm mat_inv global_opt moea_name de_f de_cr de_pop_size "
    "de_max_gen de_dither_f debug_parse_only parse_only par_sigma_range ensemble_output_precision "
    "save_binary save_dense random_seed rand_seed debug_check_par_en_consistency check_tplins "
    "forgive_unknown_args num_tpl_ins_threads glm_num_reals glm_accept_mc_phi glm_rebase_super "
    "glm_iter_mc opt_coin_log opt_skip_final opt_std_weights opt_stack_size opt_par_stack "
    "opt_obs_stack opt_iter_derinc_fac opt_iter_tol opt_recalc_fosm_every opt_recalc_chance_every "
    "opt_include_bnd_pi opt_chance_points opt_chance_schedule ies_restart_observation_ensemble "
    "ies_restart_obs_en ies_use_approximate_solution ies_use_approx ies_lambda_mults ies_init_lam "
    "ies_initial_lambda ies_subset_size ies_verbose_level ies_use_prior_scaling ies_num_reals "
    "ies_bad_phi ies_bad_phi_sigma ies_include_base ies_add_base ies_use_empirical_prior "
    "ies_group_draws ies_save_binary ies_localizer ies_accept_phi_fac ies_lambda_inc_fac "
    "ies_lambda_dec_fac ies_save_lambda_en ies_save_lambda_ensembles ies_subset_how "
    "ies_localize_how ies_num_threads ies_csv_by_reals ies_autoadaloc ies_autoadaloc_sigma_dist "
    "ies_autoadaloc_indicator_pars ies_enforce_chglim ies_center_on ies_no_noise ies_save_rescov "
    "ies_pdc_sigma_distance ies_use_mda ies_mda_init_fac ies_mda_dec_fac ies_loc_type "
    "ies_localization_type ies_upgrades_in_memory ies_ordered_binary ies_multimodal_alpha "
    "ies_localizer_forgive_missing ies_localizer_forgive_extra ies_phi_factors_by_real "
    "ies_n_iter_mean ies_n_iter_reinflate ies_reinflate_factor ies_update_by_reals "
    "ies_run_realname da_hotstart_cycle da_stop_cycle da_use_simulated_states da_noptmax_schedule "
    "mou_generator mou_population_size mou_obs_population_restart_file mou_max_archive_size "
    "mou_verbose_level mou_mating_selector mou_crossover_probability mou_mutation_probability "
    "mou_de_f mou_save_population_every mou_outer_repo_obs_file mou_max_nn_search "
    "mou_hypervolume_extreme mou_infill_size mou_ppd_beta mou_fit_gamma mou_fit_epsilon "
    "mou_population_schedule mou_use_multigen_population mou_shuffle_fixed_pars "
    "mou_debug_dv_handling sqp_restart_obs_en sqp_num_reals sqp_update_hessian sqp_scale_facs ");

// Run management, debugging, and the programs that only sample.
const Words harmless_families{"panther_",   "sweep_",   "gsa_",        "ies_debug_",
                              "glm_debug_", "mou_pso_", "mou_simplex_"};

/// Options that bear on the problem.
struct Bearing {
  enum class Action : std::uint8_t { notice, refuse };
  using Test = bool (*)(const std::string& value);

  const char* names;
  const char* text;
  Test counts = nullptr;  ///< Whether it does with this value, which is in lower case.
  Action action = Action::notice;
};

bool is_on(const std::string& value) {
  return value.starts_with('t') || number_in(value).value_or(0) != 0;
}

const std::vector<Bearing> bearings{
    {"da_observation_cycle_table da_parameter_cycle_table da_weight_cycle_table",
     "the model runs in cycles of data assimilation, and a job's once", nullptr,
     Bearing::Action::refuse},
    {"ies_weight_en ies_weight_ensemble ies_weights_en ies_weights_ensemble ies_phi_factor_file",
     "it replaces the weights; write those that you want into the observation data", nullptr,
     Bearing::Action::refuse},
    {"forecasts predictions", "these forecasts and their uncertainty are not carried over"},
    {"parcov parameter_covariance parcov_filename",
     "the job has no prior covariance, so its parameter errors rest on the observations alone"},
    {"obscov observation_covariance obscov_filename",
     "the job takes the observations' noise from their weights, and not from this file. For the "
     "weights that PESTPP-IES makes of it, convert with --program pestpp-ies"},
    {"glm_normal_form", "the job does not draw the parameters towards their prior",
     [](const std::string& value) { return value == "prior"; }},
    {"ies_reg_factor ies_reg_fac",
     "the job's phi has no penalty on leaving the prior; add prior information for that", is_on},
    {"reg_frac", "the job does not scale the regularisation to this share of phi", is_on},
    {"ies_drop_conflicts",
     "the job keeps the observations that conflict with the prior; give those a weight of 0",
     is_on},
    {"ies_obs_en ies_observation_ensemble", "the job fits OBSVAL, and not the values in this file"},
    {"ies_par_en ies_parameter_ensemble ies_restart_par_en ies_restart_parameter_ensemble "
     "mou_dv_population_file sqp_dv_en",
     "the job takes the start and the fixed parameters from PARVAL1, and not from this file"},
    {"ies_enforce_bounds", "the job keeps the parameters within their bounds all the same",
     [](const std::string& value) { return !is_on(value); }},
    {"tpl_force_decimal",
     "a field gets an exponent where that gives more digits, as in 1.e-5. If the model cannot read "
     "that, write the field as {{name:16.12f}} in a template without ptf",
     is_on},
    {"fill_tpl_zeros",
     "fields are filled with blanks. If the model needs zeros, write the field as {{name:016}} in "
     "a template without ptf",
     is_on},
    {"mou_env_selector", "the job compares the objectives' values, and not their uncertainty",
     [](const std::string& value) { return value.ends_with("ppd"); }},
    {"mou_resample_every mou_resample_command",
     "the job runs no second command between generations"},
    {"mou_objectives mou_risk_objective", "only PESTPP-MOU reads it, so the job leaves it out"},
    {"opt_obj_func opt_objective_function opt_direction",
     "only PESTPP-OPT and -SQP read it, so the job leaves it out"},
    {"opt_dec_var_groups opt_decision_variable_groups opt_ext_var_groups "
     "opt_external_variable_groups opt_constraint_groups",
     "only an optimisation with decision variables reads it, so the job leaves it out"},
    {"opt_risk", "only an optimisation reads it, so the job leaves it out",
     [](const std::string& value) { return number_in(value) != 0.5; }}};

const Bearing* bearing_of(const std::string& name) {
  const auto found = std::ranges::find_if(bearings, [&](const Bearing& bearing) {
    return std::ranges::count(word_list(bearing.names), name) > 0;
  });
  return found == bearings.end() ? nullptr : &*found;
}

bool is_harmless(const std::string& name) {
  return std::ranges::count(harmless_options, name) > 0 ||
         std::ranges::any_of(harmless_families,
                             [&](auto& start) { return name.starts_with(start); });
}

Words known_options() {
  Words all = harmless_options;
  for (const Bearing& bearing : bearings)
    std::ranges::copy(word_list(bearing.names), std::back_inserter(all));
  all.insert(all.end(), {"tie_by_group", "enforce_tied_bounds", "additional_ins_delimiters"});
  return all;
}

}  // namespace

void account_for_options(const ControlFile& control, const Program& program, Study& study) {
  for (const Setting& setting : control.settings) {
    if (setting.used) continue;
    std::string name = to_lower(setting.name);
    const bool for_ensembles = name.starts_with("ies_") || name.starts_with("da_");
    // PESTPP-DA has every option of PESTPP-IES under a name of its own.
    if (name.starts_with("da_") && !is_harmless(name) && bearing_of(name) == nullptr)
      name.replace(0, 2, "ies");
    const Bearing* bearing = bearing_of(name);
    const bool unread = for_ensembles && program.named && program.kind != Program::Kind::ies;
    if (bearing == nullptr && !is_harmless(name)) {
      study.notice_unknown(setting.name, setting.place, suggestion(name, known_options()));
    } else if (bearing == nullptr || unread ||
               (bearing->counts != nullptr && !bearing->counts(to_lower(setting.value)))) {
      study.ignore(setting.name, setting.place);
    } else if (bearing->action == Bearing::Action::refuse) {
      study.refuse(setting.name, setting.place, bearing->text);
    } else {
      study.notice(setting.name, setting.place, bearing->text);
    }
  }
}

}  // namespace hjmad::convert::pest
