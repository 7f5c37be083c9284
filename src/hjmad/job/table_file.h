#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <string_view>
#include <vector>

/// A CSV file that stands for many of a job's tables, as in [[parameter]] table = "wells.csv".
namespace hjmad {

/// The text of each such file, by the name that the job gives it.
using TableFiles = std::map<std::string, std::string>;

/// What the headings beside `name` are. Those of values are the user's own: they keep their case,
/// and stand in a table under `cells_key`, with each cell as text.
enum class Columns : bool { keys, values };
inline constexpr std::string_view cells_key = "row";

/// TOML with the list `rows`: a table for each row, on the row's own line, with the headings as its
/// keys. Empty cells are left out. Throws tabular::LineError, and does so at once for more than
/// `most` rows.
std::string rows_as_toml(std::string_view text, std::size_t most, Columns columns = Columns::keys);

/// Whether the text is a number as any language writes one: no plus, no zeros or point in front.
bool is_plain_number(std::string_view text);

/// Quotes the first cell of each row that begins with %, such as %Cr, lest it be taken for a
/// comment. In the text that a run has stored, such a line without quotes was one, and remains so.
std::string with_marked_names_quoted(std::string text);

/// Adds what became of each line of the files, and warnings of comments that look like rows.
void account_for_tables(const TableFiles& files, std::vector<std::string>& account,
                        std::vector<std::string>& warnings);

/// Whether a cell under this heading is text, even if it looks like a number.
bool holds_text(std::string_view heading);

/// A job's text with its files as comments at the end, which is how runs and workers get them.
std::string with_table_files(std::string text, const TableFiles& files);
/// Takes those comments off the text.
TableFiles take_table_files(std::string& text);

}  // namespace hjmad
