#include "workers/command/invocation.h"

#include <fmt/format.h>

#include "hjmad/job/protocol_files.h"
#include "hjmad/problem/text.h"

namespace hjmad::workers {

Invocation::Invocation(const Job& job, const CommandSpec& command) : shell_(command.shell) {
  std::vector<std::string> words = protocol_command(command);
  if (shell_) words.insert(words.begin(), {"/bin/sh", "-c"});
  for (std::size_t i = 0; i < words.size(); ++i) {
    const Template word(words[i], job.placeholders);
    Argument argument{.fields = word.fields()};
    for (const std::string& literal : word.literals()) argument.text += literal + field_mark;
    argument.text.pop_back();
    if (!shell_of(words, i).empty()) argument.quoting = read_shell(argument.text).quoting;
    arguments_.push_back(std::move(argument));
  }
  find_files(job, command);
}

void Invocation::find_files(const Job& job, const CommandSpec& command) {
  std::vector<ShellWord> words;
  std::vector<Argument*> owners;
  for (Argument& argument : arguments_) {
    if (argument.quoting) {
      for (ShellWord& word : read_shell(argument.text).words) words.push_back(std::move(word));
    } else {
      words.push_back({argument.text,
                       words.empty() ? ShellWord::Role::program : ShellWord::Role::argument,
                       argument.fields.empty(), 0, argument.text.size()});
    }
    owners.resize(words.size(), &argument);
  }
  named_files_ = find_named_files(job, command, words);
  for (const auto& [i, path] : named_files_.paths) {
    owners[i]->text.replace(words[i].begin, words[i].end - words[i].begin,
                            owners[i]->quoting ? quote_for_shell(path) : path);
  }
}

// In a script, a value that the shell could misread goes into a variable. Shells never parse what
// a variable expands to, so the value stays text even where read_shell mistook the quoting.
std::string Invocation::Argument::fill(const Values& values, std::int64_t eval_id) const {
  std::string assignments;
  std::string filled;
  const std::string tagged = with_tag(text, eval_id);
  std::string_view rest = tagged;
  for (std::size_t i = 0; i < fields.size(); ++i) {
    const std::size_t mark = rest.find(field_mark);
    filled += rest.substr(0, mark);
    rest.remove_prefix(mark + 1);
    const std::string value = fields[i].fill(values);
    const Quoting here = quoting ? quoting->at(i) : Quoting::verbatim;
    // In `echo {{n}}>file`, a bare 2 would name stderr.
    const bool redirects = here == Quoting::bare && rest.starts_with('>');
    if (here == Quoting::verbatim || (is_shell_safe(value) && !redirects)) {
      filled += value;
      continue;
    }
    const char* quote = here == Quoting::expanding ? "" : "\"";
    const char* pause = here == Quoting::single ? "'" : "";
    assignments += fmt::format("hjmad_{}={}; ", i + 1, quote_for_shell(value));
    filled += fmt::format("{0}{1}${{hjmad_{2}}}{1}{0}", pause, quote, i + 1);
  }
  return assignments.append(filled).append(rest);
}

std::vector<std::string> Invocation::arguments(const Values& values, std::int64_t eval_id) const {
  std::vector<std::string> words;
  words.reserve(arguments_.size());
  for (const Argument& argument : arguments_) words.push_back(argument.fill(values, eval_id));
  return words;
}

std::string Invocation::describe(const Values& values, std::int64_t eval_id) const {
  if (shell_) return std::string(trim(arguments_.back().fill(values, eval_id)));
  std::string line;
  for (const std::string& word : arguments(values, eval_id)) {
    line += (line.empty() ? "" : " ") + quote_for_shell(word);
  }
  return line;
}

}  // namespace hjmad::workers
