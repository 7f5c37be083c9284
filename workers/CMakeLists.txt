find_package(nlohmann_json 3 REQUIRED)

# The script that hosts Python functions is compiled in, so that there is no file to find.
file(READ hosted/python_host.py script)
file(CONFIGURE OUTPUT python_host.inc CONTENT "R\"python(@script@)python\"\n" @ONLY)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS hosted/python_host.py)

hjmad_layer(workers
  SOURCES
    builtin.cpp
    command/command.cpp
    command/invocation.cpp
    command/named_files.cpp
    command/protocol.cpp
    command/script_source.cpp
    command/shell.cpp
    files.cpp
    hosted/host.cpp
    hosted/plugin.cpp
    hosted/plugin_library.cpp
    hosted/python.cpp
    inputs.cpp
    objective.cpp
    process/environment.cpp
    process/frame.cpp
    process/helper.cpp
    process/output_log.cpp
    process/process.cpp
    process/process_spec.cpp
    process/slurm_environment.cpp
    process/spawner.cpp
    process/tree.cpp
    result/csv_finder.cpp
    result/found.cpp
    result/json_finder.cpp
    result/line_finders.cpp
    result/pattern_finder.cpp
    result/results.cpp
    result/text_window.cpp
    simulation.cpp
    simulator.cpp
    work_directory.cpp
  PUBLIC hjmad::job
  PRIVATE $<BUILD_INTERFACE:nlohmann_json::nlohmann_json> ${CMAKE_DL_LIBS})
target_include_directories(hjmad_workers PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
