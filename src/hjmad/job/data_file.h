#pragma once

#include <cstddef>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "hjmad/problem/number.h"
#include "hjmad/tabular/columns.h"
#include "hjmad/tabular/dates.h"

namespace hjmad {

/// Where measured data stand: the keys of an observation's `data`.
struct DataFile {
  /// Turns dates into the simulator's numbers, as in "days since 2020-01-01".
  struct Epoch {
    double unit = 1;   ///< Seconds.
    double start = 0;  ///< Seconds since 1970, or since midnight.
    bool dated = false;
    std::string text{};
  };

  std::filesystem::path file{};                  ///< As written: relative to the job's folder.
  std::optional<tabular::ColumnName> values{};   ///< Nothing for a file with one column.
  std::vector<tabular::ColumnName> positions{};  ///< None, one, or a date's and a time's.
  std::optional<tabular::ColumnName> sigma{};
  bool weighted = false;  ///< That column holds weights: 1 / sigma, and 0 for a gap.
  std::optional<tabular::ColumnName> names{};
  std::map<std::string, std::string> where{};  ///< The cells that a row must have, by heading.
  DecimalMark decimal = DecimalMark::either;
  std::optional<tabular::DateOrder> dates{};
  std::optional<Epoch> epoch{};
  std::optional<double> missing{};  ///< A number that stands for a gap.
};

/// Measured data, row by row. NaN marks a gap. A column that was not asked for is empty.
struct DataRows {
  std::vector<double> values{};
  std::vector<double> sigma{};
  std::vector<double> positions{};
  std::vector<std::string> names{};
  std::string position_name{};
  bool dated = false;
  bool timed = false;
  std::vector<std::size_t> left_out{};  ///< The lines with a weight that `where` did not take.
  std::vector<std::string> notes{};     ///< What was passed over, for the user.
};

/// Throws an InputError that begins with the file and the line.
DataRows read_data_file(const DataFile& data, const std::filesystem::path& folder);

/// NaN, which marks a gap, for a weight of 0.
double sigma_of_weight(double weight);

/// Throws InputError unless the text is like "days since 2020-01-01", or a unit alone for times.
DataFile::Epoch parse_epoch(const std::string& text);

}  // namespace hjmad
