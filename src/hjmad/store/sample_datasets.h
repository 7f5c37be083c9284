#pragma once

#include <cstddef>

#include "hjmad/problem/sample_table.h"
#include "hjmad/store/h5.h"

namespace hjmad {

/// The groups /samples and /failures. They go in slabs, so that memory does not double.
void write_samples(const h5::File& file, const SampleTable& samples, std::size_t parameters,
                   std::size_t constraints);
SampleTable read_samples(const h5::File& file);

}  // namespace hjmad
