#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "workers/result/found.h"

/// Paths such as "forces.drag" or "steps[-1].loss" in the JSON documents of a text. Log lines may
/// stand around the documents. `source` names the text in messages.
namespace hjmad::workers {

/// From the last document that has the path.
Found json_value(std::string_view text, const std::string& path, const std::string& source);

/// The elements of the last array at the path, or else its value in every document. A key after an
/// array, as in "steps.loss" or "steps[*].loss", is taken from each element. Throws InputError.
std::vector<std::string> json_elements(std::string_view text, const std::string& path,
                                       const std::string& source);

}  // namespace hjmad::workers
