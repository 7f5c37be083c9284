// A plugin that gives as many observations as its argument says, and costs next to nothing.

#include <cmath>
#include <cstdlib>
#include <numbers>

#include "hjmad/plugin.h"

int hjmad_plugin_version() { return HJMAD_PLUGIN_VERSION; }

/// The parameters are the knots of a polyline, and the series is a tone with its exponential as the
/// amplitude.
int hjmad_evaluate(HjmadContext* context, const double* x, double* results) {
  const long count = std::strtol(context->argument, nullptr, 10);
  for (long i = 0; i < count; ++i) {
    const double place = static_cast<double>(i) / static_cast<double>(count);
    const double knots = place * (context->parameters - 1);
    const auto left = static_cast<long>(knots);
    const double level = std::lerp(x[left], x[left + 1], knots - std::floor(knots));
    results[i] = std::exp(level / 4) * std::sin(500 * std::numbers::pi * place);
  }
  return 0;
}
