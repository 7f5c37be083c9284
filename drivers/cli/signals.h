#pragma once

#include "hjmad/store/lock.h"

namespace hjmad::cli {

/// From now on, INT, TERM, HUP and USR1 are noted instead of ending the process.
void catch_signals();

/// What the signals so far ask for. A second Ctrl-C asks for as much as TERM.
StopRequest signalled_request();

/// Whether TERM or HUP has come. Those go to a whole job at once, simulators included.
bool terminated();

/// Makes TERM and HUP end this process after a moment, if nothing else has by then.
void exit_when_terminated();

/// Ends the process with `status` unless it ends by itself within `seconds`.
void exit_within(unsigned seconds, int status);

}  // namespace hjmad::cli
