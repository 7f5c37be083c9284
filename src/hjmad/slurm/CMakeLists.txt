# The part that all batch scripts share is compiled in, so that there is no file to find.
file(READ allocation.sh script)
file(CONFIGURE OUTPUT allocation.inc CONTENT "R\"bash(@script@)bash\"\n" @ONLY)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS allocation.sh)

hjmad_layer(slurm
  PUBLIC hjmad::job hjmad::store)
target_include_directories(hjmad_slurm PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
hjmad_compile_quickly(hjmad_slurm)
