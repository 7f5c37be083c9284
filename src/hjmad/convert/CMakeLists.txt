hjmad_layer(convert PUBLIC hjmad::job)
hjmad_compile_quickly(hjmad_convert)
