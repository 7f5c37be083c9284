#pragma once

#include "hjmad/store/lock.h"

namespace hjmad::cli {

/// From now on, INT, TERM, HUP and USR1 are noted instead of ending the process. One that
/// asks to abandon the run leaves a few seconds for a checkpoint, and then ends the process
/// whatever it waits for. The journal makes that safe.
void catch_signals();

/// What the signals so far ask for. A second Ctrl-C asks for as much as TERM.
StopRequest signalled_request();

/// Whether TERM or HUP has come. Those go to a whole job at once, simulators included.
bool terminated();

/// How often USR1 has come. Slurm sends it to every process of a step, simulators included.
int warning_count();

/// Ends the process with `status` unless it ends by itself within `seconds`.
void exit_within(unsigned seconds, int status);
/// Undoes exit_within(), but not what a signal has asked for.
void cancel_exit();

}  // namespace hjmad::cli
