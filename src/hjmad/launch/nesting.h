#pragma once

// A simulator may be an MPI program or call mpirun, of any MPI. It must see nothing of the launch
// of hjmad's own ranks.

#include <string>
#include <vector>

#include "hjmad/launch/variables.h"

namespace hjmad {

/// Adds those settings that are not set yet, and records for the functions below what the
/// environment was. Returns the names of all that it added.
std::vector<std::string> lend_to_launcher(Variables& variables, const Variables& settings);

/// Gives a rank the user's search paths back, for the programs that a plugin may start.
void restore_search_paths();

/// Removes what tells an MPI program that it is a rank of our own launch. A nested launcher then
/// leaves its ranks on its worker's host and cores. The user's own settings of MPI stay.
Variables without_launcher(Variables variables);

}  // namespace hjmad
