#pragma once

#include <functional>
#include <optional>

#include "hjmad/transport/channel.h"

namespace hjmad {

/// Gives no outcome if the task should go back to the coordinator unevaluated.
using Evaluate = std::function<std::optional<Outcome>(const Task&)>;

/// Evaluates the tasks in order. Stops early if they prove slower than the coordinator expected,
/// so that no result waits long for the others of its chunk. What is thrown becomes the fault.
Reply perform(const Work& work, const Evaluate& evaluate);

/// The reply that reports what `step` throws, if anything.
Reply attempt(const std::function<void()>& step);

/// Tells rank 0 that the work begins, unless that would cost more than the work.
void announce(Channel& channel, const Work& work);

/// Answers rank 0's work until it says to finish.
///
/// With `abandon`, slow evaluations run on another thread, and `abandon` is called if the word to
/// finish comes during one. It must end the process.
void serve(Channel& channel, const Evaluate& evaluate, const std::function<void()>& abandon = {});

}  // namespace hjmad
