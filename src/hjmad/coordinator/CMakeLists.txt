hjmad_layer(coordinator
  PUBLIC hjmad::job hjmad::store hjmad::transport)
