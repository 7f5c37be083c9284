find_package(GTest REQUIRED)

set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)

# Each folder of unit/ tests the layer of the same name, and links nothing else.
file(GLOB folders RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/unit CONFIGURE_DEPENDS unit/*)
foreach(layer IN LISTS folders)
  file(GLOB sources CONFIGURE_DEPENDS unit/${layer}/*.cpp)
  if(sources)
    add_executable(${layer}_test ${sources})
    target_compile_options(${layer}_test PRIVATE -O1)
    target_link_libraries(${layer}_test PRIVATE hjmad::${layer} fmt::fmt GTest::gmock_main)
    add_test(NAME unit.${layer} COMMAND ${layer}_test --gtest_brief=1)
  endif()
endforeach()
