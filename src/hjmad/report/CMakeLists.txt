file(GLOB analysis CONFIGURE_DEPENDS analysis/*.cpp)
file(GLOB fit CONFIGURE_DEPENDS fit/*.cpp)
file(GLOB html CONFIGURE_DEPENDS html/*.cpp)
file(GLOB text CONFIGURE_DEPENDS *.cpp)

hjmad_layer(report
  PUBLIC hjmad::job hjmad::store
  PRIVATE Eigen3::Eigen nlohmann_json::nlohmann_json)
target_compile_definitions(hjmad_report PRIVATE HJMAD_VERSION="${PROJECT_VERSION}")
hjmad_compile_quickly(hjmad_report)

# Four units compile side by side.
set_target_properties(hjmad_report PROPERTIES UNITY_BUILD_MODE GROUP)
foreach(group analysis fit html text)
  set_source_files_properties(${${group}} PROPERTIES UNITY_GROUP ${group})
endforeach()
