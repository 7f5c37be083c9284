find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_path(RANDOM123_INCLUDE_DIR Random123/philox.h REQUIRED)

set(adaptive_sources
  adaptive/adaptive.cpp
  adaptive/archive.cpp
  adaptive/box.cpp
  adaptive/chain.cpp
  adaptive/chain_round.cpp
  adaptive/frontier.cpp
  adaptive/ledger.cpp
  adaptive/line.cpp
  adaptive/metric.cpp
  adaptive/model.cpp
  adaptive/model_prox.cpp
  adaptive/plan.cpp
  adaptive/population.cpp
  adaptive/quadratic_prox.cpp
  adaptive/reheating.cpp
  adaptive/samples.cpp
  adaptive/settling.cpp
  adaptive/surrogate.cpp
  adaptive/sweep.cpp
  adaptive/time_step.cpp
  adaptive/viscosity.cpp
  adaptive/warp.cpp)

hjmad_layer(method
  SOURCES
    ${adaptive_sources}
    adaptive/linear.cpp
    envelope.cpp
    mad.cpp
    method.cpp
    options.cpp
    paper.cpp
    point_index.cpp
    random.cpp
    search.cpp
    search_state.cpp
    state.cpp
  PUBLIC hjmad::problem $<BUILD_INTERFACE:Eigen3::Eigen>)
target_include_directories(hjmad_method SYSTEM PRIVATE ${RANDOM123_INCLUDE_DIR})
# Eigen would otherwise block its products by the processor's cache sizes, and round differently
# from one node to the next.
target_compile_definitions(hjmad_method PUBLIC $<BUILD_INTERFACE:EIGEN_NO_CPUID>)

# Eigen is slow to compile, so this layer is three units, which build side by side.
get_target_property(sources hjmad_method SOURCES)
set_target_properties(hjmad_method PROPERTIES UNITY_BUILD_MODE GROUP)
set_source_files_properties(${sources} PROPERTIES UNITY_GROUP 0)
set_source_files_properties(${adaptive_sources} PROPERTIES UNITY_GROUP adaptive)
set_source_files_properties(adaptive/linear.cpp PROPERTIES UNITY_GROUP linear)
