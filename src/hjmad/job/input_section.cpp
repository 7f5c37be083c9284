// The files, links, templates and products of [objective].

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>

#include "hjmad/job/protocol_files.h"
#include "hjmad/job/sections.h"
#include "hjmad/job/template.h"
#include "hjmad/job/wildcards.h"
#include "hjmad/problem/suggestion.h"
#include "hjmad/problem/text.h"

namespace hjmad::sections {
namespace {

namespace fs = std::filesystem;

// By Input::Mode.
constexpr std::array<const char*, 3> input_keys{"files", "links", "templates"};

const char* key_of(const Input& input) {
  return input_keys.at(static_cast<std::size_t>(input.mode));
}

fs::path tidy_path(const fs::path& path) {
  const fs::path normal = path.lexically_normal();
  return normal.has_filename() ? normal : normal.parent_path();
}

bool leads_outside(const fs::path& path) {
  return path.empty() || path.is_absolute() || *path.begin() == "..";
}

bool lies_within(const fs::path& path, const fs::path& folder) {
  return std::mismatch(folder.begin(), folder.end(), path.begin(), path.end()).first ==
         folder.end();
}

fs::path default_target(const fs::path& source, Input::Mode mode) {
  fs::path target = leads_outside(source) ? source.filename() : source;
  const fs::path ending = target.extension();
  if (mode == Input::Mode::fill &&
      (ending == ".tmpl" || ending == ".tpl" || ending == ".template")) {
    target.replace_extension();
  }
  return target;
}

void add_inputs(const Table& table, Input::Mode mode, std::vector<Input>& inputs) {
  const char* key = key_of({mode});
  const auto add = [&](std::string source, const std::optional<std::string>& target) {
    constexpr std::string_view job_dir = "{{job_dir}}/";
    if (source.starts_with(job_dir)) source.erase(0, job_dir.size());
    if (source.empty()) table.refuse(key, "a file's name is empty");
    Input input{mode, tidy_path(source)};
    input.target = target ? tidy_path(*target) : default_target(input.source, mode);
    const bool may_fill_top =
        mode == Input::Mode::copy || (mode == Input::Mode::link && has_wildcard(input.source));
    if (leads_outside(input.target) || (input.target == "." && !may_fill_top)) {
      table.refuse(key, fmt::format("'{}' is not a name inside the work directory; write {} = "
                                    "{{ \"name there\" = \"source\" }}",
                                    input.target.string(), key));
    }
    inputs.push_back(std::move(input));
  };
  if (table.has(key) && table.node(key)->is_table()) {
    const Table pairs = table.table(key);
    for (const std::string& target : pairs.keys()) {
      if (pairs.node(target)->is_table()) pairs.refuse(target, "put a name with a dot in quotes");
      add(pairs.text(target).value_or(""), target);
    }
  } else {
    for (const std::string& source : table.list(key)) add(source, std::nullopt);
  }
}

// Whatever is written below a link lands among the user's originals.
void check_not_linked(const Table& table, const std::vector<Input>& inputs, const fs::path& path,
                      const Input* self = nullptr) {
  for (const Input& link : inputs) {
    if (link.mode != Input::Mode::link || &link == self || !lies_within(path, link.target) ||
        has_wildcard(link.source))
      continue;
    table.refuse("links", fmt::format("'{}' would be written through the link '{}' into the "
                                      "original; list that under files, to copy it",
                                      path.string(), link.target.string()));
  }
}

void check_readable(const Table& table, const char* key, const fs::path& path) {
  if (access(path.c_str(), R_OK) == 0) return;
  const std::string cause = std::strerror(errno);
  Table::Words neighbours;
  std::error_code ignored;
  for (const auto& entry : fs::directory_iterator(path.parent_path(), ignored)) {
    if (entry.path() != path) neighbours.push_back(entry.path().filename());
  }
  table.refuse(
      key, fmt::format("cannot read {}: {}{} Paths start from the job file's folder", path.string(),
                       cause, suggestion(path.filename().string(), neighbours)));
}

}  // namespace

std::vector<Input> read_inputs(const Table& objective) {
  std::vector<Input> inputs;
  for (const auto mode : {Input::Mode::copy, Input::Mode::link, Input::Mode::fill}) {
    add_inputs(objective, mode, inputs);
  }
  std::set<std::pair<Input::Mode, fs::path>> targets;
  for (const Input& input : inputs) {
    if (!has_wildcard(input.source) && !targets.emplace(input.mode, input.target).second) {
      objective.refuse(key_of(input), fmt::format("two entries are both named '{}' in the work "
                                                  "directory; remove or rename one",
                                                  input.target.string()));
    }
  }
  return inputs;
}

std::vector<fs::path> read_products(const Table& objective, const std::vector<Input>& inputs) {
  std::vector<fs::path> products;
  for (const std::string& name : objective.list("produces")) {
    const fs::path product = tidy_path(name);
    if (leads_outside(product) || product == "." || name.find_first_of("*?") != std::string::npos ||
        name.find("{{") != std::string::npos) {
      objective.refuse(
          "produces",
          fmt::format("'{}' is not a fixed name inside the work directory, "
                      "such as \"case/out.txt\"; list each file, without wildcards or placeholders",
                      excerpt(name)));
    }
    for (const Input& input : inputs) {
      if (input.mode != Input::Mode::fill || !lies_within(input.target, product)) continue;
      objective.refuse(
          "produces",
          fmt::format("'{}' must be absent when an attempt starts, but "
                      "the template '{}' is written there; list only what the simulator creates",
                      product.string(), input.source.string()));
    }
    products.push_back(product);
  }
  return products;
}

void check_files(const Table& objective, const Job& job) {
  const fs::path folder = job.file.parent_path();
  const ObjectiveSpec& spec = job.objective;
  for (const Input& input : spec.inputs) {
    check_not_linked(objective, spec.inputs, input.target, &input);
    if (!matches_of(input, folder).empty()) continue;
    objective.refuse(key_of(input),
                     fmt::format("nothing matches {}. Paths start from the job file's folder, and "
                                 "only their last part may hold * or ?",
                                 (folder / input.source).string()));
  }
  for (const Input& input : without_wildcards(spec.inputs, folder)) {
    check_readable(objective, key_of(input), folder / input.source);
    if (input.mode != Input::Mode::fill) continue;
    objective.at("templates",
                 [&] { return Template::read(folder / input.source, job.placeholders); });
  }
  if (const auto* command = std::get_if<CommandSpec>(&spec.simulator)) {
    for (const fs::path& result : result_files(*command)) {
      if (spec.produces && std::ranges::count(*spec.produces, result) > 0) continue;
      check_not_linked(objective, spec.inputs, result);
    }
  }
  if (const auto* plugin = std::get_if<PluginSpec>(&spec.simulator)) {
    check_readable(objective, "plugin", folder / plugin->library);
  }
  const auto* python = std::get_if<PythonSpec>(&spec.simulator);
  if (python != nullptr && python->module.ends_with(".py")) {
    check_readable(objective, "python", folder / python->module);
  }
}

}  // namespace hjmad::sections
