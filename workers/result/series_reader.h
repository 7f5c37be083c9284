#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "hjmad/job/instructions.h"
#include "hjmad/job/job.h"
#include "workers/result/matcher.h"
#include "workers/result/series.h"

namespace hjmad::workers {

/// Reads every row, match or element of one observation from a command's output.
class SeriesReader {
 public:
  /// For the job's observation with this index, which names a place. Reads its instruction file.
  SeriesReader(const Job& job, std::size_t observation, DecimalMark mark);

  /// `source` names the text. Throws an InputError whose first line is the cause.
  Series read(std::string_view text, const std::string& source) const;

 private:
  struct Words {
    std::vector<std::string> values{};
    std::vector<std::string> positions{};
  };

  Words find(std::string_view text, const std::string& source) const;
  Words find_columns(std::string_view text, const std::string& source) const;
  std::vector<double> to_positions(const std::vector<std::string>& words, DecimalMark mark) const;

  const Quantity& quantity_;
  const ObservationSpec& spec_;
  Reading place_;
  DecimalMark mark_;
  std::vector<Matcher> matchers_;  ///< The values', then the positions'.
  std::optional<Instructions> instructions_;
};

/// The numbers that a simulator's words stand for, with NaN for NA and the like. Throws an
/// InputError that begins with `what`, and names a word by its label if there are `labels`.
std::vector<double> to_numbers(const std::vector<std::string>& words, DecimalMark mark,
                               std::string_view what, std::span<const std::string> labels = {});

}  // namespace hjmad::workers
