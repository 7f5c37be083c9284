#pragma once

#include "hjmad/problem/fit.h"
#include "hjmad/store/h5.h"

namespace hjmad {

/// The group /fit. A run that is no fit has none.
void write_fit(const h5::File& file, const Fit& fit);
Fit read_fit(const h5::File& file);

}  // namespace hjmad
