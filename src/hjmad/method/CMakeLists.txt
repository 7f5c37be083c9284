hjmad_layer(method PUBLIC hjmad::problem $<BUILD_INTERFACE:Eigen3::Eigen> PRIVATE Random123::Random123)
# Eigen would otherwise block its products by the processor's cache sizes, and round differently
# from one node to the next.
target_compile_definitions(hjmad_method PUBLIC $<BUILD_INTERFACE:EIGEN_NO_CPUID>)

# Eigen is slow to compile, so this layer is five units, which build side by side.
get_target_property(sources hjmad_method SOURCES)
file(GLOB adaptive_sources adaptive/*.cpp)
file(GLOB fit_sources adaptive/fit/*.cpp)
file(GLOB front_sources adaptive/front/*.cpp)
set_target_properties(hjmad_method PROPERTIES UNITY_BUILD_MODE GROUP)
set_source_files_properties(${sources} PROPERTIES UNITY_GROUP 0)
set_source_files_properties(${adaptive_sources} PROPERTIES UNITY_GROUP adaptive)
set_source_files_properties(${fit_sources} PROPERTIES UNITY_GROUP fit)
set_source_files_properties(${front_sources} PROPERTIES UNITY_GROUP front)
set_source_files_properties(adaptive/linear.cpp PROPERTIES UNITY_GROUP linear)
