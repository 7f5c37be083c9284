#pragma once

#include <string>
#include <vector>

#include "hjmad/convert/pest/control_file.h"
#include "hjmad/convert/pest/words.h"

/// The rows of a control file's sections, whether they stand in it or in external files.
namespace hjmad::convert::pest {

/// Its words are in the order of the classic control file.
struct Row {
  Place place;
  Words words;
};

/// The rows of the file that a line of an external section names. A column has its names, of which
/// the last may be "=" and a default.
std::vector<Row> external_rows(const Line& line, const std::vector<Words>& columns, Study& study);

/// These throw InputError.
ParameterRow to_parameter(const Row& row);
ObservationRow to_observation(const Row& row);
/// From "label 1.0 * a - 2.0 * log(b) = value weight group".
ObservationRow to_prior(const Line& line);

}  // namespace hjmad::convert::pest
