find_package(HDF5 1.10.7 REQUIRED COMPONENTS C)
find_package(ZLIB REQUIRED)

hjmad_layer(store
  SOURCES
    checkpoint.cpp
    files.cpp
    h5.cpp
    holder.cpp
    journal.cpp
    journal_format.cpp
    lock.cpp
    run_directory.cpp
    run_store.cpp
    sample_datasets.cpp
  PUBLIC hjmad::method Threads::Threads
  PRIVATE HDF5::HDF5 ZLIB::ZLIB)
