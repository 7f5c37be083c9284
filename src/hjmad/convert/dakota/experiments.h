#pragma once

#include <vector>

#include "hjmad/convert/dakota/conversion.h"

namespace hjmad::convert::dakota {

/// What one experiment has for one term.
struct Measurement {
  std::vector<double> data{};
  std::vector<double> variances{};  ///< One for each datum, or none.
  std::vector<double> positions{};  ///< Only if the model is interpolated onto them.
};

struct Experiment {
  std::vector<Word> configuration{};  ///< The values of the variables that are not searched.
  std::vector<Measurement> measurements{};
};

/// Reads the calibration's data files. Gives none if the driver returns residuals.
std::vector<Experiment> read_experiments(const Conversion& conversion,
                                         const std::vector<Term>& terms);

/// The positions of the model's values for a field.
std::vector<double> read_model_positions(const Conversion& conversion, const Term& term);

}  // namespace hjmad::convert::dakota
