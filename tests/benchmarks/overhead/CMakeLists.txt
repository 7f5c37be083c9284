add_executable(bare_loop bare_loop.cpp)
target_link_libraries(bare_loop PRIVATE MPI::MPI_C)

add_executable(bare_spawn bare_spawn.cpp)

foreach(program simulated_cluster simulated_cases)
  add_executable(${program} ${program}.cpp)
  target_link_libraries(${program} PRIVATE hjmad::coordinator fmt::fmt)
  hjmad_compile_quickly(${program})
endforeach()

foreach(plugin long_series many_outputs)
  add_library(${plugin} MODULE ${plugin}.cpp)
  target_link_libraries(${plugin} PRIVATE hjmad_plugin_header)
  set_target_properties(${plugin} PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${CMAKE_RUNTIME_OUTPUT_DIRECTORY})
endforeach()
