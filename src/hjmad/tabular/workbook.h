#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace hjmad::tabular {

/// Stands in a cell whose formula was saved without its value.
inline constexpr std::string_view unworked_formula = "0=formula without a value";

/// A sheet of an .xlsx workbook as text: a line for each row, and tabs between the cells. Dates are
/// written as in ISO 8601. Without a `name`, only one sheet may have cells. No part may have more
/// than `limit` bytes. Throws InputError.
std::string workbook_text(std::string_view bytes, const std::string& name, std::size_t limit);

}  // namespace hjmad::tabular
