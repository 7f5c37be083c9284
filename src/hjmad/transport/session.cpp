#include "hjmad/transport/session.h"

#include <dlfcn.h>

#include <cstdio>
#include <cstdlib>
#include <string>

#include "hjmad/transport/communicator.h"

namespace hjmad {

Session::Session() {
  int level = 0;
  check_mpi(MPI_Init_thread(nullptr, nullptr, MPI_THREAD_MULTIPLE, &level));
  threaded_ = level == MPI_THREAD_MULTIPLE;
}

Session::~Session() { MPI_Finalize(); }

MpiLibrary Session::library() {
  std::string text(MPI_MAX_LIBRARY_VERSION_STRING, '\0');
  int length = 0;
  MPI_Get_library_version(text.data(), &length);
  MpiLibrary library = MpiLibrary::described_by(text.substr(0, text.find('\0')));
  if (Dl_info place{}; ::dladdr(::dlsym(RTLD_DEFAULT, "PMPI_Init"), &place) != 0) {
    library.file = std::filesystem::path(place.dli_fname).lexically_normal();
  }
  library.links_pmix = ::dlsym(RTLD_DEFAULT, "PMIx_Init") != nullptr;
  library.has_ulfm = ::dlsym(RTLD_DEFAULT, "MPIX_Comm_revoke") != nullptr;
  library.has_setting = [](const std::string& name) {
    int unused = 0;
    // Never finalised: Open MPI would unload what MPI_Init needs.
    return MPI_T_init_thread(MPI_THREAD_MULTIPLE, &unused) == MPI_SUCCESS &&
           MPI_T_cvar_get_index(name.c_str(), &unused) == MPI_SUCCESS;
  };
  return library;
}

bool Session::begun() {
  int begun = 0;
  MPI_Initialized(&begun);
  return begun != 0;
}

void Session::abort(int status) {
  std::fflush(nullptr);
  // hjmad has said why, so Open MPI 4 need not. As a setting, this switch would also hide why
  // MPI_Init fails.
  if (void* quiet = ::dlsym(RTLD_DEFAULT, "orte_execute_quiet")) *static_cast<bool*>(quiet) = true;
  MPI_Abort(MPI_COMM_WORLD, status);
  std::_Exit(status);
}

}  // namespace hjmad
