#pragma once

// The keys of an [[observation]] that describe its noise, and which of its data count.

#include <cstddef>
#include <optional>
#include <utility>

#include "hjmad/job/data_file.h"
#include "hjmad/job/job.h"
#include "hjmad/job/table.h"

namespace hjmad::sections {

/// Whether `sigma` is "estimate" or relative, and so gives no numbers of its own.
bool has_sigma_model(const Table& observation);

/// The first and last position that count, if `between` is given. `data` is null unless the data
/// come from a file.
std::optional<std::pair<double, double>> read_data_window(const Table& observation,
                                                          const DataFile* data,
                                                          const DataRows& rows);

/// Once the quantity has its data, if they are read at all. `earlier` has those before it.
void read_noise(const Table& observation, const Fit& earlier, Quantity& quantity);

/// Data without sigma weigh as if it were 1. Where that would make the fit depend on their units,
/// and there are enough of them, a level is estimated for those of each unit instead. They then get
/// a sigma of 1, by which a stored run tells them from those of a run that began without this rule.
void assume_noise_levels(const Table& root, Job& job);

}  // namespace hjmad::sections

namespace hjmad {

/// Undoes assume_noise_levels for the quantities that a run has stored without any sigma, so that
/// its values keep their meaning.
void keep_stored_weights(const Fit& stored, Fit& fit);

}  // namespace hjmad
