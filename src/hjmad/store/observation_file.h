#pragma once

// Long responses, which are an evaluation's observations and then its outputs, are the rows of a
// file of their own. The journal and the checkpoints say which row
// belongs to which sample, and hold its checksum.

#include <cstdint>
#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "hjmad/problem/sample.h"
#include "hjmad/store/background_sync.h"

namespace hjmad {

/// Up to so many of these numbers stand in the journal and the checkpoints, like any other number.
inline constexpr std::size_t longest_short_response = 256;

inline bool is_long(const Outcome& outcome) {
  return outcome.observations.size() + outcome.outputs.size() > longest_short_response;
}

/// The name of the dataset, there and in run.h5.
inline constexpr const char* observation_dataset = "observations";

struct ObservationLayout {
  std::string file;                  ///< Its name in the run directory.
  std::vector<std::size_t> lengths;  ///< Of the observed series, with which a row begins.
  std::vector<std::size_t> output_lengths{};

  std::size_t observations() const;
  std::size_t width() const;
};

struct ObservationRow {
  std::int64_t number = 0;
  std::uint32_t crc32 = 0;
};

/// Where a run's long responses are. Copies and handles share the open file.
class ObservationIndex {
 public:
  ObservationIndex() = default;
  explicit ObservationIndex(std::filesystem::path directory) : directory_(std::move(directory)) {}

  /// The file may be missing. Its rows then throw when they are read.
  void open(ObservationLayout layout);
  /// Empty until the run has a long response.
  const std::optional<ObservationLayout>& layout() const { return layout_; }
  std::filesystem::path path() const { return directory_ / layout_.value().file; }
  bool missing() const { return layout_ && !file_; }

  /// Has the outcome's series, and all their copies, read the row each time. They throw StoreError
  /// if it is damaged. Gives it such series if it has none.
  void attach(Outcome& outcome, ObservationRow row) const;
  /// Reads the row. Nothing is known of a missing file, so its rows pass.
  bool damaged(ObservationRow row) const;
  /// Whether the file ends before the row does.
  bool ends_before(ObservationRow row) const;
  /// A name for the rows that no other run's file has.
  std::string alias() const;
  /// Returns once the rows are on the disk.
  void sync() const;

  std::map<std::int64_t, ObservationRow> rows;  ///< By the sample's id.

 private:
  std::function<Observations::Values()> reader(ObservationRow row) const;

  std::filesystem::path directory_;
  std::optional<ObservationLayout> layout_;
  std::shared_ptr<const File> file_;
};

/// Appends rows. What append() wrote survives the death of the process, and soon that of the node.
class ObservationWriter {
 public:
  /// Makes the file if need be.
  ObservationWriter(const std::filesystem::path& path, std::size_t width);

  /// On a StoreError, the rows are as before.
  ObservationRow append(const std::vector<double>& values);

 private:
  File file_;
  std::size_t width_;
  std::string alias_;
  std::uint64_t rows_ = 0;
  BackgroundSync sync_;
};

}  // namespace hjmad
