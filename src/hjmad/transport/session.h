#pragma once

#include "hjmad/launch/mpi_library.h"

namespace hjmad {

/// MPI, from MPI_Init to MPI_Finalize.
class Session {
 public:
  Session();
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session();

  /// Whether several threads may call MPI.
  bool threaded() const { return threaded_; }

  /// Needs no session.
  static MpiLibrary library();

  /// Whether this process has, or has had, a session.
  static bool begun();

  /// Ends all ranks at once, if Launch::heeds_abort(). The launcher then exits with `status`.
  [[noreturn]] static void abort(int status);

 private:
  bool threaded_ = false;
};

}  // namespace hjmad
