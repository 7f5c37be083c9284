hjmad_layer(launch PUBLIC hjmad::problem)
hjmad_compile_quickly(hjmad_launch)
