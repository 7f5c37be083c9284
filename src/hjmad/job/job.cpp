#include "hjmad/job/job.h"

#include "hjmad/job/formulas.h"
#include "hjmad/job/job_limits.h"
#include "hjmad/job/noise_keys.h"
#include "hjmad/job/protocol_files.h"
#include "hjmad/job/sections.h"
#include "hjmad/job/template.h"
#include "hjmad/problem/text.h"
#include "hjmad/tabular/sheet.h"

namespace hjmad {
namespace {

std::string with_plain_line_ends(std::string_view text) {
  std::string plain;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] != '\r' || text.substr(i, 2) != "\r\n") plain += text[i] == '\r' ? '\n' : text[i];
  }
  if (plain.ends_with('\x1A')) plain.pop_back();  // The end-of-file mark of DOS.
  return plain;
}

Job read_tables(const Table& root, const std::string& text, const std::filesystem::path& file,
                sections::Files files, const Fit& stored = {}) {
  root.allow({"parameter", "objective", "constraint", "criterion", "observation", "output", "case",
              "posterior", "method", "stop", "slurm"});
  Job job;
  job.file = file;
  job.text = text;
  sections::read_parameters(root, job);
  sections::read_cases(root, job);
  sections::read_outputs(root, job);
  sections::read_constraints(root, job);
  sections::read_criteria(root, job);
  sections::read_observations(root, job, files);
  sections::spread_observations(root, job, stored);
  if (stored.empty()) sections::assume_noise_levels(root, job);
  sections::read_objective(root, job);
  sections::check_cases(root, job);
  job.goal.compile(job.space.parameters());
  job.method = sections::read_method(root.table("method"));
  job.stop = sections::read_stop(root.table("stop"), job.space, job.method);
  if (!job.goal.criteria.empty() && job.method.tolerance >= 1) {
    root.table("stop").refuse("tolerance",
                              "for a front, it is a share of the hypervolume, such as 0.01");
  }
  sections::read_posterior(root, job);
  job.slurm = sections::read_slurm(root.table("slurm"));
  return job;
}

/// Those that the command, its environment or a template names, and those that they derive from.
std::set<std::size_t> used_placeholders(const Job& job, const CommandSpec& command) {
  std::set<std::size_t> used;
  const auto note = [&](const Template& text) {
    for (const Template::Field& field : text.fields()) used.insert(field.slot);
  };
  for (const std::string& word : protocol_command(command)) note(Template(word, job.placeholders));
  for (const auto& [name, value] : job.objective.environment)
    note(Template(value, job.placeholders));
  for (const Input& input : job.objective.inputs) {
    if (input.mode == Input::Mode::fill) {
      note(Template::read(job.file.parent_path() / input.source, job.placeholders));
    }
  }
  std::erase_if(used, [&](std::size_t slot) { return slot >= job.placeholders.size(); });
  return with_sources(std::move(used), job.placeholders.parameters());
}

}  // namespace

Job read_job(const std::filesystem::path& file, ObjectiveFiles named) {
  std::string text =
      with_plain_line_ends(decode_text(read_bytes(file, limits::job_bytes), file.string()));
  const auto folder = std::filesystem::canonical(std::filesystem::absolute(file).parent_path());
  const Document document(text, file.string(), [&](const std::string& name) {
    return with_marked_names_quoted(
        with_plain_line_ends(tabular::read_sheet(folder / name, limits::table_file_bytes).text));
  });
  const Table root(document);
  Job job = read_tables(root, text, folder / file.filename(), sections::Files::read);
  job.text = with_table_files(std::move(text), document.table_files());
  account_for_tables(document.table_files(), job.file_account, job.file_warnings);
  if (named == ObjectiveFiles::may_lack) return job;
  sections::check_files(root.table("objective"), job);
  sections::check_instructions(root.table("objective"), job);
  return job;
}

Job parse_job(const std::string& text, const std::filesystem::path& file, Fit stored) {
  std::string own = with_plain_line_ends(text);
  const TableFiles files = take_table_files(own);
  const Document document(std::move(own), file.string(), [&](const std::string& name) {
    if (!files.contains(name)) throw InputError("the job's text came without this file");
    return files.at(name);
  });
  Job job = read_tables(Table(document), text, std::filesystem::absolute(file),
                        sections::Files::leave, stored);
  const std::vector<Quantity>& parsed = job.goal.fit.quantities;
  for (std::size_t i = 0; i < std::min(parsed.size(), stored.quantities.size()); ++i) {
    stored.quantities[i].limit = parsed[i].limit;
    stored.quantities[i].cases = parsed[i].cases;
    stored.quantities[i].period = parsed[i].period;
    stored.quantities[i].noise = parsed[i].noise;
    stored.quantities[i].validation = parsed[i].validation;
  }
  keep_stored_weights(stored, stored);
  if (!stored.empty()) job.goal.fit = std::move(stored);
  return job;
}

std::vector<std::string> unused_parameters(const Job& job) {
  const auto* command = std::get_if<CommandSpec>(&job.objective.simulator);
  if (command == nullptr || command->protocol != Protocol::none) return {};
  const std::set<std::size_t> used = used_placeholders(job, *command);
  std::vector<std::string> names;
  for (const Axis& axis : job.space.axes()) {
    if (!used.contains(axis.parameter))
      names.push_back(job.space.parameters()[axis.parameter].name);
  }
  return names;
}

std::set<std::string> unused_case_values(const Job& job) {
  const auto* command = std::get_if<CommandSpec>(&job.objective.simulator);
  if (command == nullptr) return {};
  const std::set<std::size_t> used = used_placeholders(job, *command);
  std::set<std::string> names;
  for (std::size_t i = job.space.size(); i < job.placeholders.size(); ++i) {
    if (!used.contains(i)) names.insert(job.placeholders.parameters()[i].name);
  }
  return names;
}

std::vector<std::string> stray_placeholders(const Job& job) {
  std::vector<std::string> warnings;
  const auto note = [&](const Template& text, const std::string& where, bool with_line) {
    if (text.strays().empty()) return;
    const Template::Stray& first = text.strays()[0];
    const std::size_t more = text.strays().size() - 1;
    warnings.push_back(
        "warning: " + where + (with_line ? ":" + std::to_string(first.line) : "") + ": " +
        excerpt(first.text) + (more > 0 ? " (and " + std::to_string(more) + " more)" : "") +
        " is no placeholder, and reaches the simulator as it stands. For a formula, add a "
        "[[parameter]] with an expression and name that; for the simulator's own braces, write "
        "{{'{{'}} in place of {{");
  };
  if (const auto* command = std::get_if<CommandSpec>(&job.objective.simulator)) {
    for (const std::string& word : command->words)
      note(Template(word, job.placeholders), "objective.command", false);
  }
  for (const auto& [name, value] : job.objective.environment)
    note(Template(value, job.placeholders), "objective.environment." + name, false);
  for (const Input& input : job.objective.inputs) {
    if (input.mode == Input::Mode::fill)
      note(Template::read(job.file.parent_path() / input.source, job.placeholders), input.source,
           true);
  }
  return warnings;
}

}  // namespace hjmad
