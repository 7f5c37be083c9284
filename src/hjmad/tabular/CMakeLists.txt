hjmad_layer(tabular PUBLIC hjmad::problem PRIVATE Boost::headers ZLIB::ZLIB)
