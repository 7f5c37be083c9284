find_package(tomlplusplus 3 REQUIRED)
find_package(muparser 2.3 REQUIRED)
find_path(RE2_INCLUDE_DIR re2/re2.h REQUIRED)
find_library(RE2_LIBRARY re2 REQUIRED)

hjmad_layer(job
  PUBLIC hjmad::problem hjmad::method
  PRIVATE tomlplusplus::tomlplusplus muparser::muparser ${RE2_LIBRARY})
target_include_directories(hjmad_job SYSTEM PRIVATE ${RE2_INCLUDE_DIR})
hjmad_compile_quickly(hjmad_job)
