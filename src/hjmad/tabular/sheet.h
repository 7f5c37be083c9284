#pragma once

#include <cstddef>
#include <filesystem>
#include <string>

namespace hjmad::tabular {

/// The text of a table that a person has saved, in UTF-8.
struct Sheet {
  std::string text;
  bool was_utf = true;  ///< Otherwise it was read as Windows-1252.
};

/// Reads a text file, or a sheet of an .xlsx workbook: the one named, or else the only one. Throws
/// InputError for a file that is neither, or has more than `limit` bytes.
Sheet read_sheet(const std::filesystem::path& file, std::size_t limit,
                 const std::string& sheet_name = "");

}  // namespace hjmad::tabular
