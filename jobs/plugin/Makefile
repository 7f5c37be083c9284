# `make` builds the plugin from C, and `make fortran` builds it from Fortran.

# The folder that holds hjmad/plugin.h: in the source tree, or in an installation.
HJMAD_INCLUDE ?= $(firstword $(wildcard ../../src ../../../../include) .)

can.so: can.c
	$(CC) -O2 -shared -fPIC -I$(HJMAD_INCLUDE) -o $@ can.c

.PHONY: fortran
fortran: can.f90
	gfortran -O2 -shared -fPIC -o can.so can.f90
