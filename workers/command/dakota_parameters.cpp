#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <set>

#include "hjmad/job/protocol_files.h"
#include "workers/command/dakota_files.h"
#include "workers/disk/files.h"

namespace hjmad::workers {
namespace {

struct DakotaVariable {
  std::string label;
  std::string value;
  bool is_text = false;
};

// What all the parameters files of one run hold.
struct DakotaRequest {
  std::vector<DakotaVariable> variables{};
  // The continuous variables that Dakota may differentiate by: their number from 1, and label.
  std::vector<std::pair<std::size_t, std::string>> derivative_variables{};
  const std::vector<std::string>& functions;
  const std::vector<std::string>& metadata;
  std::int64_t eval_id = 0;
};

// Dakota writes 15 decimals. A 16th is added where the value would not read back.
std::string dakota_real(double value) {
  const std::string text = fmt::format("{:.15e}", value);
  return parse_number(text).value == value ? text : fmt::format("{:.16e}", value);
}

DakotaVariable variable_of(const Job& job, const DakotaSpec& dakota, const Parameter& p,
                           double value) {
  const bool is_text =
      p.kind == Kind::categorical && !job.objective.numeric_choices.contains(p.name);
  std::string text = p.kind == Kind::real ? dakota_real(value) : p.format(value);
  const auto is_real = [](const std::string& choice) {
    return choice.find_first_of(".e") != std::string::npos;
  };
  if (dakota.given && !is_text && std::ranges::any_of(p.choices, is_real))
    text = dakota_real(parse_number(text, DecimalMark::point).value.value_or(not_a_number));
  return {dakota.descriptor(p.name), text, is_text};
}

void add_variables(const Job& job, const DakotaSpec& dakota, std::span<const double> point,
                   DakotaRequest& request) {
  std::vector<std::pair<const Parameter*, double>> parameters;
  parameters.reserve(point.size());
  for (std::size_t i = 0; i < point.size(); ++i)
    parameters.emplace_back(&job.placeholders.parameters()[i], point[i]);
  if (!dakota.given)
    std::ranges::stable_sort(parameters, {}, [](const auto& entry) { return entry.first->kind; });
  std::size_t continuous = 0;
  for (const auto& [p, value] : parameters) {
    request.variables.push_back(variable_of(job, dakota, *p, value));
    if (p->kind != Kind::real) continue;
    ++continuous;
    if (p->searched() || !dakota.given)
      request.derivative_variables.emplace_back(continuous, request.variables.back().label);
  }
}

std::string as_lines(const DakotaRequest& request, const DakotaStep& step, bool aprepro) {
  std::string file;
  const auto line = [&](const auto& value, std::string_view tag,
                        std::string_view aprepro_tag = "") {
    file += aprepro ? fmt::format("{:20}{{ {:<15} = {:>22} }}\n", "",
                                  aprepro_tag.empty() ? tag : aprepro_tag, value)
                    : fmt::format("{:>43} {}\n", value, tag);
  };
  const auto text = [&](const std::string& words) { return aprepro ? '"' + words + '"' : words; };

  line(request.variables.size(), "variables", "DAKOTA_VARS");
  for (const auto& [label, value, is_text] : request.variables)
    line(is_text ? text(value) : value, label);
  line(request.functions.size(), "functions", "DAKOTA_FNS");
  for (std::size_t i = 0; i < request.functions.size(); ++i)
    line(1, fmt::format("ASV_{}:{}", i + 1, request.functions[i]));
  line(request.derivative_variables.size(), "derivative_variables", "DAKOTA_DER_VARS");
  for (std::size_t i = 0; i < request.derivative_variables.size(); ++i) {
    const auto& [number, label] = request.derivative_variables[i];
    line(number, fmt::format("DVV_{}:{}", i + 1, label));
  }
  line(step.components.size(), "analysis_components", "DAKOTA_AN_COMPS");
  for (std::size_t i = 0; i < step.components.size(); ++i) {
    line(text(step.components[i]),
         fmt::format("AC_{}{}{}", i + 1, step.owner.empty() ? "" : ":", step.owner));
  }
  line(request.eval_id, "eval_id", "DAKOTA_EVAL_ID");
  line(request.metadata.size(), "metadata", "DAKOTA_METADATA");
  for (std::size_t i = 0; i < request.metadata.size(); ++i)
    line(text(request.metadata[i]), fmt::format("MD_{}", i + 1));
  return file;
}

std::string as_json(const DakotaRequest& request, const DakotaStep& step) {
  using nlohmann::json;
  json file{{"eval_id", std::to_string(request.eval_id)}, {"metadata", request.metadata}};
  for (const char* key : {"variables", "responses", "derivative_variables", "analysis_components"})
    file[key] = json::array();
  for (const auto& [label, value, is_text] : request.variables) {
    file["variables"].push_back(
        {{"label", label}, {"value", is_text ? json(value) : json::parse(value, nullptr, false)}});
  }
  for (const std::string& label : request.functions)
    file["responses"].push_back({{"label", label}, {"active_set", 1}});
  for (const auto& [number, label] : request.derivative_variables)
    file["derivative_variables"].push_back(number);
  for (const std::string& component : step.components)
    file["analysis_components"].push_back({{"component", component}, {"driver", step.owner}});
  return file.dump(4) + '\n';
}

}  // namespace

void write_dakota_parameters(const Job& job, const std::vector<std::string>& labels,
                             std::span<const double> point, std::int64_t eval_id,
                             const std::filesystem::path& directory) {
  const auto& command = std::get<CommandSpec>(job.objective.simulator);
  DakotaRequest request{
      .functions = labels, .metadata = command.dakota.metadata, .eval_id = eval_id};
  add_variables(job, command.dakota, point, request);
  const std::filesystem::path file = command.dakota.parameters_file;
  if (file.has_parent_path()) std::filesystem::create_directories(directory / file.parent_path());
  std::set<std::string> written;
  for (const DakotaStep& step : dakota_steps(command)) {
    // Inputs keeps out a results file that has neither tag nor number.
    const std::string results = with_tag(step.results_file, eval_id);
    if (results != command.dakota.results_file) remove_tree(directory / results);
    if (!written.insert(step.parameters_file).second) continue;
    write_new_file(directory / with_tag(step.parameters_file, eval_id),
                   command.dakota.json_parameters
                       ? as_json(request, step)
                       : as_lines(request, step, command.protocol == Protocol::dakota_aprepro));
  }
}

}  // namespace hjmad::workers
