hjmad_layer(job
  PUBLIC hjmad::problem hjmad::method hjmad::tabular
  PRIVATE tomlplusplus::tomlplusplus re2::re2)
hjmad_compile_quickly(hjmad_job)
