#include "workers/process/environment.h"

#include <algorithm>
#include <cctype>

namespace hjmad::workers {

std::string expand_variables(std::string_view text, const Environment& environment,
                             std::string_view bare, void (*missing)(const std::string&)) {
  std::string expanded;
  for (std::size_t dollar = text.find('$'); dollar != text.npos; dollar = text.find('$')) {
    expanded += text.substr(0, dollar);
    text.remove_prefix(dollar + 1);
    const bool braced = text.starts_with('{');
    const std::string_view rest = text.substr(braced ? 1 : 0);
    const std::string name(rest.begin(), std::ranges::find_if(rest, [](unsigned char c) {
                             return std::isalnum(c) == 0 && c != '_';
                           }));
    if (name.empty() ||
        !(braced ? rest.substr(name.size()).starts_with('}') : bare == "*" || bare == name)) {
      expanded += '$';
      continue;
    }
    text.remove_prefix(name.size() + (braced ? 2 : 0));
    const auto found = environment.find(name);
    if (found != environment.end()) expanded += found->second;
    if (found == environment.end() && missing != nullptr) missing(name);
  }
  return expanded += text;
}

}  // namespace hjmad::workers
