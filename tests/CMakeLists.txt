find_package(GTest REQUIRED)
find_package(Python REQUIRED COMPONENTS Interpreter)

set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)

if(HJMAD_SANITIZE)
  # The tests that are left out measure memory and size on huge inputs, and would take minutes.
  set(unit_environment
      GTEST_FILTER=-*.AGigabyteOfOutputTakesLittleMemoryOrDisk:*.StaysUnderFiveMegabytes*
      "LSAN_OPTIONS=suppressions='${CMAKE_CURRENT_SOURCE_DIR}/unit/leaks.supp'")
endif()

# Each folder of unit/ tests the layer of the same name, and links nothing else.
file(GLOB folders RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/unit CONFIGURE_DEPENDS unit/*)
if(HJMAD_SANITIZE STREQUAL thread)
  set(folders coordinator store)  # These start threads, as do the ranks of mpi_test.
endif()
foreach(layer IN LISTS folders)
  file(GLOB sources CONFIGURE_DEPENDS unit/${layer}/*.cpp)
  if(sources)
    add_executable(${layer}_test ${sources})
    target_compile_options(${layer}_test PRIVATE -O0)
    target_link_libraries(${layer}_test PRIVATE hjmad::${layer} fmt::fmt GTest::gmock_main)
    add_test(NAME unit.${layer} COMMAND ${layer}_test --gtest_brief=1)
    list(APPEND unit_tests ${layer}_test)
    set_tests_properties(unit.${layer} PROPERTIES ENVIRONMENT "${unit_environment}")
  endif()
endforeach()

# Ranks talk over shared memory and loopback alone.
set(mpi_environment
  OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_btl_vader_single_copy_mechanism=none
  OMPI_MCA_oob_tcp_if_include=lo OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
  PRTE_MCA_if_include=lo UCX_TLS=self,sm
  OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe)
if(HJMAD_SANITIZE)
  # MPI never frees much of what it allocates.
  list(APPEND mpi_environment ASAN_OPTIONS=detect_leaks=0
       "TSAN_OPTIONS=suppressions='${CMAKE_CURRENT_SOURCE_DIR}/mpi/races.supp'")
endif()

file(GLOB sources CONFIGURE_DEPENDS mpi/*.cpp)
add_executable(mpi_test ${sources})
target_compile_options(mpi_test PRIVATE -O0)
target_link_libraries(mpi_test PRIVATE hjmad::hjmad hjmad::transport GTest::gmock)
foreach(ranks IN ITEMS 1 2 4)
  add_test(NAME mpi.${ranks}_ranks COMMAND ${MPIEXEC_EXECUTABLE} -n ${ranks}
           $<TARGET_FILE:mpi_test> --gtest_brief=1)
  set_tests_properties(mpi.${ranks}_ranks PROPERTIES ENVIRONMENT "${mpi_environment}" TIMEOUT 120)
endforeach()

if(HJMAD_SANITIZE)
  hjmad_sanitize(${unit_tests} mpi_test)
  add_subdirectory(fuzz)
  return()
endif()

file(GLOB scripts CONFIGURE_DEPENDS end_to_end/test_*.py)
foreach(script IN LISTS scripts)
  string(REGEX REPLACE ".*/test_(.*)\\.py" "end_to_end.\\1" name ${script})
  add_test(NAME ${name} COMMAND Python::Interpreter -B -m pytest -q -p no:cacheprovider ${script})
  set_tests_properties(${name} PROPERTIES TIMEOUT 600 ENVIRONMENT
    "HJMAD=$<TARGET_FILE:hjmad_cli>;HJMAD_TEST_MPIRUN=${MPIEXEC_EXECUTABLE};HJMAD_TEST_MPICC=${MPI_C_COMPILER}")
endforeach()
# The longest start first.
set_tests_properties(end_to_end.slurm end_to_end.slurm_steps end_to_end.hosts end_to_end.resume
                     PROPERTIES COST 100)

add_subdirectory(benchmarks/overhead)
