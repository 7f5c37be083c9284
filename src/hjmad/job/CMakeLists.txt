find_package(tomlplusplus 3 REQUIRED)
find_path(RE2_INCLUDE_DIR re2/re2.h REQUIRED)
find_library(RE2_LIBRARY re2 REQUIRED)

hjmad_layer(job
  SOURCES
    command_section.cpp
    document.cpp
    field_format.cpp
    identity.cpp
    input_section.cpp
    job.cpp
    objective_section.cpp
    pattern.cpp
    problem_sections.cpp
    run_sections.cpp
    slurm_section.cpp
    slurm_settings.cpp
    suggestion.cpp
    table.cpp
    template.cpp
  PUBLIC hjmad::problem hjmad::method
  PRIVATE tomlplusplus::tomlplusplus ${RE2_LIBRARY})
target_include_directories(hjmad_job SYSTEM PRIVATE ${RE2_INCLUDE_DIR})
hjmad_compile_quickly(hjmad_job)
