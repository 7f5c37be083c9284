/* The interface of an hjmad plugin: a shared library that evaluates points. It is plain C, so C,
 * C++ and Fortran can implement it. A plugin links nothing of hjmad.
 *
 * Each worker loads the plugin once, and calls it from one thread. */

#ifndef HJMAD_PLUGIN_H
#define HJMAD_PLUGIN_H

#include <stdint.h>

#define HJMAD_PLUGIN_VERSION 3
#define HJMAD_MESSAGE_SIZE 512

#ifdef __GNUC__
#define HJMAD_EXPORT __attribute__((visibility("default")))
#else
#define HJMAD_EXPORT
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* Later versions only add members at the end. */
typedef struct HjmadContext {
  int64_t id;     /* Of the evaluation. */
  int64_t seed;   /* For a noisy simulator: from 1 to 2^31 - 1, and new for each simulation. */
  int parameters; /* How many the job has, fixed ones included. */
  int constraints;
  int worker;
  int has_communicator;     /* Whether the job sets ranks_per_worker. */
  int communicator;         /* Then the worker's, as a Fortran handle. In C, call MPI_Comm_f2c. */
  const char* const* names; /* Of the parameters. */
  const char* const* texts; /* Their values as text, which for a choice is the choice. */
  const char* argument;     /* The job's objective.argument. */
  const char* job_dir;
  void* state;                      /* The plugin's own. It starts as NULL. */
  char message[HJMAD_MESSAGE_SIZE]; /* The plugin may say here why it failed. */
  /* Since version 2. In a fit, hjmad_evaluate may call this to give one series with its own
   * positions, for an observation that has `at`. `observation` counts from 0 in the job's order,
   * without the priors. `positions` may be NULL. The numbers are copied. */
  void (*observe)(struct HjmadContext* context, int observation, int count, const double* values,
                  const double* positions);
  /* Since version 3. The case that is simulated: its place in the job, from 0, and its name, which
   * is "" in a job without cases. */
  int case_index;
  const char* case_name;
  /* So many more entries follow the parameters in x, names and texts: the values of the case. */
  int case_values;
  /* hjmad_evaluate may call this to give an output by name: one number, or a series. `positions`
   * may be NULL, unless the output has `at`. The numbers are copied. */
  void (*output)(struct HjmadContext* context, const char* name, int count, const double* values,
                 const double* positions);
} HjmadContext;

/* Required. Returns HJMAD_PLUGIN_VERSION. */
HJMAD_EXPORT int hjmad_plugin_version(void);

/* Required. x holds the parameters in the job's order; a choice that is not a number is given as
 * its index, from 0. Sets results[0] to the value, and results[1] onwards to the constraints.
 * With [[criterion]] tables, those without an expression stand in place of the value, in order.
 * In a fit, the observations' series stand end to end in place of the value, less those given to
 * context->observe; there is room for 100,000 numbers. Outputs that are not given to
 * context->output stand before the constraints, in order. What a formula gives has no place, and
 * neither has what is limited to other cases. Returns 0, or anything else for a failed
 * evaluation. */
HJMAD_EXPORT int hjmad_evaluate(HjmadContext* context, const double* x, double* results);

/* Optional. Called before the first evaluation. Anything but 0 stops the run. */
HJMAD_EXPORT int hjmad_open(HjmadContext* context);

/* Optional. Called after the last evaluation, unless the plugin crashed or was killed. */
HJMAD_EXPORT void hjmad_close(HjmadContext* context);

#ifdef __cplusplus
}
#endif

#endif
