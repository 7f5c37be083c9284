#include "hjmad/job/named_outputs.h"

#include <fmt/format.h>

#include "hjmad/problem/errors.h"
#include "hjmad/problem/suggestion.h"
#include "hjmad/problem/text.h"

namespace hjmad {

NamedOutputs::NamedOutputs(const CommandSpec& command, const std::filesystem::path& folder)
    : command_(command) {
  for (const Reading& reading : command.instructions) {
    instructions_.push_back(Instructions::read(folder / reading.selector));
    for (const std::string& name : instructions_.back().names()) {
      if (places_.emplace(name, places_.size()).second) continue;
      throw InputError(fmt::format("{} reads '{}', and so does another file; rename one",
                                   reading.selector, excerpt(name)));
    }
  }
}

std::size_t NamedOutputs::place_of(std::string_view name) const {
  if (const auto found = places_.find(to_lower(name)); found != places_.end()) return found->second;
  std::vector<std::string> names;
  names.reserve(places_.size());
  for (const auto& [known, place] : places_) names.push_back(known);
  throw InputError(fmt::format("no instruction file reads '{}'{} They read: {}", excerpt(name),
                               suggestion(name, names), list_words(names)));
}

std::vector<std::string> NamedOutputs::read(
    const std::function<std::string_view(const std::string& file)>& text_of) const {
  std::vector<std::string> numbers;
  for (std::size_t i = 0; i < instructions_.size(); ++i) {
    const std::string& file = command_.instructions[i].file;
    const std::string_view text = text_of(file);
    try {
      for (std::string& number :
           instructions_[i].apply(text, command_.decimal, command_.separators))
        numbers.push_back(std::move(number));
    } catch (const InputError& error) {
      throw InputError(fmt::format("{} does not match its instructions\n{}", file, error.what()));
    }
  }
  return numbers;
}

}  // namespace hjmad
