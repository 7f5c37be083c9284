#pragma once

#include <mpi.h>

#include <optional>
#include <utility>

namespace hjmad {

/// Throws std::runtime_error unless the code is MPI_SUCCESS.
void check_mpi(int code);

/// Owns a communicator whose errors are returned, and so thrown. Making one is collective.
class Communicator {
 public:
  static Communicator duplicate(MPI_Comm original);
  Communicator(Communicator&& other) noexcept
      : handle_(std::exchange(other.handle_, MPI_COMM_NULL)) {}
  Communicator& operator=(Communicator&&) = delete;
  ~Communicator();

  /// The ranks that give the same colour. Empty for those that give none.
  std::optional<Communicator> split(std::optional<int> colour) const;
  /// The ranks on this host.
  Communicator on_this_host() const;

  int rank() const;
  int size() const;
  MPI_Comm get() const { return handle_; }

 private:
  explicit Communicator(MPI_Comm handle);

  MPI_Comm handle_;
};

}  // namespace hjmad
