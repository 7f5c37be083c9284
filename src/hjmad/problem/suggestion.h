#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace hjmad {

/// "; did you mean 'x'?" for the allowed word that `word` probably stands for, or else ".".
std::string suggestion(std::string_view word, const std::vector<std::string>& allowed);

/// The words with commas between them. A long list is cut short.
std::string list_words(const std::vector<std::string>& words);

}  // namespace hjmad
