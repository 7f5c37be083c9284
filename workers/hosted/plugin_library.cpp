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

}  // namespace

PluginLibrary::PluginLibrary(const Job& job, const WorkerContext& context)
    : job_(job), job_dir_(job.file.parent_path()) {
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

  for (const Parameter& p : job.space.parameters()) names_.push_back(p.name.c_str());
  context_.parameters = static_cast<int>(names_.size());
  context_.constraints = static_cast<int>(job.goal.constraints.size());
  context_.worker = context.worker;
  context_.has_communicator = context.communicator ? 1 : 0;
  context_.communicator = context.communicator.value_or(0);
  context_.names = names_.data();
  context_.argument = spec.argument.c_str();
  context_.job_dir = job_dir_.c_str();
  context_.observe = observe;
  const std::size_t room = !job.goal.fit.empty()       ? room_for_observations
                           : job.goal.criteria.empty() ? 1
                                                       : most_criteria;
  results_.assign(room + job.goal.constraints.size(), std::bit_cast<double>(unset_bits));
  if (job.goal.fit.empty())
    expected_ = std::ssize(objective_names(job.goal)) + std::ssize(job.goal.constraints);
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
  Series& series = static_cast<Context*>(context)->reply.series[observation];
  series = {};
  if (count <= 0 || values == nullptr) return;
  series.values.assign(values, values + count);
  if (positions != nullptr) series.positions.assign(positions, positions + count);
}

Outcome PluginLibrary::evaluate(const Trial& trial) { return call(trial).judge(job_, trial.x); }

Reply PluginLibrary::call(const Trial& trial) {
  Point x = trial.x;
  std::vector<std::string> texts(x.size());
  std::vector<const char*> pointers(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) {
    const Parameter& p = job_.space.parameters()[i];
    texts[i] = p.format(x[i]);
    pointers[i] = texts[i].c_str();
    if (job_.objective.numeric_choices.contains(p.name)) {
      x[i] = parse_number(texts[i], DecimalMark::point).value.value_or(x[i]);
    }
  }
  context_.id = trial.id;
  context_.seed = evaluation_seed(job_.method.seed, trial.id);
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
