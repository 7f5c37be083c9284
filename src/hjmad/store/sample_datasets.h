#pragma once

#include <cstddef>

#include "hjmad/problem/sample_table.h"
#include "hjmad/store/h5.h"
#include "hjmad/store/observation_file.h"

namespace hjmad {

/// The groups /samples and /failures. They go in slabs, so that memory does not double.
void write_samples(const h5::File& file, const SampleTable& samples, std::size_t parameters,
                   std::size_t constraints);
/// A fit's /observations, the values of /outputs, or both, and which row belongs to each sample.
void write_responses(const h5::File& file, const SampleTable& samples,
                     const ObservationIndex& index, bool fit, bool outputs);
/// Reads both. Long responses stay on disk, and are entered in `index`.
SampleTable read_samples(const h5::File& file, ObservationIndex& index);

}  // namespace hjmad
