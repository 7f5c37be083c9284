#pragma once

#include <filesystem>

#include "hjmad/import/import.h"

namespace hjmad {

/// Reads what export_csv wrote, and what spreadsheets, R, NumPy and Dakota write. Leaves out a row
/// that lacks a number. Throws InputError, with the line, for whatever has two readings.
Imported import_csv(const std::filesystem::path& file, const Job& job);

}  // namespace hjmad
