cmake_minimum_required(VERSION 3.20)
project(hjmad VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Global optimisation of expensive simulations over MPI")

option(HJMAD_TESTS "Build the tests and benchmarks" OFF)
option(HJMAD_PYTHON "Build the Python package into python/ in the build directory" OFF)
option(HJMAD_WERROR "Treat compiler warnings as errors" OFF)
option(CMAKE_UNITY_BUILD "Compile each layer as one unit, which is several times faster" ON)

include(drivers/cmake/layers.cmake)

if(SKBUILD)
  # A wheel holds only the method, and needs no shared library but the C++ runtime.
  add_compile_definitions(FMT_HEADER_ONLY)
  add_link_options(LINKER:--as-needed)
  add_subdirectory(src/hjmad/problem)
  add_subdirectory(src/hjmad/method)
  add_subdirectory(drivers/python)
  return()
endif()

add_subdirectory(src/hjmad/problem)
add_subdirectory(src/hjmad/method)
add_subdirectory(src/hjmad/store)
add_subdirectory(src/hjmad/transport)
add_subdirectory(src/hjmad/coordinator)
add_subdirectory(workers/loop)
add_subdirectory(src/hjmad/job)
add_subdirectory(workers)
add_subdirectory(src/hjmad/report)

if(HJMAD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(HJMAD_PYTHON)
  add_subdirectory(drivers/python)
endif()
