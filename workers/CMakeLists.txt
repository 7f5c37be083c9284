# The script that hosts Python functions is compiled in, so that there is no file to find.
file(READ hosted/python_host.py script)
file(CONFIGURE OUTPUT python_host.inc CONTENT "R\"python(@script@)python\"\n" @ONLY)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS hosted/python_host.py)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX /loop/[^/]*$)
hjmad_layer(workers
  SOURCES ${sources}
  PUBLIC hjmad::job hjmad::launch
  PRIVATE $<BUILD_INTERFACE:nlohmann_json::nlohmann_json> ${CMAKE_DL_LIBS})
target_include_directories(hjmad_workers PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
