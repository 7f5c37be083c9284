find_package(MPI REQUIRED COMPONENTS C)
find_package(Boost 1.66 REQUIRED COMPONENTS serialization)

hjmad_layer(transport
  PUBLIC hjmad::problem MPI::MPI_C Threads::Threads
  PRIVATE Boost::serialization ${CMAKE_DL_LIBS})
target_compile_definitions(hjmad_transport PUBLIC OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
