#include "workers/hosted/plugin_library.h"

#include <dlfcn.h>
#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cstring>
#include <utility>

#include "hjmad/problem/criteria.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/text.h"
#include "workers/simulator/seed.h"

namespace hjmad::workers {
namespace {

// A NaN that no arithmetic makes. It marks the results that the plugin has not set.
constexpr std::uint64_t unset_bits = 0x7FF8'0000'686A'6D64;
// A simulator may give values for the data's gaps too. This also lets too many be counted.
constexpr std::size_t room_for_observations = 2 * Observations::most;

template <class Function>
Function* find_function(void* library, const char* name, bool required) {
  void* address = dlsym(library, name);
  if (address == nullptr && required) {
    throw ObjectiveError(fmt::format(
        "it has no function {}; include <hjmad/plugin.h>, or in Fortran use bind(c)", name));
  }
  return reinterpret_cast<Function*>(address);
}

Series copied(int count, const double* values, const double* positions) {
  Series series;
  if (count <= 0 || values == nullptr) return series;
  series.values.assign(values, values + count);
  if (positions != nullptr) series.positions.assign(positions, positions + count);
  return series;
}

}  // namespace

PluginLibrary::PluginLibrary(const Job& job, const WorkerContext& context)
    : job_(job), parts_(job), job_dir_(job.file.parent_path()) {
  const auto& spec = std::get<PluginSpec>(job.objective.simulator);
  // Never unloaded: the runtimes of Fortran and OpenMP leave threads and handlers behind.
  void* library = dlopen((job.file.parent_path() / spec.library).c_str(), RTLD_NOW | RTLD_LOCAL);
  if (library == nullptr) throw ObjectiveError(fmt::format("cannot load it: {}", dlerror()));
  const int version =
      find_function<decltype(hjmad_plugin_version)>(library, "hjmad_plugin_version", true)();
  if (version < 1 || version > HJMAD_PLUGIN_VERSION) {
    throw ObjectiveError(
        fmt::format("it is made for version {} of the plugin interface, and this hjmad has version "
                    "{}; build it with this hjmad's plugin.h",
                    version, HJMAD_PLUGIN_VERSION));
  }
  evaluate_ = find_function<decltype(hjmad_evaluate)>(library, "hjmad_evaluate", true);
  close_ = find_function<decltype(hjmad_close)>(library, "hjmad_close", false);

  for (const Parameter& p : job.placeholders.parameters()) names_.push_back(p.name.c_str());
  context_.parameters = static_cast<int>(job.space.size());
  context_.case_values = static_cast<int>(names_.size() - job.space.size());
  context_.constraints = static_cast<int>(constraint_names(job.goal).size());
  context_.worker = context.worker;
  context_.has_communicator = context.communicator ? 1 : 0;
  context_.communicator = context.communicator.value_or(0);
  context_.names = names_.data();
  context_.argument = spec.argument.c_str();
  context_.job_dir = job_dir_.c_str();
  context_.observe = observe;
  context_.output = output;
  context_.case_name = "";
  const bool counted = job.goal.fit.empty() && job.goal.outputs.empty();
  const std::size_t room = !counted                    ? room_for_observations
                           : job.goal.criteria.empty() ? 1
                                                       : most_criteria;
  results_.assign(room + job.goal.constraints.size(), std::bit_cast<double>(unset_bits));
  if (counted && !job.goal.several_cases()) expected_ = std::ssize(result_names(job.goal));
  auto* const open_plugin = find_function<decltype(hjmad_open)>(library, "hjmad_open", false);
  if (const int status = open_plugin != nullptr ? open_plugin(&context_) : 0; status != 0) {
    throw ObjectiveError(explain("hjmad_open", status));
  }
}

PluginLibrary::~PluginLibrary() {
  if (close_ != nullptr) close_(&context_);
}

std::string PluginLibrary::explain(const char* function, int status) {
  const std::string message =
      safe_text(trim({context_.message, strnlen(context_.message, HJMAD_MESSAGE_SIZE)}));
  return message.empty() ? fmt::format("{} returned {}", function, status) : message;
}

void PluginLibrary::observe(HjmadContext* context, int observation, int count, const double* values,
                            const double* positions) {
  static_cast<Context*>(context)->reply.series[observation] = copied(count, values, positions);
}

void PluginLibrary::output(HjmadContext* context, const char* name, int count, const double* values,
                           const double* positions) {
  if (name != nullptr)
    static_cast<Context*>(context)->reply.outputs[name] = copied(count, values, positions);
}

Outcome PluginLibrary::evaluate(const Task& task) {
  std::vector<std::string> texts;
  for (const double value : placeholder_values(job_, task.x, task.case_index))
    texts.push_back(job_.placeholders.parameters()[texts.size()].format(value));
  return call(task, texts).judge(*parts_.of(task.case_index), task.x);
}

Reply PluginLibrary::call(const Task& task, std::span<const std::string> texts) {
  Point x;
  std::vector<const char*> pointers;
  for (const Parameter& p : job_.placeholders.parameters()) {
    const std::string& text = texts[x.size()];
    pointers.push_back(text.c_str());
    if (p.kind == Kind::categorical && !job_.objective.numeric_choices.contains(p.name)) {
      x.push_back(static_cast<double>(std::ranges::find(p.choices, text) - p.choices.begin()));
    } else {
      x.push_back(parse_number(text, DecimalMark::point).value.value_or(text == "true" ? 1 : 0));
    }
  }
  context_.id = task.id;
  context_.seed = evaluation_seed(job_.method.seed, simulation_number(job_.goal, task));
  context_.case_index = static_cast<int>(task.case_index);
  if (!job_.goal.cases.empty()) context_.case_name = job_.goal.cases[task.case_index].name.c_str();
  context_.texts = pointers.data();
  std::ranges::fill(context_.message, '\0');
  const int status = evaluate_(&context_, x.data(), results_.data());
  context_.texts = nullptr;
  Reply reply = std::exchange(context_.reply, {});
  auto end = results_.end();
  while (end - results_.begin() > expected_ && std::bit_cast<std::uint64_t>(end[-1]) == unset_bits)
    --end;
  reply.numbers.assign(results_.begin(), end);
  std::fill(results_.begin(), end, std::bit_cast<double>(unset_bits));
  if (status != 0) reply.failure = explain("hjmad_evaluate", status);
  return reply;
}

}  // namespace hjmad::workers
