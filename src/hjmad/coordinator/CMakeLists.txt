hjmad_layer(coordinator
  PUBLIC hjmad::store hjmad::transport)
