#pragma once

#include "hjmad/store/lock.h"

namespace hjmad::cli {

/// From now on, INT, TERM, HUP and the warning signals are noted instead of ending the process. One
/// that asks to abandon the run leaves a few seconds for a checkpoint, and then ends the process
/// whatever it waits for. The journal makes that safe.
void catch_signals();

/// What the signals so far ask for. A second Ctrl-C asks for as much as TERM.
StopRequest signalled_request();

/// Whether TERM or HUP has come. Those go to a whole job at once, simulators included.
bool terminated();

/// How often INT or a warning signal has come.
int request_count();

/// For a launcher's process, before the exec: holds back INT and the warning signals. A batch
/// system may send those to every process, and a launcher would answer by ending the ranks.
void shield_from_requests();

/// Ends the process with `status` unless it ends by itself within `seconds`.
void exit_within(unsigned seconds, int status);
/// Undoes exit_within(), but not what a signal has asked for.
void cancel_exit();

}  // namespace hjmad::cli
