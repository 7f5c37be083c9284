#pragma once

#include <map>
#include <string>
#include <string_view>

/// A CSV file that stands for many of a job's tables, as in [[parameter]] table = "wells.csv".
namespace hjmad {

/// The text of each such file, by the name that the job gives it.
using TableFiles = std::map<std::string, std::string>;

/// TOML with the list `rows`: a table for each row, on the row's own line, with the headings as its
/// keys. Empty cells are left out. Throws tabular::LineError.
std::string rows_as_toml(std::string_view text);

/// Whether a cell under this heading is text, even if it looks like a number.
bool holds_text(std::string_view heading);

/// A job's text with its files as comments at the end, which is how runs and workers get them.
std::string with_table_files(std::string text, const TableFiles& files);
/// Takes those comments off the text.
TableFiles take_table_files(std::string& text);

}  // namespace hjmad
