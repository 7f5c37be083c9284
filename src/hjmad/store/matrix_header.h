#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace hjmad {

/// One sector, so that a crash leaves either the old header or the new one.
inline constexpr std::uint64_t matrix_header_bytes = 512;

/// The bytes that make a matrix of doubles after them an HDF5 file, with one dataset that has both
/// a name and an alias.
///
/// HDF5's own ways to extend a dataset update an index in several writes, and a kill between them
/// ruins the file. Behind this header, rows are appended with plain writes.
std::string matrix_header(std::string_view name, std::string_view alias, std::uint64_t rows,
                          std::uint64_t columns);

/// The alias in such a header, which must begin with `prefix` and have that length. Empty if it has
/// none.
std::string alias_in(std::string_view header, std::string_view prefix, std::size_t length);

}  // namespace hjmad
