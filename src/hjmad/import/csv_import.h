#pragma once

#include <filesystem>

#include "hjmad/import/import.h"

namespace hjmad {

/// Reads what export_csv wrote, also as a spreadsheet saves it. Throws InputError, with the line,
/// for whatever cannot be read in just one way.
Imported import_csv(const std::filesystem::path& file, const Job& job);

}  // namespace hjmad
