// The [objective] table.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "hjmad/job/sections.h"
#include "hjmad/job/template.h"
#include "hjmad/problem/text.h"

namespace hjmad::sections {
namespace {

const Table::Words reading_keys{"file", "pattern", "json", "csv", "match", "where", "part"};
const Table::Words directory_keys{"files",       "links",   "templates", "produces",
                                  "environment", "scratch", "keep",      "keep_failed"};

// Each kind of objective, then the keys that only it has.
const std::vector<Table::Words> kinds{{"command", "result", "protocol", "outputs", "dakota",
                                       "nomad", "decimal", "instructions", "separators"},
                                      {"plugin", "argument", "ranks_per_worker"},
                                      {"python", "interpreter"},
                                      {"builtin", "shift", "delay", "delay_sigma"}};

std::string read_kind(const Table& table) {
  Table::Words keys;
  std::string found;
  for (const auto& kind : kinds) keys.insert(keys.end(), kind.begin(), kind.end());
  keys.insert(keys.end(), {"expression", "sense", "loss", "noisy", "unit", "timeout", "retries"});
  keys.insert(keys.end(), directory_keys.begin(), directory_keys.end());
  table.allow(keys);
  for (const auto& kind : kinds) {
    if (!table.has(kind[0])) continue;
    if (!found.empty()) table.refuse(kind[0], fmt::format("{} is given too; keep one", found));
    found = kind[0];
  }
  if (found.empty()) {
    table.refuse("", "[objective] needs one of command, plugin, python and builtin");
  }
  for (const auto& kind : kinds) {
    if (kind[0] != found) table.forbid(kind, fmt::format("this goes with {} only", kind[0]));
  }
  return found;
}

// Also takes the spellings of the literature, such as "Drop-Wave" and "Alpine N.1".
std::string read_builtin_name(const Table& table) {
  const Table::Words names{"griewank", "drop_wave", "alpine", "ackley",
                           "levy",     "rastrigin", "sphere"};
  std::string letters = to_lower(table.text("builtin").value_or(""));
  std::erase_if(letters, [](char c) { return c == ' ' || c == '-' || c == '_' || c == '.'; });
  if (letters == "dropwave") return "drop_wave";
  if (letters == "alpine1" || letters == "alpinen1") return "alpine";
  if (std::ranges::count(names, letters) > 0) return letters;
  return names[table.choice<std::size_t>("builtin", names).value_or(0)];
}

BuiltinSpec read_builtin(const Table& table, std::size_t parameters) {
  const bool instant = !table.has("delay") || table.node("delay")->value<double>() == 0.0;
  table.forbid(directory_keys, "a built-in function has no work directory");
  BuiltinSpec builtin{.name = read_builtin_name(table),
                      .delay = instant ? 0 : table.duration("delay").value_or(0),
                      .delay_sigma = table.number("delay_sigma").value_or(0)};
  if (builtin.delay_sigma < 0 || builtin.delay_sigma > 5) {
    table.refuse("delay_sigma", "expected a number from 0 to 5");
  }
  if (const toml::array* items = table.has("shift") ? table.node("shift")->as_array() : nullptr) {
    for (const toml::node& item : *items) builtin.shift.push_back(item.value_or(not_a_number));
  } else {
    builtin.shift.assign(parameters, table.number("shift").value_or(0));
  }
  if (builtin.shift.size() != parameters ||
      !std::ranges::all_of(builtin.shift, [](double shift) { return std::isfinite(shift); })) {
    table.refuse("shift", fmt::format("expected one finite number, or a list of {}: one for each "
                                      "parameter",
                                      parameters));
  }
  return builtin;
}

PluginSpec read_plugin(const Table& table) {
  if (table.has("ranks_per_worker")) {
    table.forbid(directory_keys, "a plugin on several ranks has no work directory");
    table.forbid({"timeout", "retries"},
                 "a plugin on several ranks cannot be stopped or restarted");
  }
  return {table.text("plugin").value_or(""), table.text("argument").value_or("")};
}

PythonSpec read_python(const Table& table) {
  const std::string name = table.text("python").value_or("");
  const std::size_t colon = name.rfind(':');
  if (colon == std::string::npos || colon == 0 || colon + 1 == name.size()) {
    table.refuse("python", R"(expected "model.py:function" or "module:function")");
  }
  PythonSpec python{.module = name.substr(0, colon), .function = name.substr(colon + 1)};
  if (table.has("interpreter")) python.interpreter = table.list("interpreter");
  if (python.interpreter.empty() || python.interpreter[0].empty()) {
    table.refuse("interpreter", R"(expected a program, such as "venv/bin/python")");
  }
  return python;
}

void read_directory_settings(const Table& table, Job& job) {
  ObjectiveSpec& spec = job.objective;
  spec.inputs = read_inputs(table);
  if (table.has("produces")) spec.produces = read_products(table, spec.inputs);
  spec.scratch = table.text("scratch").value_or("");
  spec.keep = table.choice<Keep>("keep", {"best", "all", "none"}).value_or(Keep::best);
  if (spec.keep == Keep::all) spec.keep_failed = ObjectiveSpec::all_failed;
  if (spec.keep == Keep::none) spec.keep_failed = 0;
  spec.keep_failed = table.integer("keep_failed", 0).value_or(spec.keep_failed);

  const Table environment = table.table("environment");
  for (const std::string& name : environment.keys()) {
    if (name.empty() || name.find_first_of(std::string_view("= \0", 3)) != std::string::npos) {
      environment.refuse(name, "a variable's name cannot be empty, or hold = or a space");
    }
    const std::string value = environment.scalar(name, *environment.node(name));
    const Template text = environment.at(name, [&] { return Template(value, job.placeholders); });
    if (!table.has("command") && text.varies()) {
      environment.refuse(name,
                         "this objective starts only once, so {{job_dir}} is the only "
                         "placeholder that its environment can hold");
    }
    spec.environment[name] = value;
  }
}

}  // namespace

void read_objective(const Table& root, Job& job) {
  const Table table = root.table("objective");
  const std::string kind = read_kind(table);
  ObjectiveSpec& spec = job.objective;
  if (kind == "builtin") table.forbid({"expression"}, "a built-in function gives the value");
  if (kind == "builtin" && root.has("case"))
    root.refuse("case", "a built-in function has no cases");
  if (table.has("expression")) {
    table.forbid(
        {"result"},
        "the expression gives the value; name the simulator's numbers in [[output]] tables");
    names_outputs(table, job, {}, Shape::number);
    job.goal.expression = table.text("expression").value_or("");
  }
  if (kind == "command") spec.simulator = read_command(root, job);
  if (kind == "plugin") spec.simulator = read_plugin(table);
  if (kind == "python") spec.simulator = read_python(table);
  if (kind == "builtin") spec.simulator = read_builtin(table, job.space.size());
  for (const Table& constraint : simulated_constraints(root)) {
    if (kind == "builtin")
      constraint.refuse("",
                        "a built-in function gives no constraints; only an expression can be one");
    if (kind != "command" || table.has("protocol")) {
      constraint.forbid(reading_keys, "this objective gives its constraints in the job's order");
    }
  }
  job.goal.sense = table.choice<Sense>("sense", {"minimize", "maximize"}).value_or(job.goal.sense);
  job.goal.noisy = table.flag("noisy").value_or(false);
  spec.unit = table.text("unit").value_or("");
  spec.timeout = table.duration("timeout");
  spec.retries = static_cast<int>(table.integer("retries", 0, 100).value_or(0));
  spec.ranks_per_worker = table.integer("ranks_per_worker", 1, 1'000'000);
  read_directory_settings(table, job);
}

}  // namespace hjmad::sections
