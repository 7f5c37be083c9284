#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <string>
#include <string_view>

namespace hjmad {

/// The MPI library that this process has loaded, which need not be the one that it was built with.
struct MpiLibrary {
  enum class Family : std::uint8_t {
    open_mpi,
    mpich,  ///< With its relatives: Intel MPI, MVAPICH and Cray's.
    other,
  };

  Family family = Family::other;
  std::string name{};  ///< Such as "Open MPI 4.1.4".
  int major_version = 0;
  std::filesystem::path file{};
  bool links_pmix = false;
  bool has_ulfm = false;  ///< User-level fault mitigation.
  /// Whether it has a control variable of that name. Slow.
  std::function<bool(const std::string&)> has_setting = [](const std::string&) { return false; };

  /// From what MPI_Get_library_version says.
  static MpiLibrary described_by(std::string_view text);
};

}  // namespace hjmad
