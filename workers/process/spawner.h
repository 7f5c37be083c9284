#pragma once

namespace hjmad {

/// Starts simulators for a worker, and ends them when the worker ends, however that happens.
///
/// Construct it before MPI_Init and before any thread: forking later is unsafe on some fabrics.
class Spawner {};

}  // namespace hjmad
