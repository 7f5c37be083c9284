#pragma once

#include <cstddef>

#include "hjmad/problem/sample_table.h"
#include "hjmad/store/h5.h"
#include "hjmad/store/observation_file.h"

namespace hjmad {

/// The groups /samples and /failures. They go in slabs, so that memory does not double.
void write_samples(const h5::File& file, const SampleTable& samples, std::size_t parameters,
                   std::size_t constraints);
/// For a fit: /observations, and which of its rows belongs to each sample.
void write_observations(const h5::File& file, const SampleTable& samples,
                        const ObservationIndex& index);
/// Reads both. Long responses stay on disk, and are entered in `index`.
SampleTable read_samples(const h5::File& file, ObservationIndex& index);

}  // namespace hjmad
