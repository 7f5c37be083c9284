hjmad_layer(import PUBLIC hjmad::job PRIVATE hjmad::store)
