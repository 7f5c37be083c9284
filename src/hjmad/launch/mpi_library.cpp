#include "hjmad/launch/mpi_library.h"

#include <array>
#include <cstdlib>

#include "hjmad/problem/text.h"

namespace hjmad {

MpiLibrary MpiLibrary::described_by(std::string_view text) {
  struct Known {
    std::string_view mark;
    const char* name;
    Family family;
  };
  constexpr std::array known{
      Known{"Open MPI", "Open MPI", Family::open_mpi},
      Known{"Intel(R) MPI", "Intel MPI", Family::mpich}, Known{"MVAPICH", "MVAPICH", Family::mpich},
      Known{"CRAY MPICH", "Cray MPICH", Family::mpich}, Known{"MPICH", "MPICH", Family::mpich}};
  const std::string_view line = text.substr(0, text.find('\n'));
  for (const auto& [mark, name, family] : known) {
    const std::size_t at = line.find(mark);
    if (at == line.npos) continue;
    const std::size_t digit = line.find_first_of("0123456789", line.find(' ', at + mark.size()));
    if (digit == line.npos) return {family, name};
    const std::string version(line.substr(digit, line.find_first_of(" ,", digit) - digit));
    return {family, name + (' ' + version), std::atoi(version.c_str())};
  }
  return {Family::other, excerpt(line)};
}

}  // namespace hjmad
