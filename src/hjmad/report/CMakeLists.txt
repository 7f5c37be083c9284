find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(nlohmann_json 3.9 REQUIRED)

set(analysis
  analysis/basins.cpp
  analysis/cloud.cpp
  analysis/failure_regions.cpp
  analysis/progress.cpp
  analysis/sensitivity.cpp
  analysis/surrogate.cpp)
set(html
  html/basins_section.cpp
  html/design_section.cpp
  html/failures_section.cpp
  html/findings.cpp
  html/influence_section.cpp
  html/map.cpp
  html/markup.cpp
  html/method_section.cpp
  html/page.cpp
  html/plot.cpp
  html/progress_section.cpp
  html/ruler.cpp
  html/workers_section.cpp)
set(text
  csv.cpp
  csv_import.cpp
  design.cpp
  export.cpp
  failures.cpp
  import.cpp
  intake.cpp
  run_view.cpp
  sheet.cpp
  status_json.cpp
  summary.cpp
  wording.cpp
  worker_use.cpp)

hjmad_layer(report
  SOURCES ${analysis} ${html} ${text}
  PUBLIC hjmad::job hjmad::store
  PRIVATE Eigen3::Eigen nlohmann_json::nlohmann_json)
target_compile_definitions(hjmad_report PRIVATE HJMAD_VERSION="${PROJECT_VERSION}")

# Three units compile side by side.
set_target_properties(hjmad_report PROPERTIES UNITY_BUILD_MODE GROUP)
foreach(group analysis html text)
  set_source_files_properties(${${group}} PROPERTIES UNITY_GROUP ${group})
endforeach()
