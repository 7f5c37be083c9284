hjmad_layer(problem SOURCES
  best.cpp
  goal.cpp
  parameter.cpp
  sample.cpp
  sample_table.cpp
  space.cpp)
