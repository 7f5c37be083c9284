#pragma once

#include <map>
#include <optional>
#include <string>

namespace hjmad {

/// A process's environment.
using Variables = std::map<std::string, std::string>;

Variables own_variables();

/// The whole number with which the variable begins, if it is set.
std::optional<int> number_in(const Variables& variables, const std::string& name);

}  // namespace hjmad
