hjmad_layer(coordinator
  SOURCES
    coordinator.cpp
    job_changes.cpp
    learner.cpp
    recorder.cpp
    resumption.cpp
    timings.cpp
    workers.cpp
  PUBLIC hjmad::job hjmad::store hjmad::transport)
