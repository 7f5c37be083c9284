/* A plugin in C: the sheet metal and the volume of a cylindrical can. */

#include <hjmad/plugin.h>

int hjmad_plugin_version(void) { return HJMAD_PLUGIN_VERSION; }

int hjmad_evaluate(HjmadContext* context, const double* x, double* results) {
  if (context->parameters != 2 || context->constraints != 1) return 1;
  const double pi = 3.141592653589793;
  const double radius = x[0];
  const double height = x[1];
  results[0] = 2 * pi * radius * (radius + height);
  results[1] = pi * radius * radius * height;
  return 0;
}
