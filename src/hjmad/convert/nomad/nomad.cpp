#include "hjmad/convert/nomad/nomad.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <sstream>

#include "hjmad/convert/folder.h"
#include "hjmad/convert/nomad/entries.h"
#include "hjmad/convert/ranges.h"
#include "hjmad/job/job_limits.h"
#include "hjmad/job/protocol_files.h"
#include "hjmad/problem/criteria.h"
#include "hjmad/problem/suggestion.h"
#include "hjmad/problem/text.h"

namespace hjmad::convert {
namespace nomad {
namespace {

// What the entries of one of NOMAD's algorithms, or of its display, begin with.
const std::vector<std::string> solver_families = word_list(
    "COOP_MADS_ DISCO_MADS_ DISPLAY_ DMULTIMADS_ EXTENDED_POLL_ HOT_RESTART_ MADSPIP_ MESH_ "
    "MODEL_ NM_ OPPORTUNISTIC_ PSD_MADS_ QP_ QUAD_MODEL_ RANDOM_ALGO_ SGTELIB_ SPECULATIVE_ "
    "SSD_MADS_ TREND_MATRIX VNS ");

// The other entries that steer only the search or its output.
const std::vector<std::string> solver_entries = word_list(
    "ADD_SEED_TO_FILE_NAMES ANISOTROPIC_MESH ANISOTROPY_FACTOR ASYNCHRONOUS BB_MAX_BLOCK_SIZE "
    "CACHE_SAVE_PERIOD CACHE_SEARCH CACHE_SIZE_MAX CLOSED_BRACE CS_OPTIMIZATION DIRECTION_TYPE "
    "DIRECTION_TYPE_SECONDARY_POLL DISABLE EPSILON EVAL_OPPORTUNISTIC EVAL_QUEUE_CLEAR "
    "EVAL_QUEUE_SORT EVAL_STATS_FILE EVAL_SURROGATE_COST EVAL_USE_CACHE FRAME_CENTER_USE_CACHE "
    "HALTON_SEED HAS_SGTE HISTORY_FILE H_MAX_0 H_NORM INF_STR INITIAL_FRAME_SIZE "
    "INITIAL_MESH_INDEX INITIAL_MESH_SIZE INITIAL_POLL_SIZE INTENSIFICATION_TYPE "
    "INT_POLL_DIR_TYPES LH_SEARCH L_CURVE_TARGET MAX_BLOCK_EVAL MAX_CACHE_MEMORY "
    "MAX_CONSECUTIVE_FAILED_ITERATIONS MAX_BB_EVAL MAX_EVAL MAX_EVAL_INTENSIFICATION "
    "MAX_ITERATIONS MAX_ITERATION_PER_MEGAITERATION MAX_MESH_INDEX MAX_SGTE_EVAL MAX_SIM_BB_EVAL "
    "MAX_SURROGATE_EVAL_OPTIMIZATION MEGA_SEARCH_POLL MIN_FRAME_SIZE MIN_MESH_SIZE MIN_POLL_SIZE "
    "MULTI_FORMULATION MULTI_F_BOUNDS MULTI_NB_MADS_RUNS MULTI_OVERALL_BB_EVAL "
    "MULTI_USE_DELTA_CRIT OBJ_WIDTH OPEN_BRACE ORTHO_MESH_REFINE_FREQ POINT_DISPLAY_LIMIT "
    "POLL_UPDATE_BASIS RANDOM_EVAL_SORT REJECT_UNKNOWN_PARAMETERS RHO RNG_ALT_SEEDING "
    "ROBUST_MADS_STANDARD_DEV_FACTOR SCALING SEARCH_METHOD_MESH_PROJECTION SEC_POLL_DIR_TYPE SEED "
    "SET_FILE SET_FILE_NAME SGTE_CACHE_FILE SGTE_COST SGTE_EVAL_SORT SGTE_EXE SIMPLE_LINE_SEARCH "
    "SIMPLE_MADS_OPTIMIZATION SNAP_TO_BOUNDS SOLUTION_FILE SOLUTION_FILE_FINAL SOL_FORMAT "
    "STATS_FILE SUBPROBLEM_MAX_BB_EVAL SURROGATE_EXE SURROGATE_MAX_BLOCK_SIZE SYSTEM_FILE_NAME "
    "TMP_DIR TRIAL_POINT_MAX_ADD_UP UNDEF_STR USER_CALLS_ENABLED USER_SEARCH "
    "USE_CACHE_FILE_FOR_RERUN VARIABLE_GROUP ");

const std::vector<std::string> problem_entries{
    "DIMENSION",   "BB_EXE",      "BB_INPUT_TYPE", "BB_OUTPUT_TYPE", "BB_REDIRECTION", "X0",
    "LOWER_BOUND", "UPPER_BOUND", "GRANULARITY",   "FIXED_VARIABLE", "MAX_BB_EVAL",    "F_TARGET"};

const Entry* find_black_box(Entries& entries) {
  if (entries.flag("EVAL_SURROGATE_OPTIMIZATION") != nullptr) {
    entries.all("BB_EXE");
    return entries.one("SURROGATE_EXE");
  }
  if (entries.flag("OPT_ONLY_SGTE") == nullptr) return entries.one("BB_EXE");
  entries.all("BB_EXE");
  return entries.one("SGTE_EXE");
}

// A word that begins with $ goes to the shell as it is. Any other is a path from the study's
// folder.
void read_black_box(Entries& entries, Study& study) {
  const Entry* entry = find_black_box(entries);
  if (entry == nullptr)
    return study.refuse("BB_EXE", {},
                        "missing; a black box that is linked into NOMAD cannot be run");
  if (std::ranges::count(entry->words, entry->words[0]) != std::ssize(entry->words)) {
    return entries.refuse(*entry,
                          "it names several programs; put a command with arguments in quotes, or "
                          "call the programs from one script");
  }
  std::istringstream words(entry->words[0]);
  std::vector<std::string> command;
  std::set<std::filesystem::path> named;
  for (std::string word; words >> word;) {
    if (word[0] == '$') {
      command.push_back(without_placeholders(word.substr(1)));
      continue;
    }
    check_runs_here(study, word, entry->name, entry->place);
    if (study.path_in_job(".") == ".") named.insert(std::filesystem::path(word).lexically_normal());
    std::error_code ignored;
    if (!std::filesystem::exists(study.folder() / word, ignored)) {
      study.lack(entry->name, entry->place,
                 fmt::format("'{}' is not there; build or supply it", excerpt(word)));
    }
    const bool bare = command.empty() && word.find('/') == word.npos;
    command.push_back(path_in_command(study, bare ? "./" + word : word));
  }
  if (command.empty()) return entries.refuse(*entry, "it is empty");
  study.objective.set("command", fmt::format("{}", fmt::join(command, " ")))
      .set("protocol", "nomad");
  const bool printed =
      entries.one("BB_REDIRECTION") == nullptr || entries.flag("BB_REDIRECTION") != nullptr;
  study.objective.set(
      "nomad", printed ? Value::table({{"line", "first"}})
                       : Value::table({{"file", fmt::format("{}.output", nomad_point_file)}}));
  if (needs_its_folder(study, named, entry->name, entry->place)) bring_folder(study);
}

void read_outputs(Entries& entries, Study& study) {
  const Entry* entry = entries.one("BB_OUTPUT_TYPE");
  if (entry == nullptr) return;
  std::vector<std::string> types;
  for (const std::string& word : entry->words) {
    // The ending -R marks an output for DiscoMads.
    const std::string type = capitals(word);
    if (type.find_first_of("()[]") != 0)
      types.push_back(type.ends_with("-R") ? type.substr(0, type.size() - 2) : type);
  }
  const auto objectives = static_cast<std::size_t>(std::ranges::count(types, "OBJ"));
  if (objectives < 1 || objectives > most_criteria) {
    entries.refuse(*entry, fmt::format("it has {} of type OBJ, and a job takes 1 to {}", objectives,
                                       most_criteria));
  }
  const std::set<std::string> inequalities{"PB", "CSTR", "EB", "PEB", "F"};
  const std::set<std::string> unused{"CNT_EVAL",      "EXTRA_O",  "NOTHING", "-",
                                     "BBO_UNDEFINED", "STAT_AVG", "STAT_SUM"};
  std::vector<Range> constraints;
  std::vector<std::string> outputs;
  for (const std::string& type : types) {
    if (type == "OBJ") {
      outputs.push_back(objectives == 1 ? "value" : fmt::format("f_{}", study.criteria.size() + 1));
      if (objectives > 1) study.criteria.push_back(Section().set("name", outputs.back()));
    } else if (inequalities.contains(type) || type == "EQPB") {
      outputs.push_back(fmt::format("c_{}", constraints.size() + 1));
      constraints.push_back({outputs.back(), type == "EQPB" ? 0 : -infinity, 0});
    } else if (unused.contains(type)) {
      outputs.emplace_back("-");
    } else {
      entries.refuse(*entry, fmt::format("unknown type '{}'", excerpt(type)));
    }
  }
  if (constraints.size() > limits::constraints)
    entries.refuse(*entry, fmt::format("a job takes at most {} constraints", limits::constraints));
  if (std::ranges::count(types, "CNT_EVAL") > 0)
    study.notice("CNT_EVAL", entry->place,
                 "every evaluation counts for the budget, whatever this output says");
  add_constraints(constraints, study.constraints);
  if (std::ranges::count(outputs, "-") > 0 ||
      !std::ranges::is_partitioned(types, [](const std::string& type) { return type == "OBJ"; })) {
    study.objective.set("outputs", Value::list(outputs), fmt::format("{}", fmt::join(types, " ")));
  }
}

// A limit of INF, or below 1, stands for none.
std::optional<double> limit_of(Entries& entries, std::string_view name) {
  constexpr double largest_count = 1e15;
  const auto limit = entries.number(entries.one(name));
  return limit && *limit >= 1 && *limit < largest_count ? limit : std::nullopt;
}

void read_stop(Entries& entries, Study& study) {
  std::vector<const char*> budgets{"MAX_BB_EVAL", "MAX_EVAL", "MAX_SIM_BB_EVAL", "LH_EVAL",
                                   "MAX_SURROGATE_EVAL_OPTIMIZATION"};
  if (!study.criteria.empty() && limit_of(entries, "MULTI_OVERALL_BB_EVAL"))
    budgets = {"MULTI_OVERALL_BB_EVAL"};  // The others are then for each of many runs.
  std::optional<double> least;
  for (const char* name : budgets) {
    const auto budget = limit_of(entries, name);
    if (!budget || (least && *least <= *budget)) continue;
    least = budget;
    study.stop.set("max_evaluations", static_cast<std::int64_t>(*budget), name);
  }
  if (const auto seconds = limit_of(entries, "MAX_TIME"))
    study.stop.set("max_time", *seconds, "Seconds");
  if (study.criteria.empty()) {
    const auto target = entries.number(entries.one("F_TARGET"));
    if (target && std::isfinite(*target)) study.stop.set("target", *target);
  } else if (const Entry* target = entries.one("F_TARGET")) {
    study.ignore(target->name, target->place);
  }
}

void read_other_settings(Entries& entries, Study& study) {
  const std::vector<std::pair<const char*, const char*>> other_problems{
      {"BB_INPUT_INCLUDE_SEED",
       "the point's file holds the point alone; pass {{seed}} in a job's command"},
      {"BB_INPUT_INCLUDE_TAG",
       "the point's file holds the point alone; pass {{id}} in a job's command"},
      {"USE_IBEX",
       "its set of allowed points is not read; write each as a [[constraint]] with an expression"},
      {"DISCO_MADS_OPTIMIZATION",
       "it keeps the solution away from discontinuities or failures, and hjmad does not; remove it "
       "to search without that"}};
  for (const auto& [name, reason] : other_problems) {
    if (const Entry* entry = entries.flag(name)) entries.refuse(*entry, reason);
  }
  if (const Entry* entry = entries.one("NEIGHBORS_EXE"))
    entries.refuse(*entry, "it defines categorical variables; list their choices in a job by hand");
  if (const Entry* entry = entries.one("H_MIN"); entries.number(entry).value_or(0) != 0)
    entries.refuse(
        *entry,
        "it relaxes all constraints together; remove it, and give each [[constraint]] a tolerance");
  if (entries.flag("ROBUST_MADS") != nullptr) study.objective.set("noisy", true, "ROBUST_MADS");
  if (limit_of(entries, "LH_EVAL"))
    study.notice("LH_EVAL", entries.one("LH_EVAL")->place,
                 "the study only samples, and the job optimises");
  for (const char* name : {"NB_THREADS_PARALLEL_EVAL", "NB_THREADS_OPENMP"}) {
    if (const auto threads = limit_of(entries, name))
      study.notice(name, entries.one(name)->place,
                   fmt::format("run the job with --workers {}", *threads));
  }
  for (const char* name : {"STOP_IF_FEASIBLE", "STOP_IF_PHASE_ONE_SOLUTION"}) {
    if (const Entry* entry = entries.flag(name))
      study.notice(name, entry->place, "the job goes on to optimise once it has a feasible point");
  }
  const std::vector<std::pair<const char*, const char*>> differences{
      {"PERIODIC_VARIABLE",
       "the job does not wrap these variables round, and keeps to their bounds"},
      {"CACHE_FILE", "the job takes no evaluations from this file"},
      {"STAT_SUM_TARGET", "the job does not stop at this sum"}};
  for (const auto& [name, text] : differences) {
    if (const auto all = entries.all(name); !all.empty()) study.notice(name, all[0]->place, text);
  }
  for (const Entry& entry : entries.unused()) {
    if (std::ranges::count(solver_entries, entry.name) > 0 ||
        std::ranges::any_of(solver_families,
                            [&](auto& start) { return entry.name.starts_with(start); })) {
      study.ignore(entry.name, entry.place);
    } else {
      entries.refuse(entry,
                     fmt::format("unknown parameter{} If it only steers the search, remove it",
                                 suggestion(entry.name, problem_entries)));
    }
  }
}

}  // namespace
}  // namespace nomad

bool is_nomad_study(std::string_view text) {
  std::istringstream lines{std::string(text)};
  for (std::string line; std::getline(lines, line);) {
    const std::string_view start = trim(line);
    const std::string word =
        nomad::capitals(std::string(start.substr(0, start.find_first_of(" \t"))));
    if (word == "DIMENSION" || word == "BB_EXE") return true;
  }
  return false;
}

void read_nomad_study(std::string_view text, Study& study) {
  nomad::Entries entries(text, study);
  nomad::read_variables(entries, study);
  nomad::read_black_box(entries, study);
  nomad::read_outputs(entries, study);
  nomad::read_stop(entries, study);
  study.stop_when_converged(false);
  nomad::read_other_settings(entries, study);
}

}  // namespace hjmad::convert
