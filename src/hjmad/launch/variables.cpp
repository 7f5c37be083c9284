#include "hjmad/launch/variables.h"

#include <unistd.h>

#include <cstdlib>
#include <string_view>

namespace hjmad {

Variables own_variables() {
  Variables variables;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view text = *entry;
    const std::size_t equals = text.find('=');
    if (equals != text.npos) variables.emplace(text.substr(0, equals), text.substr(equals + 1));
  }
  return variables;
}

std::optional<int> number_in(const Variables& variables, const std::string& name) {
  const auto found = variables.find(name);
  if (found == variables.end()) return std::nullopt;
  return std::atoi(found->second.c_str());
}

}  // namespace hjmad
