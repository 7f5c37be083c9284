hjmad_layer(problem)
