#pragma once

#include "hjmad/job/data_file.h"
#include "hjmad/job/job.h"
#include "hjmad/job/table.h"

/// The readers of a job file's tables. Each may use what those before it have put in the job.
namespace hjmad::sections {

/// Whether to read the data and instruction files that the job names.
enum class Files : bool { leave, read };

void read_parameters(const Table& root, Job& job);
void read_cases(const Table& root, Job& job);
void read_outputs(const Table& root, Job& job);
void read_constraints(const Table& root, Job& job);
void read_criteria(const Table& root, Job& job);
void read_observations(const Table& root, Job& job, Files files);
/// Makes a quantity for each case of an observation, where each is compared with all its data.
void spread_observations(const Table& root, Job& job, const Fit& stored);
void read_objective(const Table& root, Job& job);
MethodOptions read_method(const Table& table);
/// Also gives the method its tolerance.
StopRules read_stop(const Table& table, const Space& space, MethodOptions& method);
/// Once the method and the stop rules are read.
void read_posterior(const Table& root, Job& job);
SlurmSettings read_slurm(const Table& table);

/// Of a parameter, a constraint or a criterion. Adds it to those that are taken.
std::string read_name(const Table& table, std::set<std::string>& taken);

/// The key `case` of a table, as in Output::cases.
std::vector<std::size_t> read_case_list(const Table& table, const Goal& goal);
/// Checks the table's `expression`, and returns whether it needs a simulation.
bool names_outputs(const Table& table, const Job& job, const std::vector<std::size_t>& cases,
                   Shape result);
/// Refuses a derived parameter whose expression names an output.
void check_no_circle(const Table& root, const Table& parameter,
                     std::span<const Parameter> parameters);
/// Checks that each case gives something, and that the goal makes one value of them.
void check_cases(const Table& root, const Job& job);

/// The [[constraint]] tables whose values the simulator gives.
std::vector<Table> simulated_constraints(const Table& root);

/// Parts of read_observations. read_data returns notes for the user.
std::vector<std::string> read_data(const Table& table, const Job& job, Files files, bool named,
                                   Quantity& quantity, DataFiles& data_files);
tabular::Where read_where(const Table& table);
std::optional<tabular::Part> read_part(const Table& table);
std::optional<int> read_year(const Table& table);
std::optional<tabular::DateOrder> read_date_order(const Table& table);
/// Whether `match` may be "all".
enum class Matches : bool { one, all };
Reading read_reading(const Table& table, Matches matches = Matches::one);
/// Where the positions that `at` names stand: in the same file as the values, and in the same form.
Reading read_position_place(const Table& table, const std::optional<Reading>& values,
                            bool in_output);
/// The `name` of a file that the simulator writes, which stands at `key`.
std::string read_output_name(const Table& table, std::string_view key, const std::string& name);

/// Parts of read_objective.
CommandSpec read_command(const Table& root, const Job& job);
void read_protocol(const Table& objective, const Job& job, CommandSpec& command);
void read_instructions(const Table& objective, CommandSpec& command);
std::vector<Input> read_inputs(const Table& objective);
std::vector<std::filesystem::path> read_products(const Table& objective,
                                                 const std::vector<Input>& inputs);

/// Checks the files that the objective names, and the placeholders in its templates.
void check_files(const Table& objective, const Job& job);
/// Checks that its instruction files read every name that the job takes from them.
void check_instructions(const Table& objective, const Job& job);

}  // namespace hjmad::sections
