#pragma once

#include <optional>
#include <string>
#include <vector>

#include "hjmad/job/data_file.h"

/// The positions of measured data: numbers, dates or times.
namespace hjmad {

/// Throws InputError unless the text is like "days since 2020-01-01", or a unit alone for times.
DataFile::Epoch parse_epoch(const std::string& text);

/// Gives the rows their positions if those are dates or times, and says whether they are. They
/// stand in the columns behind the first, and are joined in the second. Throws tabular::LineError.
bool read_moments_of_data(const DataFile& data, tabular::Columns& columns, DataRows& rows,
                          std::vector<tabular::Doubt>& doubts);

/// Looks for positions that have a second reading. `table` is the one that gave the columns.
void doubt_positions(const DataFile& data, tabular::TableText& table,
                     const tabular::Columns& columns, const DataRows& rows, bool moments,
                     std::vector<tabular::Doubt>& doubts);

}  // namespace hjmad
