find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 2.10 CONFIG REQUIRED)

Python_add_library(hjmad_python MODULE WITH_SOABI core.cpp record.cpp space.cpp)
target_link_libraries(hjmad_python PRIVATE hjmad::method pybind11::headers)
target_compile_definitions(hjmad_python PRIVATE HJMAD_VERSION="${PROJECT_VERSION}")
target_compile_options(hjmad_python PRIVATE -O1)
set_target_properties(hjmad_python PROPERTIES OUTPUT_NAME _core CXX_VISIBILITY_PRESET hidden)

if(SKBUILD)
  install(TARGETS hjmad_python DESTINATION hjmad)
  return()
endif()

# The package can be imported from build/python.
set(package ${PROJECT_BINARY_DIR}/python/hjmad)
set_target_properties(hjmad_python PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package})
file(GLOB modules RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/hjmad CONFIGURE_DEPENDS hjmad/*.py)
foreach(module IN LISTS modules)
  configure_file(hjmad/${module} ${package}/${module} COPYONLY)
endforeach()

if(HJMAD_TESTS)
  add_test(NAME python COMMAND Python::Interpreter -B -m pytest -q -p no:cacheprovider
                               ${PROJECT_SOURCE_DIR}/tests/python)
  set_tests_properties(python PROPERTIES ENVIRONMENT PYTHONPATH=${PROJECT_BINARY_DIR}/python)
endif()
