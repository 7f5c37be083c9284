# find_package(hjmad) gives hjmad::hjmad, the C++ library, and hjmad::plugin, the plugin header.

include(CMakeFindDependencyMacro)
get_property(hjmad_languages GLOBAL PROPERTY ENABLED_LANGUAGES)
if("CXX" IN_LIST hjmad_languages)
  # hjmad uses MPI's C interface, which CMake finds only for a project with C.
  enable_language(C)
  find_dependency(MPI COMPONENTS C)
endif()
include(${CMAKE_CURRENT_LIST_DIR}/hjmadTargets.cmake)
