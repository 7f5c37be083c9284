#include "hjmad/tabular/sheet.h"

#include <iconv.h>

#include <algorithm>
#include <optional>

#include "hjmad/problem/errors.h"
#include "hjmad/problem/text.h"
#include "hjmad/tabular/workbook.h"

namespace hjmad::tabular {
namespace {

/// Excel's plain "CSV" is in the system's code page. Assuming the wrong one misreads nothing,
/// because names and choices have to match the job's.
std::optional<std::string> from_windows_1252(std::string bytes) {
  // Where some characters are valid UTF-8, the others are damage.
  const std::string safe = safe_text(bytes);
  const auto leads_a_letter = [](unsigned char c) { return c >= 0xC2 && c != 0xEF; };
  if (bytes.find('\0') != bytes.npos || std::ranges::any_of(safe, leads_a_letter))
    return std::nullopt;
  iconv_t converter = iconv_open("UTF-8", "WINDOWS-1252");
  if (reinterpret_cast<std::ptrdiff_t>(converter) == -1) return std::nullopt;
  std::string text(3 * bytes.size(), '\0');
  char* from = bytes.data();
  char* to = text.data();
  std::size_t from_left = bytes.size();
  std::size_t to_left = text.size();
  iconv(converter, &from, &from_left, &to, &to_left);
  iconv_close(converter);
  if (from_left > 0) return std::nullopt;
  text.resize(text.size() - to_left);
  return text;
}

}  // namespace

Sheet read_sheet(const std::filesystem::path& file, std::size_t limit,
                 const std::string& sheet_name) {
  const std::string name = file.string();
  const std::string bytes = read_bytes(file, limit);
  if (bytes.starts_with("PK\3\4")) {
    try {
      return {workbook_text(bytes, sheet_name, limit)};
    } catch (const InputError& error) {
      throw InputError(name + ": " + error.what());
    }
  }
  if (bytes.starts_with("\xD0\xCF\x11\xE0")) {
    throw InputError(name +
                     " is an .xls workbook, or one with a password; save the sheet as CSV "
                     "or as a plain .xlsx");
  }
  if (!sheet_name.empty()) throw InputError(name + " is no .xlsx workbook; remove sheet");
  if (bytes.starts_with("\x89HDF")) {
    throw InputError(name + " is an HDF5 file; give a CSV file, or to import a run, its folder");
  }
  Sheet sheet;
  try {
    sheet.text = decode_text(bytes, name);
  } catch (const InputError&) {
    auto legacy = is_wide_text(bytes) ? std::nullopt : from_windows_1252(narrow_text(bytes));
    if (!legacy) throw;
    sheet = {std::move(*legacy), false};
  }
  if (sheet.text.ends_with('\x1A')) sheet.text.pop_back();  // The end-of-file mark of DOS.
  return sheet;
}

}  // namespace hjmad::tabular
