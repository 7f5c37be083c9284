hjmad_layer(store
  PUBLIC hjmad::method Threads::Threads
  PRIVATE HDF5::HDF5 ZLIB::ZLIB)
