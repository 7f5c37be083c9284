// The [method] and [stop] tables.

#include <cmath>

#include "hjmad/job/sections.h"

namespace hjmad::sections {
namespace {

const Table::Words paper_keys{"delta",     "alpha",    "beta",   "t_initial", "t_min",  "t_max",
                              "eta_minus", "eta_plus", "theta1", "theta2",    "epsilon"};

PaperOptions read_paper(const Table& table) {
  PaperOptions paper;
  const auto set = [&](const char* key, double& value) {
    value = table.number(key).value_or(value);
  };
  set("delta", paper.delta);
  set("alpha", paper.alpha);
  set("beta", paper.beta);
  set("eta_minus", paper.eta_minus);
  set("eta_plus", paper.eta_plus);
  set("theta1", paper.theta1);
  set("theta2", paper.theta2);
  set("epsilon", paper.epsilon);
  paper.t_initial = table.number("t_initial");
  paper.t_min = table.number("t_min");
  paper.t_max = table.number("t_max");
  return paper;
}

}  // namespace

MethodOptions read_method(const Table& table) {
  Table::Words keys{"name", "seed", "batch", "schedule"};
  keys.insert(keys.end(), paper_keys.begin(), paper_keys.end());
  table.allow(keys);

  MethodOptions method;
  method.name = table.choice<MethodName>("name", {"adaptive", "paper"}).value_or(method.name);
  method.seed = table.integer("seed", 0).value_or(method.seed);
  method.batch = table.integer("batch", 1, MethodOptions::largest_batch);
  method.schedule =
      table.choice<Schedule>("schedule", {"batch", "async"}).value_or(method.schedule);
  if (method.name != MethodName::paper) {
    table.forbid(paper_keys, R"(this is a setting of name = "paper" alone)");
  }
  method.paper = read_paper(table);
  table.at("name", [&] { method.validate(); });
  return method;
}

StopRules read_stop(const Table& table, const Space& space, MethodOptions& method) {
  table.allow({"max_evaluations", "converged", "tolerance", "target", "max_time", "max_failures",
               "max_outage"});
  StopRules stop{.max_evaluations = table.integer("max_evaluations", 1),
                 .target = table.number("target"),
                 .max_time = table.duration("max_time")};
  if (stop.target && std::isinf(*stop.target)) table.refuse("target", "expected a finite number");
  stop.limit_if_endless(space.dimension());
  stop.max_failures = table.integer("max_failures", 1);
  const bool never = table.has("max_outage") && table.node("max_outage")->value<double>() == 0.0;
  stop.max_outage = never ? 0 : table.duration("max_outage");
  if (method.name == MethodName::paper) {
    table.forbid(
        {"converged", "tolerance"},
        R"(the published method cannot tell when it has converged; remove this, or name = "paper")");
  }
  if (const auto global = table.choice<bool>("converged", {"local", "global"}))
    stop.converged = *global ? Convergence::global : Convergence::local;
  method.tolerance = table.number("tolerance");
  if (method.tolerance && !(*method.tolerance > 0 && std::isfinite(*method.tolerance)))
    table.refuse("tolerance", "expected a gain above 0, in the value's units");
  return stop;
}

}  // namespace hjmad::sections
