#pragma once

#include <cstdint>
#include <filesystem>
#include <span>
#include <stdexcept>
#include <string_view>

namespace hjmad {

/// A run's files cannot be read or written.
class StoreError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// An open file that children do not inherit. Failures throw StoreError with the path and cause.
class File {
 public:
  /// `flags` are those of open(2).
  File(std::filesystem::path path, int flags);
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File();

  void write(std::string_view bytes) const;
  void write_at(std::uint64_t offset, std::string_view bytes) const;
  /// Returns whether the file was long enough.
  bool read_at(std::uint64_t offset, std::span<std::byte> bytes) const;
  void truncate(std::uintmax_t size) const;
  /// Returns once the data is on the disk.
  void sync() const;
  int descriptor() const { return descriptor_; }

 private:
  [[noreturn]] void fail(std::string_view action) const;

  std::filesystem::path path_;
  int descriptor_;
};

/// Renames `from` to `to` so that a crash leaves either the old file or the whole new one.
void replace_durably(const std::filesystem::path& from, const std::filesystem::path& to);

std::uint32_t crc32_of(std::string_view bytes);

}  // namespace hjmad
