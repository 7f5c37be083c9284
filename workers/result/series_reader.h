#pragma once

#include <optional>
#include <string>
#include <vector>

#include "hjmad/job/instructions.h"
#include "hjmad/job/job.h"
#include "workers/result/place_reader.h"
#include "workers/result/series.h"

namespace hjmad::workers {

/// Reads every row, match or element of one observation from a command's output.
class SeriesReader {
 public:
  /// For the job's observation with this index, which names a place. Reads its instruction file.
  SeriesReader(const Job& job, std::size_t observation, DecimalMark mark);

  /// Throws an InputError whose first line is the cause.
  Series read(OutputText& output, Remarks& remarks) const;

 private:
  Words find(OutputText& output) const;
  std::vector<double> to_positions(const std::vector<std::string>& words) const;

  const Quantity& quantity_;
  const ObservationSpec& spec_;
  Reading place_;
  DecimalMark mark_;
  PlaceReader reader_;
  std::optional<Instructions> instructions_;
};

}  // namespace hjmad::workers
