hjmad_layer(transport
  PUBLIC hjmad::problem MPI::MPI_C Threads::Threads
  PRIVATE Boost::serialization ${CMAKE_DL_LIBS})
