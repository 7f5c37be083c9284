#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <string>
#include <string_view>

namespace hjmad::tabular {

/// The files of a ZIP archive, whose bytes must outlive it. Throws InputError if it is damaged.
class Zip {
 public:
  /// `limit` is the most bytes that a file may unpack to.
  Zip(std::string_view bytes, std::size_t limit);

  /// Names match in any case.
  bool has(std::string_view name) const;
  std::string unpack(std::string_view name) const;

 private:
  struct Entry {
    std::uint64_t method = 0;
    std::uint64_t checksum = 0;
    std::uint64_t size = 0;
    std::uint64_t packed_size = 0;
    std::uint64_t offset = 0;
  };

  std::string_view slice(std::uint64_t begin, std::uint64_t size) const;
  std::uint64_t number(std::uint64_t begin, std::size_t size) const;
  /// Returns where the next begins.
  std::uint64_t read_entry(std::uint64_t at);

  std::string_view bytes_;
  std::size_t limit_;
  std::map<std::string, Entry> entries_;
};

}  // namespace hjmad::tabular
