# Builds with assertions and a sanitizer. They are dear, so each flag is chosen for compile time too.

if(NOT CMAKE_CXX_COMPILER_ID STREQUAL Clang OR NOT HJMAD_SANITIZE MATCHES "^(address|thread)$")
  message(FATAL_ERROR "HJMAD_SANITIZE is address or thread, and needs Clang")
endif()

set(CMAKE_BUILD_TYPE Debug)
set(CMAKE_CXX_FLAGS_DEBUG -gline-tables-only)
add_compile_definitions(_GLIBCXX_ASSERTIONS)

if(HJMAD_SANITIZE STREQUAL address)
  # Left out are UBSan's checks of every pointer's use, most of whose finds ASan makes anyway.
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all
                      -fno-sanitize=null,alignment,vptr,function,pointer-overflow
                      -fsanitize-address-outline-instrumentation
                      -fsanitize-address-use-after-return=never)
  # Eigen's own assertions and ASan check what we ask of it.
  file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/unchecked.txt CONTENT "[undefined]\nsrc:*/Eigen/*\n")
  add_compile_options(-fsanitize-ignorelist=${PROJECT_BINARY_DIR}/unchecked.txt)
  add_link_options(-fsanitize=address,undefined)
else()
  add_compile_options(-fsanitize=thread)
  add_compile_definitions(EIGEN_DONT_VECTORIZE EIGEN_NO_DEBUG)
  add_link_options(-fsanitize=thread)
endif()

# hjmad_precompile(NAME TYPE HEADERS header... TARGETS target...)
# Unoptimised, half of the compiler's time would go to the same headers in each unit.
function(hjmad_precompile name type)
  cmake_parse_arguments(ARG "" "" "HEADERS;TARGETS" ${ARGN})
  set(source ${PROJECT_BINARY_DIR}/${name}.cpp)
  file(CONFIGURE OUTPUT ${source} CONTENT "int main() {}\n")
  if(type STREQUAL EXECUTABLE)
    add_executable(${name} ${source})
  else()
    add_library(${name} STATIC ${source})
  endif()
  target_link_libraries(${name} PRIVATE fmt::fmt)
  target_precompile_headers(${name} PRIVATE ${ARG_HEADERS}
    <algorithm> <chrono> <filesystem> <fstream> <functional> <future> <map> <memory> <optional>
    <ranges> <set> <span> <string> <thread> <unordered_map> <variant> <vector> <fmt/format.h>)
  foreach(target IN LISTS ARG_TARGETS)
    target_precompile_headers(${target} REUSE_FROM ${name})
  endforeach()
endfunction()

# Declares the target sanitized_tests, of these test programs.
function(hjmad_sanitize)
  # Unoptimised, Eigen would take a hundred times as long to run.
  target_compile_options(hjmad_method PRIVATE -O1 -fno-unroll-loops)
  get_property(layers GLOBAL PROPERTY hjmad_layers)
  list(REMOVE_ITEM layers hjmad_method)
  hjmad_precompile(layer_headers LIBRARY TARGETS ${layers})
  hjmad_precompile(test_headers EXECUTABLE HEADERS <gmock/gmock.h> TARGETS ${ARGN})
  target_link_libraries(test_headers PRIVATE GTest::gmock)
  add_custom_target(sanitized_tests DEPENDS ${ARGN})
endfunction()
