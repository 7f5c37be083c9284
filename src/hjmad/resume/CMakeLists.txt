hjmad_layer(resume
  PUBLIC hjmad::job hjmad::store
  PRIVATE hjmad::import)
hjmad_compile_quickly(hjmad_resume)
