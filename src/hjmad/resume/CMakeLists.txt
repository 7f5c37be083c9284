hjmad_layer(resume
  PUBLIC hjmad::job hjmad::store
  PRIVATE hjmad::import)
