#include "hjmad/convert/pest/model.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "hjmad/convert/folder.h"
#include "hjmad/convert/pest/command.h"
#include "hjmad/convert/pest/words.h"
#include "hjmad/job/instructions.h"
#include "hjmad/job/template.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/text.h"

namespace hjmad::convert::pest {
namespace {

namespace fs = std::filesystem;

bool is_there(const fs::path& path) {
  std::error_code ignored;
  return fs::exists(path, ignored);
}

// PEST++ runs all commands in turn. PEST runs the first, and others for some derivatives.
std::vector<Line> commands_to_run(ControlFile& control, Study& study) {
  control.take("NUMCOM");
  if (control.commands.empty()) study.refuse("* model command line", {}, "it is missing");
  if (control.commands.size() < 2) return control.commands;
  const Line& second = control.commands[1];
  if (std::ranges::any_of(control.parameters, [](auto& row) { return row.command > 1; })) {
    study.notice("DERCOM", second.place,
                 "only the first command runs; the others give derivatives");
    return {control.commands[0]};
  }
  study.notice("* model command line", second.place, "all its commands run in turn, as in PEST++");
  return control.commands;
}

// Gives the pairs their paths on disk. Returns whether all of PEST's own files are there.
bool locate(std::vector<FilePair>& pairs, Study& study) {
  bool all_there = true;
  for (FilePair& pair : pairs) {
    if (is_windows_root(pair.model_file) || pair.model_file.starts_with('/')) {
      study.refuse(pair.model_file, pair.place,
                   "each evaluation runs in a copy of the study's folder, so the model must take "
                   "this file by a relative path");
    }
    if (is_windows_root(pair.pest_file))
      pair.pest_file.erase(0, pair.pest_file.find_last_of("\\/") + 1);
    pair.model_file = as_on_disk(study.folder(), pair.model_file);
    pair.pest_file = as_on_disk(study.folder(), pair.pest_file);
    if (is_there(study.folder() / pair.pest_file)) continue;
    study.lack(pair.pest_file, pair.place, "the file is missing");
    study.lacks_inputs = true;
    all_there = false;
  }
  return all_there;
}

void check_templates(const ControlFile& control, bool all_there, Study& study) {
  std::vector<Parameter> parameters;
  parameters.reserve(control.parameters.size());
  for (const ParameterRow& row : control.parameters)
    parameters.push_back({.name = to_lower(row.name), .lower = 0, .upper = 1});
  const Space space(std::move(parameters));
  std::set<std::size_t> used;
  std::set<std::string> inputs;
  for (const FilePair& pair : control.templates) {
    const fs::path file = study.folder() / pair.pest_file;
    try {
      if (!inputs.insert(pair.model_file).second)
        throw InputError("another template is written to " + pair.model_file + " too");
      if (!is_there(file)) continue;
      const Template text = Template::read(file, space);
      if (!text.is_pest()) throw InputError("a template begins with ptf and its delimiter: ptf ~");
      for (const Template::Field& field : text.fields()) used.insert(field.slot);
      if (!used.empty() && *used.rbegin() >= space.size())
        throw InputError("it has a field for id, seed or job_dir, which is no parameter");
    } catch (const InputError& error) {
      study.refuse(pair.pest_file, pair.place, error.what());
      used.erase(used.lower_bound(space.size()), used.end());
    }
  }
  if (all_there && used.empty() && study.refusals.empty())
    study.refuse("* model input/output", {}, "no template has a field for a parameter");
}

// PEST wants each observation in exactly one instruction.
void check_instructions(const ControlFile& control, bool all_there, Study& study) {
  std::map<std::string, bool> read;
  for (const ObservationRow& row : control.observations) {
    if (!read.emplace(to_lower(row.name), false).second)
      study.refuse(row.name, row.place, "the observation is listed twice");
  }
  for (const FilePair& pair : control.instructions) {
    const fs::path file = study.folder() / pair.pest_file;
    try {
      if (!is_there(file)) continue;
      const Instructions instructions = Instructions::read(file);
      for (std::size_t i = 0; i < instructions.names().size(); ++i) {
        const std::string& name = instructions.names()[i];
        const Place place{instructions.lines()[i], file};
        if (!read.contains(name)) {
          study.refuse(name, place, "it is not among the control file's observations");
        } else if (std::exchange(read[name], true)) {
          study.refuse(name, place, "another instruction file reads it too");
        }
      }
    } catch (const InputError& error) {
      study.refuse(pair.pest_file, pair.place, error.what());
      all_there = false;
    }
  }
  for (const ObservationRow& row : control.observations) {
    if (all_there && row.weight > 0 && !read[to_lower(row.name)])
      study.refuse(row.name, row.place, "no instruction file reads it");
  }
}

// Where the study's folder and its neighbours stand in a work directory.
class Layout {
 public:
  explicit Layout(const Study& study) : study_(study) {}

  // A file beside the study's folder needs that whole folder if the model's inputs are there.
  void add(const fs::path& path, bool is_model_file) {
    fs::path top;
    for (const fs::path& part : path) {
      if (top /= part; part != "..") break;
    }
    if (path.empty() || *path.begin() != "..") return;
    if (is_model_file && top == path) top = top.parent_path();
    depth_ = std::max(depth_, std::count(top.begin(), top.end(), ".."));
    if (is_there(study_.folder() / top)) sources_.insert(top);
  }

  fs::path in_work(const fs::path& path) const {
    const fs::path folder = fs::weakly_canonical(fs::absolute(study_.folder()));
    fs::path root = folder;
    for (auto up = depth_; up > 0; --up) root = root.parent_path();
    const fs::path inside = (folder / path / "").lexically_normal().parent_path();
    return inside.lexically_relative(root);
  }

  Value::Pairs copies() const {
    std::map<fs::path, fs::path> sorted;
    for (const fs::path& source : sources_) sorted[in_work(source)] = source;
    if (sorted.contains(".")) return {{".", study_.path_in_job(sorted["."])}};
    Value::Pairs pairs;
    for (const auto& [target, source] : sorted) {
      if (pairs.empty() || !target.native().starts_with(pairs.back().first + "/"))
        pairs.emplace_back(target, study_.path_in_job(source));
    }
    return pairs;
  }

 private:
  const Study& study_;
  std::set<fs::path> sources_{"."};
  std::ptrdiff_t depth_ = 0;
};

std::string command_text(const Script& script, const fs::path& folder,
                         const std::string& last_line) {
  std::vector<std::string> lines;
  if (folder != ".") lines.push_back("cd " + quote_for_shell("./" + folder.native()));
  lines.insert(lines.end(), script.lines.begin(), script.lines.end());
  std::ranges::transform(lines, lines.begin(), without_placeholders);
  if (!last_line.empty()) lines.push_back(last_line);
  return lines.size() == 1 ? lines[0] : fmt::format("set -e\n{}\n", fmt::join(lines, "\n"));
}

Value instruction_table(const ControlFile& control, const Layout& layout, const Study& study) {
  std::map<std::string, std::vector<std::string>> by_output;
  for (const FilePair& pair : control.instructions)
    by_output[layout.in_work(pair.model_file)].push_back(study.path_in_job(pair.pest_file));
  Value::Pairs pairs;
  for (const auto& [output, files] : by_output)
    pairs.emplace_back(output, files.size() == 1 ? Value(files[0]) : Value::list(files));
  return Value::table(pairs);
}

}  // namespace

void add_model(ControlFile& control, const std::string& last_line, Study& study) {
  const bool sound_parameters = study.refusals.empty();
  const Script script = to_script(commands_to_run(control, study), study);
  const bool templates_there = locate(control.templates, study);
  if (sound_parameters) check_templates(control, templates_there, study);
  check_instructions(control, locate(control.instructions, study), study);
  if (!study.refusals.empty()) return;
  if (script.lines.empty())
    return study.refuse(control.commands[0].text, control.commands[0].place, "it runs no program");

  Layout layout(study);
  for (const fs::path& path : script.outside) layout.add(path, false);
  for (const auto* pairs : {&control.templates, &control.instructions}) {
    for (const FilePair& pair : *pairs) layout.add(pair.model_file, true);
  }
  if (has_large_folder(study)) {
    study.notice("files", {},
                 "each evaluation copies the study's folder, which is large. Move PEST's old "
                 "results away, and list what is only read under links");
  }
  Section objective;
  objective.set("command", command_text(script, layout.in_work("."), last_line));
  if (script.searches_folder) objective.set("environment", Value::table({{"PATH", ".:$PATH"}}));
  objective.set("files", Value::table(layout.copies()), "each evaluation runs in its own copy");
  Value::Pairs templates;
  for (const FilePair& pair : control.templates)
    templates.emplace_back(layout.in_work(pair.model_file), study.path_in_job(pair.pest_file));
  objective.set("templates", Value::table(templates));
  objective.set("instructions", instruction_table(control, layout, study),
                "old copies of these outputs are left out");
  if (const Setting* separators = control.take("additional_ins_delimiters"))
    objective.set("separators", separators->value);
  study.objective.keys.insert(study.objective.keys.begin(), objective.keys.begin(),
                              objective.keys.end());
}

}  // namespace hjmad::convert::pest
