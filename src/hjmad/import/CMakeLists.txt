hjmad_layer(import PUBLIC hjmad::job PRIVATE hjmad::store)
hjmad_compile_quickly(hjmad_import)
