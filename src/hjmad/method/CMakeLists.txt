hjmad_layer(method PUBLIC hjmad::problem $<BUILD_INTERFACE:Eigen3::Eigen> PRIVATE Random123::Random123)
# Eigen would otherwise block its products by the processor's cache sizes, and round differently
# from one node to the next.
target_compile_definitions(hjmad_method PUBLIC $<BUILD_INTERFACE:EIGEN_NO_CPUID>)

# Eigen is slow to compile, so each folder of this layer is a unit, and they build side by side.
get_target_property(sources hjmad_method SOURCES)
set_target_properties(hjmad_method PROPERTIES UNITY_BUILD_MODE GROUP)
set_source_files_properties(${sources} PROPERTIES UNITY_GROUP 0)
foreach(folder IN ITEMS adaptive adaptive/model adaptive/step adaptive/chain adaptive/global adaptive/front
                        adaptive/posterior errors)
  file(GLOB members ${folder}/*.cpp)
  get_filename_component(group ${folder} NAME)
  set_source_files_properties(${members} PROPERTIES UNITY_GROUP ${group})
endforeach()
set_source_files_properties(adaptive/linear.cpp PROPERTIES UNITY_GROUP linear)
set_source_files_properties(errors/decomposition.cpp PROPERTIES UNITY_GROUP decomposition)
