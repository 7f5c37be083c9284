hjmad_layer(tabular PUBLIC hjmad::problem)
