#pragma once

#include <algorithm>
#include <array>
#include <string>
#include <string_view>

#include "hjmad/job/job_limits.h"
#include "hjmad/job/template.h"
#include "hjmad/problem/text.h"

/// What a parameter, a constraint or a criterion may be called.
namespace hjmad {

inline bool is_one_line(std::string_view text) {
  return std::ranges::none_of(text, [](unsigned char c) { return c < ' ' && c != '\t'; });
}

inline bool is_name(std::string_view name) {
  return !name.empty() && name.size() <= limits::name_bytes && is_one_line(name) &&
         trim(name) == name && name.find_first_of("{}") == name.npos;
}

inline std::string name_rule() {
  return "a name is one line of at most " + std::to_string(limits::name_bytes) +
         " bytes, without braces, or spaces at its ends";
}

/// Whether a placeholder or an exported column has it.
inline bool is_reserved_name(std::string_view name) {
  constexpr std::array<std::string_view, 8> export_columns{
      "id", "value", "status", "iteration", "worker", "started", "seconds", "message"};
  return std::ranges::count(export_columns, name) + std::ranges::count(own_placeholders, name) > 0;
}

}  // namespace hjmad
