/* A plugin as it was built against release 0.1.0, whose plugin.h it spells out. It must load and
 * see the same context unchanged. */

#include <stdint.h>
#include <stdio.h>

typedef struct {
  int64_t id, seed;
  int parameters, constraints, worker, has_communicator, communicator;
  const char* const* names;
  const char* const* texts;
  const char* argument;
  const char* job_dir;
  void* state;
  char message[512];
} Context;

int hjmad_plugin_version(void) { return 1; }

int hjmad_open(Context* context) {
  char path[4096];
  snprintf(path, sizeof path, "%s/%s", context->job_dir, context->argument);
  if (context->state == NULL) context->state = fopen(path, "w");
  return context->state == NULL;
}

int hjmad_evaluate(Context* context, const double* x, double* results) {
  fprintf(context->state, "%lld %d %d %d %d %d %s %s\n", (long long)context->id,
          context->seed > 0 && context->seed <= INT32_MAX, context->parameters,
          context->constraints, context->worker, context->has_communicator, context->names[1],
          context->texts[1]);
  if (context->id == 2) return snprintf(context->message, sizeof context->message, "no mesh");
  results[0] = x[0] + x[1];
  results[1] = x[0] - x[1];
  return 0;
}

void hjmad_close(Context* context) {
  fputs("closed\n", context->state);
  fclose(context->state);
}
