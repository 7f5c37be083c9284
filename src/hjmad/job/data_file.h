#pragma once

#include <cstddef>
#include <filesystem>
#include <list>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "hjmad/tabular/complex_cell.h"
#include "hjmad/tabular/dates.h"
#include "hjmad/tabular/sheet.h"
#include "hjmad/tabular/table_text.h"

namespace hjmad {

/// Where measured data stand: the keys of an observation's `data`.
struct DataFile {
  /// Turns dates into the simulator's numbers, as in "days since 2020-01-01".
  struct Epoch {
    double unit = 1;   ///< Seconds.
    double start = 0;  ///< Seconds since 1970, or since midnight.
    bool dated = false;
    bool zoned = false;
    std::string text{};
  };

  std::filesystem::path file{};  ///< As written: relative to the job's folder.
  std::string sheet{};
  std::optional<tabular::ColumnName> values{};  ///< Nothing for a file with one column.
  std::optional<tabular::Part> part{};
  std::vector<tabular::ColumnName> positions{};  ///< Several are the parts of a date.
  std::optional<tabular::ColumnName> sigma{};
  bool weighted = false;  ///< That column holds weights: 1 / sigma, and 0 for a gap.
  std::optional<tabular::ColumnName> names{};
  tabular::Where where{};
  tabular::Dialect dialect{};
  tabular::DateRules dates{};
  std::optional<Epoch> epoch{};
  bool interpolated = false;  ///< The positions decide what each datum is compared with.
};

/// Measured data, row by row. NaN marks a gap. A column that was not asked for is empty.
struct DataRows {
  std::vector<double> values{};
  std::vector<double> sigma{};
  std::vector<double> positions{};
  std::vector<std::string> names{};
  std::vector<std::size_t> lines{};
  std::string position_name{};
  bool dated = false;
  bool timed = false;
};

/// Reads the data files of a job, each of them once, and keeps account of their lines.
class DataFiles {
 public:
  explicit DataFiles(std::filesystem::path folder) : folder_(std::move(folder)) {}

  /// Throws an InputError that begins with the file and the line.
  DataRows read(const DataFile& data);
  /// Says of a complete row that `read` gave whether it has become a datum, or a gap after all.
  void settle(const DataFile& data, const std::vector<std::size_t>& lines, tabular::LineUse use);
  void doubt(const DataFile& data, const tabular::Doubt& doubt);

  /// What became of every line, to show to the user.
  std::vector<std::string> account() const;
  /// Of lines that could have been read in another way.
  std::vector<std::string> warnings() const;

 private:
  struct File {
    explicit File(tabular::Sheet own) : sheet(std::move(own)), table(sheet.text) {}

    tabular::Sheet sheet;
    tabular::TableText table;
    tabular::LineUses uses;
    std::map<std::size_t, std::string> doubts;  ///< The first about each line.
    /// The tables in it, with the column of their weights if every reader has one.
    std::map<const tabular::Grid*, const tabular::Cells*> weights;
    /// By column of values and by line, the rows that some `where` has taken.
    std::map<std::string, std::map<std::size_t, const tabular::Where*>> takers;
  };

  File& open(const DataFile& data);
  void note_table(const DataFile& data, const tabular::Columns& columns, File& file);

  std::filesystem::path folder_;
  std::map<std::string, File> files_;  ///< By the name that messages give them.
  std::list<tabular::Where> wheres_;
};

/// NaN, which marks a gap, for a weight of 0.
double sigma_of_weight(double weight);

}  // namespace hjmad
