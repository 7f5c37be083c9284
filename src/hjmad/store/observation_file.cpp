#include "hjmad/store/observation_file.h"

#include <fcntl.h>
#include <fmt/format.h>

#include <cassert>
#include <numeric>
#include <random>
#include <utility>

#include "hjmad/store/matrix_header.h"

namespace hjmad {
namespace {

std::uint64_t row_offset(std::uint64_t row, std::size_t width) {
  return matrix_header_bytes + row * width * sizeof(double);
}

std::string_view raw_bytes(const std::vector<double>& values) {
  return {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(double)};
}

/// The alias in the file's header, or else a new one.
std::string alias_for(const File& file) {
  constexpr std::string_view prefix = "rows-";
  std::random_device random;
  const std::string fresh = fmt::format("{}{:08x}{:08x}", prefix, random(), random());
  std::string header(matrix_header_bytes, '\0');
  file.read_at(0, std::as_writable_bytes(std::span(header)));
  const std::string found = alias_in(header, prefix, fresh.size());
  return found.empty() ? fresh : found;
}

bool is_cut_off(const File& file, ObservationRow row, std::size_t width) {
  std::byte last{};
  return !file.read_at(row_offset(static_cast<std::uint64_t>(row.number) + 1, width) - 1,
                       {&last, 1});
}

/// Null if the row is cut off or fails its checksum.
Observations::Values read_row(const File& file, ObservationRow row, std::size_t width) {
  auto values = std::make_shared<std::vector<double>>(width);
  const bool whole = file.read_at(row_offset(static_cast<std::uint64_t>(row.number), width),
                                  std::as_writable_bytes(std::span(*values)));
  return whole && crc32_of(raw_bytes(*values)) == row.crc32 ? values : nullptr;
}

}  // namespace

std::size_t ObservationLayout::observations() const {
  return std::accumulate(lengths.begin(), lengths.end(), std::size_t{0});
}

std::size_t ObservationLayout::width() const {
  return std::accumulate(output_lengths.begin(), output_lengths.end(), observations());
}

void ObservationIndex::open(ObservationLayout layout) {
  if (layout.file.find('/') != std::string::npos) {
    throw StoreError(fmt::format("'{}' is no file of the run directory", layout.file));
  }
  layout_ = std::move(layout);
  file_ = std::filesystem::exists(path()) ? std::make_shared<File>(path(), O_RDONLY) : nullptr;
}

std::function<Observations::Values()> ObservationIndex::reader(ObservationRow row) const {
  return [file = file_, name = path().string(), row, width = layout_.value().width()] {
    if (!file) throw StoreError(name + " is missing; copy it along with the rest of the run");
    Observations::Values values = read_row(*file, row, width);
    if (values) return values;
    if (is_cut_off(*file, row, width)) {
      throw StoreError(fmt::format(
          "{} ends before row {}. If the run is live, try again; otherwise hjmad resume repeats "
          "that evaluation",
          name, row.number));
    }
    throw StoreError(fmt::format("{} is damaged at row {}; hjmad resume repeats that evaluation",
                                 name, row.number));
  };
}

void ObservationIndex::attach(Outcome& outcome, ObservationRow row) const {
  const ObservationLayout& all = layout_.value();
  const std::size_t width = all.width();
  const auto attach_part = [&](Observations& series, const std::vector<std::size_t>& lengths,
                               std::size_t first, std::size_t end) {
    if (lengths.empty()) return;
    auto read = reader(row);
    if (end - first < width) {
      read = [whole = std::move(read), first, end] {
        const Observations::Values values = whole();
        return std::make_shared<std::vector<double>>(values->data() + first, values->data() + end);
      };
    }
    if (series.empty()) {
      series = {lengths, std::move(read)};
    } else {
      series.leave_to(std::move(read));
    }
  };
  attach_part(outcome.observations, all.lengths, 0, all.observations());
  attach_part(outcome.outputs, all.output_lengths, all.observations(), width);
}

bool ObservationIndex::damaged(ObservationRow row) const {
  return file_ && !read_row(*file_, row, layout_.value().width());
}

bool ObservationIndex::ends_before(ObservationRow row) const {
  return file_ && is_cut_off(*file_, row, layout_.value().width());
}

std::string ObservationIndex::alias() const {
  return file_ ? alias_for(*file_) : observation_dataset;
}

void ObservationIndex::sync() const {
  if (file_) file_->sync();
}

ObservationWriter::ObservationWriter(const std::filesystem::path& path, std::size_t width)
    : file_(path, O_RDWR | O_CREAT), width_(width), alias_(alias_for(file_)), sync_(file_) {
  // A part of a row at the end belongs to no sample, and the next row takes its place.
  const std::uintmax_t size = std::filesystem::file_size(path);
  if (size > matrix_header_bytes) rows_ = (size - matrix_header_bytes) / (width * sizeof(double));
  file_.write_at(0, matrix_header(observation_dataset, alias_, rows_, width_));
  File(std::filesystem::absolute(path).parent_path(), O_RDONLY | O_DIRECTORY).sync();
}

ObservationRow ObservationWriter::append(const std::vector<double>& values) {
  assert(values.size() == width_);
  file_.write_at(row_offset(rows_, width_), raw_bytes(values));
  file_.write_at(0, matrix_header(observation_dataset, alias_, rows_ + 1, width_));
  sync_.request();
  return {static_cast<std::int64_t>(rows_++), crc32_of(raw_bytes(values))};
}

}  // namespace hjmad
