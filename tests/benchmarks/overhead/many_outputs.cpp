// A plugin that gives a series with as many values as its argument says, in any case.

#include <hjmad/plugin.h>

#include <cmath>
#include <cstdlib>
#include <vector>

int hjmad_plugin_version() { return HJMAD_PLUGIN_VERSION; }

int hjmad_evaluate(HjmadContext* context, const double* x, double* /*results*/) {
  std::vector<double> gain(std::strtoul(context->argument, nullptr, 10));
  double phase = context->case_index;
  for (double& value : gain) {
    const double wave = std::sin(phase += 0.1);
    for (int i = 0; i < context->parameters; ++i) value += std::pow(x[i] - wave / (i + 1), 2);
  }
  context->output(context, "gain", static_cast<int>(gain.size()), gain.data(), nullptr);
  return 0;
}
