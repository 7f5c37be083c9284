# Shared, so that a program that uses it needs none of hjmad's own dependencies but MPI.
add_library(hjmad SHARED minimize.cpp named_outputs.cpp $<TARGET_OBJECTS:hjmad_problem>)
add_library(hjmad::hjmad ALIAS hjmad)
set_target_properties(hjmad PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
target_compile_features(hjmad PUBLIC cxx_std_20)
target_compile_definitions(hjmad PUBLIC OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
target_link_libraries(hjmad PUBLIC MPI::MPI_C PRIVATE hjmad::coordinator hjmad::worker_loop fmt::fmt)

# The header alone, for objective plugins.
add_library(hjmad_plugin_header INTERFACE)
set_target_properties(hjmad_plugin_header PROPERTIES EXPORT_NAME plugin)
target_include_directories(hjmad_plugin_header INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/src> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(hjmad PUBLIC hjmad_plugin_header)
