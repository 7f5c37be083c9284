find_package(HDF5 1.10.7 REQUIRED COMPONENTS C)
find_package(ZLIB REQUIRED)

hjmad_layer(store
  PUBLIC hjmad::method Threads::Threads
  PRIVATE HDF5::HDF5 ZLIB::ZLIB)
