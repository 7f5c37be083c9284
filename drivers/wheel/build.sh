#!/bin/sh
# Builds into dist/ a wheel with the module, the program and every library but MPI.
#   [PYTHON=python3.12] drivers/wheel/build.sh [-DOPTION=VALUE...]
set -eu
cd "$(dirname "$0")/../.."

work=$PWD/build/wheel
rm -rf "$work/plain" "$work/repaired" "$work/unpacked"
"${PYTHON:-python3}" -m venv --clear "$work/venv"
PATH=$work/venv/bin:$PATH
pip install --quiet auditwheel==6.8.2 patchelf==0.19.3.0 wheel==0.45.1

set -- -DHJMAD_PROGRAM=ON "$@"
for option; do
  shift
  set -- "$@" --config-settings "cmake.define.${option#-D}"
done
pip wheel --no-deps --wheel-dir "$work/plain" --config-settings "build-dir=$work/cmake" "$@" .
auditwheel repair --exclude 'libmpi.so.*' --wheel-dir "$work/repaired" "$work"/plain/*.whl

# PyPI's Open MPI lies in PREFIX/lib, and auditwheel drops each path that leads out of the wheel.
wheel unpack --dest "$work/unpacked" "$work"/repaired/*.whl
# shellcheck disable=SC2016 # It is the loader that expands $ORIGIN.
patchelf --force-rpath --set-rpath '$ORIGIN/../../hjmad.libs:$ORIGIN/../../../../../lib' \
  "$work"/unpacked/*/hjmad/bin/hjmad
mkdir -p dist
wheel pack --dest-dir dist "$work"/unpacked/*
