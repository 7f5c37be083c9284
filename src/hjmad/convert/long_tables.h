#pragma once

#include <string>
#include <string_view>

#include "hjmad/convert/study.h"

namespace hjmad::convert {

/// Moves each long run of plain tables into a CSV file beside the job, and keeps their order.
void move_long_tables(Study& study);

/// As csv::text_cell, for a cell that must not make its row look like a comment.
std::string first_cell(std::string_view text);

}  // namespace hjmad::convert
