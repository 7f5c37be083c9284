#include "hjmad/job/job.h"

#include "hjmad/job/formulas.h"
#include "hjmad/job/job_limits.h"
#include "hjmad/job/sections.h"
#include "hjmad/job/template.h"
#include "hjmad/problem/text.h"

namespace hjmad {
namespace {

std::string with_plain_line_ends(std::string_view text) {
  std::string plain;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text.substr(i, 2) != "\r\n") plain += text[i] == '\r' ? '\n' : text[i];
  }
  if (plain.ends_with('\x1A')) plain.pop_back();  // The end-of-file mark of DOS.
  return plain;
}

Job read_tables(const Table& root, const std::string& text, const std::filesystem::path& file,
                sections::Files files) {
  root.allow({"parameter", "objective", "constraint", "criterion", "observation", "method", "stop",
              "slurm"});
  Job job;
  job.file = file;
  job.text = text;
  sections::read_parameters(root, job);
  sections::read_constraints(root, job);
  sections::read_criteria(root, job);
  sections::read_observations(root, job, files);
  sections::read_objective(root, job);
  job.method = sections::read_method(root.table("method"));
  job.stop = sections::read_stop(root.table("stop"), job.space);
  job.slurm = sections::read_slurm(root.table("slurm"));
  return job;
}

}  // namespace

Job read_job(const std::filesystem::path& file) {
  const std::string text =
      with_plain_line_ends(decode_text(read_bytes(file, limits::job_bytes), file.string()));
  const Document document(text, file.string());
  const Table root(document);
  const auto folder = std::filesystem::canonical(std::filesystem::absolute(file).parent_path());
  Job job = read_tables(root, text, folder / file.filename(), sections::Files::read);
  sections::check_files(root.table("objective"), job);
  return job;
}

Job parse_job(const std::string& text, const std::filesystem::path& file, Fit stored) {
  const Document document(with_plain_line_ends(text), file.string());
  Job job =
      read_tables(Table(document), text, std::filesystem::absolute(file), sections::Files::leave);
  if (!stored.empty()) job.goal.fit = std::move(stored);
  return job;
}

std::vector<std::string> unused_parameters(const Job& job) {
  const auto* command = std::get_if<CommandSpec>(&job.objective.simulator);
  if (command == nullptr || command->protocol != Protocol::none) return {};
  std::set<std::size_t> used;
  const auto note = [&](const Template& text) {
    for (const Template::Field& field : text.fields()) used.insert(field.slot);
  };
  for (const std::string& word : command->words) note(Template(word, job.space));
  for (const auto& [name, value] : job.objective.environment) note(Template(value, job.space));
  for (const Input& input : job.objective.inputs) {
    if (input.mode == Input::Mode::fill) {
      note(Template::read(job.file.parent_path() / input.source, job.space));
    }
  }
  std::erase_if(used, [&](std::size_t slot) { return slot >= job.space.size(); });
  used = with_sources(std::move(used), job.space.parameters());
  std::vector<std::string> names;
  for (const Axis& axis : job.space.axes()) {
    if (!used.contains(axis.parameter))
      names.push_back(job.space.parameters()[axis.parameter].name);
  }
  return names;
}

}  // namespace hjmad
