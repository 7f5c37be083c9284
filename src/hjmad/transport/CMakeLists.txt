hjmad_layer(transport
  PUBLIC hjmad::launch MPI::MPI_C Threads::Threads
  PRIVATE Boost::serialization ${CMAKE_DL_LIBS})
