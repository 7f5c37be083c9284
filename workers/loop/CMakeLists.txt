hjmad_layer(worker_loop SOURCES worker_loop.cpp PUBLIC hjmad::transport)
