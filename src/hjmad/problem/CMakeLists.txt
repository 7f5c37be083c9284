hjmad_layer(problem SOURCES
  best.cpp
  duration.cpp
  goal.cpp
  number.cpp
  parameter.cpp
  sample.cpp
  sample_table.cpp
  space.cpp
  stop_rules.cpp
  text.cpp)
