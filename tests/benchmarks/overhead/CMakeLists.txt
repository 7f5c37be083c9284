add_executable(bare_loop bare_loop.cpp)
target_link_libraries(bare_loop PRIVATE MPI::MPI_C)

add_executable(bare_spawn bare_spawn.cpp)

add_executable(simulated_cluster simulated_cluster.cpp)
target_link_libraries(simulated_cluster PRIVATE hjmad::coordinator fmt::fmt)
hjmad_compile_quickly(simulated_cluster)

add_library(long_series MODULE long_series.cpp)
target_link_libraries(long_series PRIVATE hjmad_plugin_header)
set_target_properties(long_series PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${CMAKE_RUNTIME_OUTPUT_DIRECTORY})
