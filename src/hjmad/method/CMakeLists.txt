find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_path(RANDOM123_INCLUDE_DIR Random123/philox.h REQUIRED)

hjmad_layer(method
  SOURCES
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
