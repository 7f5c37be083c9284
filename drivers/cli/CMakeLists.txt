file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(hjmad_cli ${sources})
set_target_properties(hjmad_cli PROPERTIES OUTPUT_NAME hjmad)
# CLI11 is slow to compile, and speed does not matter there.
set_source_files_properties(command_line.cpp PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS -O0)
target_compile_definitions(hjmad_cli PRIVATE
  HJMAD_VERSION="${PROJECT_VERSION}" HJMAD_MPIRUN="${MPIEXEC_EXECUTABLE}")
target_link_libraries(hjmad_cli PRIVATE
  hjmad::convert
  hjmad::coordinator
  hjmad::import
  hjmad::report
  hjmad::resume
  hjmad::slurm
  hjmad::worker_loop
  hjmad::workers
  CLI11::CLI11
  fmt::fmt
)
hjmad_compile_quickly(hjmad_cli)
