#include "workers/command/shell.h"

#include <algorithm>
#include <cctype>
#include <filesystem>
#include <map>
#include <optional>
#include <set>
#include <utility>

namespace hjmad::workers {
namespace {

using Role = ShellWord::Role;

// After these, the next word is a program again.
const std::set<std::string> leading_words{"!",     "{",     "if", "then", "elif", "else",
                                          "while", "until", "do", "exec", "time"};
// The reserved words around a compound command.
const std::map<std::string, std::string> closing_words{
    {"{", "}"},      {"if", "fi"},       {"while", "done"}, {"until", "done"},
    {"for", "done"}, {"select", "done"}, {"case", "esac"}};
const std::set<std::string> parting_words{"!", "then", "elif", "else", "do"};

bool is_one_of(char c, std::string_view characters) {
  return characters.find(c) != characters.npos;
}

class ShellReader {
 public:
  explicit ShellReader(std::string_view script) : script_(script) {}

  ShellSyntax read() && {
    while (more()) {
      commands(')');
      if (more()) syntax_.understood = false;
    }
    return std::move(syntax_);
  }

 private:
  struct HereDocument {
    std::string delimiter;
    bool quoted = false;
  };

  // The pipeline that is being read, within one compound command.
  struct Level {
    std::string closing_word{};
    Pipeline pipeline{};
    std::optional<Stage> stage{};
    std::string program{};
  };

  static constexpr int deepest = 100;

  bool more() const { return at_ < script_.size(); }
  bool skip(std::string_view text) {
    const bool found = script_.substr(at_).starts_with(text);
    if (found) at_ += text.size();
    return found;
  }

  void take(ShellWord& word, Quoting quoting) {
    if (script_[at_] == field_mark) {
      syntax_.quoting.push_back(quoting);
      word.plain = false;
    }
    word.text += script_[at_++];
  }

  void take_line(Quoting quoting) {
    ShellWord ignored;
    while (more() && script_[at_] != '\n') {
      quoting == Quoting::verbatim ? take(ignored, quoting) : piece(ignored, quoting);
    }
  }

  // Reads up to and including `closer`. Returns the last program.
  std::string commands(char closer) {
    if (depth_ >= deepest) {
      syntax_.understood = false;
      return "";
    }
    ++depth_;
    std::vector<Level> levels(1);
    bool at_program = true;
    while (more() && !skip({&closer, 1})) {
      const std::size_t begin = at_;
      if (skip(" ") || skip("\t") || skip("\\\n")) continue;
      if (script_[at_] == '#') {
        take_line(Quoting::verbatim);
      } else if (is_one_of(script_[at_], "<>") || script_.substr(at_).starts_with("&>")) {
        redirection(closer);
        extend(levels.back(), begin);
      } else if (skip("(")) {
        // Within ((a | b)) and @(a|b), a bar is no pipe.
        const int sum = script_.substr(at_).starts_with('(') ||
                                (begin > 0 && is_one_of(script_[begin - 1], "@*+?!"))
                            ? 1
                            : 0;
        arithmetic_ += sum;
        const std::string program = commands(')');
        arithmetic_ -= sum;
        if (at_program) levels.back().program = program;
        extend(levels.back(), begin);
        at_program = true;
      } else if (is_one_of(script_[at_], ";&|)\n")) {
        separator(levels.back());
        at_program = true;
      } else {
        at_program = command_word(levels, at_program, closer);
      }
    }
    end_pipeline(levels.back());
    if (levels.size() > 1) syntax_.understood = false;
    --depth_;
    return levels.back().program;
  }

  void redirection(char closer) {
    if (skip("<<<")) {
      next_word(closer);
    } else if (arithmetic_ == 0 && (skip("<<-") || skip("<<"))) {
      const ShellWord word = next_word(closer);
      here_documents_.push_back({word.text, word.end - word.begin != word.text.size()});
    } else {
      const Role role = script_[at_++] == '<' ? Role::argument : Role::output;
      while (more() && is_one_of(script_[at_], ">&|")) ++at_;
      add(next_word(closer), role);
    }
  }

  void separator(Level& level) {
    if (skip("\n")) {
      if (level.stage) end_pipeline(level);  // After a bar, the pipeline goes on.
      read_here_documents();
    } else if (skip(";;&") || skip(";;") || skip(";&")) {
      end_pipeline(level);
      if (level.closing_word == "esac") case_patterns();
    } else if (skip("||") || skip("&&") || skip(";")) {
      end_pipeline(level);
    } else if (skip("|&") || skip("|")) {
      end_stage(level);
    } else {
      if (script_[at_++] != '&') syntax_.understood = false;
      level.pipeline.clear();
      level.stage.reset();
    }
  }

  // Returns whether the next word is a program.
  bool command_word(std::vector<Level>& levels, bool at_program, char closer) {
    ShellWord word = next_word(closer);
    const std::string reserved =
        at_program && word.end - word.begin == word.text.size() ? word.text : "";
    const std::size_t begin = word.begin;
    const bool leads = leading_words.contains(word.text) || word.text.find('=') != word.text.npos;
    const bool closes = !reserved.empty() && reserved == levels.back().closing_word;
    if (at_program && !leads && !closes) levels.back().program = word.text;
    add(std::move(word), at_program && !leads ? Role::program : Role::argument);
    if (parting_words.contains(reserved)) {
      end_pipeline(levels.back());
      return true;
    }
    if (closes) {
      end_pipeline(levels.back());
      levels[levels.size() - 2].program = levels.back().program;
      levels.pop_back();
    } else if (reserved == "}" || reserved == "fi" || reserved == "done" || reserved == "esac") {
      syntax_.understood = false;
    }
    if (reserved == "function") next_word(closer);
    if (reserved == "[[") words_until("]]", closer);
    extend(levels.back(), begin);
    if (closing_words.contains(reserved)) levels.push_back({closing_words.at(reserved)});
    if (reserved == "case") {
      words_until("in", closer);
      case_patterns();
    }
    return (at_program && leads) || closes || reserved == "function" || reserved == "case" ||
           reserved == "[[";
  }

  // Operators have no meaning among these words.
  void words_until(std::string_view last, char closer) {
    while (more()) {
      const ShellWord word = next_word(closer);
      if (word.text == last) return;
      if (word.begin == word.end && more()) ++at_;
      add(word, Role::argument);
    }
    syntax_.understood = false;
  }

  // Reads the patterns of one branch, unless the case ends here.
  void case_patterns() {
    while (more() && !skip(")")) {
      if (skip("\n")) read_here_documents();
      if (!more() || skip(" ") || skip("\t") || skip("(") || skip("|") ||
          is_one_of(script_[at_], ")\n"))
        continue;
      if (script_.substr(at_).starts_with("esac")) return;
      if (script_[at_] == '#') {
        take_line(Quoting::verbatim);
      } else if (const ShellWord word = next_word(')');
                 word.begin == word.end || script_.substr(at_).starts_with('(')) {
        syntax_.understood = false;
        return;
      }
    }
  }

  void extend(Level& level, std::size_t begin) const {
    if (!level.stage) level.stage = Stage{begin};
    level.stage->end = at_;
  }

  static void end_stage(Level& level) {
    if (level.stage)
      level.pipeline.push_back({level.stage->begin, level.stage->end, level.program});
    level.stage.reset();
  }

  void end_pipeline(Level& level) {
    end_stage(level);
    if (level.pipeline.size() > 1 && arithmetic_ == 0) syntax_.pipelines.push_back(level.pipeline);
    level.pipeline.clear();
  }

  void add(ShellWord word, Role role) {
    word.role = role;
    syntax_.words.push_back(std::move(word));
  }

  ShellWord next_word(char closer) {
    while (skip(" ") || skip("\t")) continue;
    ShellWord word{.begin = at_};
    const int outer_braces = std::exchange(braces_, 0);
    while (more() &&
           (braces_ > 0 || (script_[at_] != closer && !is_one_of(script_[at_], " \t\n;&|()<>")))) {
      if (skip("'")) {
        // In bash's $'it\'s', that quote does not end the text.
        const bool escapes = word.text.ends_with('$');
        while (more() && !skip("'")) take(word, Quoting::single);
        if (escapes && word.text.ends_with('\\')) syntax_.understood = false;
      } else if (skip("\"")) {
        while (more() && !skip("\"")) piece(word, Quoting::expanding);
      } else {
        if (is_one_of(script_[at_], "*?[~")) word.plain = false;
        piece(word, Quoting::bare);
      }
    }
    braces_ = outer_braces;
    word.end = at_;
    return word;
  }

  // One character, one escaped character or one substitution.
  void piece(ShellWord& word, Quoting quoting) {
    if (is_one_of(script_[at_], "$`")) word.plain = false;
    if (script_.substr(at_).starts_with("${")) ++braces_;
    if (script_[at_] == '}' && braces_ > 0) --braces_;
    if (skip("$(")) {
      const int sum = script_.substr(at_).starts_with('(') ? 1 : 0;
      arithmetic_ += sum;
      commands(')');
      arithmetic_ -= sum;
    } else if (skip("`")) {
      const std::size_t begin = at_;
      const std::size_t known = syntax_.pipelines.size();
      commands('`');
      // The shell removes one level of backslashes before it reads this text.
      if (script_.substr(begin, at_ - begin).find('\\') != script_.npos)
        syntax_.pipelines.resize(known);
    } else if (skip("\\")) {
      if (!more() || skip("\n")) return;
      if (quoting != Quoting::bare && !is_one_of(script_[at_], "$`\"\\")) word.text += '\\';
      take(word, quoting);
    } else {
      take(word, quoting);
    }
  }

  void read_here_documents() {
    for (const HereDocument& document : std::exchange(here_documents_, {})) {
      for (bool last = false; more() && !last;) {
        while (skip("\t")) continue;
        const std::size_t begin = at_;
        take_line(document.quoted ? Quoting::verbatim : Quoting::expanding);
        last = script_.substr(begin, at_ - begin) == document.delimiter;
        skip("\n");
      }
    }
  }

  std::string_view script_;
  std::size_t at_ = 0;
  int depth_ = 0;
  int arithmetic_ = 0;
  int braces_ = 0;  // Of ${...}, open in the current word.
  std::vector<HereDocument> here_documents_;
  ShellSyntax syntax_;
};

}  // namespace

ShellSyntax read_shell(std::string_view script) { return ShellReader(script).read(); }

std::string shell_of(const std::vector<std::string>& arguments, std::size_t i) {
  const auto is_option = [&](std::size_t at) { return arguments[at].starts_with('-'); };
  if (i < 2 || !is_option(i - 1) || !arguments[i - 1].ends_with('c')) return "";
  for (--i; i > 0 && is_option(i);) --i;
  const std::string name = std::filesystem::path(arguments[i]).filename();
  return name == "sh" || name == "bash" || name == "dash" || name == "ksh" || name == "zsh" ? name
                                                                                            : "";
}

std::vector<ShellWord> words_of(const std::vector<std::string>& arguments) {
  std::vector<ShellWord> words;
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    if (shell_of(arguments, i).empty()) {
      words.push_back({arguments[i], i == 0 ? Role::program : Role::argument});
    } else {
      for (ShellWord& word : read_shell(arguments[i]).words) words.push_back(std::move(word));
    }
  }
  return words;
}

bool is_shell_safe(std::string_view text) {
  return !text.empty() && std::ranges::all_of(text, [](unsigned char c) {
    return std::isalnum(c) != 0 || is_one_of(static_cast<char>(c), "_.+-/");
  });
}

}  // namespace hjmad::workers
