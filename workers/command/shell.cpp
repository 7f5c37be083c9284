#include "workers/command/shell.h"

#include <algorithm>
#include <cctype>
#include <set>
#include <utility>

namespace hjmad::workers {
namespace {

using Role = ShellWord::Role;

// After these, the next word is a program again.
const std::set<std::string> leading_words{"!",     "{",     "if", "then", "elif", "else",
                                          "while", "until", "do", "exec", "time"};

bool is_one_of(char c, std::string_view characters) {
  return characters.find(c) != characters.npos;
}

class ShellReader {
 public:
  explicit ShellReader(std::string_view script) : script_(script) {}

  ShellSyntax read() && {
    while (more()) commands(')');
    return std::move(syntax_);
  }

 private:
  struct HereDocument {
    std::string delimiter;
    bool quoted = false;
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

  // Reads up to and including `closer`.
  void commands(char closer) {
    if (depth_ >= deepest) return;
    ++depth_;
    bool at_program = true;
    while (more() && !skip({&closer, 1})) {
      if (skip(" ") || skip("\t") || skip("\\\n")) continue;
      if (script_[at_] == '#') {
        take_line(Quoting::verbatim);
      } else if (skip("<<<")) {
        next_word(closer);
      } else if (arithmetic_ == 0 && (skip("<<-") || skip("<<"))) {
        const ShellWord word = next_word(closer);
        here_documents_.push_back({word.text, word.end - word.begin != word.text.size()});
      } else if (is_one_of(script_[at_], "<>")) {
        const Role role = script_[at_++] == '>' ? Role::output : Role::argument;
        while (more() && is_one_of(script_[at_], ">&|")) ++at_;
        add(next_word(closer), role);
      } else if (is_one_of(script_[at_], ";&|()\n")) {
        const char separator = script_[at_++];
        if (separator == '(') commands(')');
        if (separator == '\n') read_here_documents();
        at_program = true;
      } else {
        ShellWord word = next_word(closer);
        const bool leads =
            leading_words.contains(word.text) || word.text.find('=') != word.text.npos;
        add(std::move(word), at_program && !leads ? Role::program : Role::argument);
        at_program = at_program && leads;
      }
    }
    --depth_;
  }

  void add(ShellWord word, Role role) {
    word.role = role;
    syntax_.words.push_back(std::move(word));
  }

  ShellWord next_word(char closer) {
    while (skip(" ") || skip("\t")) continue;
    ShellWord word{.begin = at_};
    while (more() && script_[at_] != closer && !is_one_of(script_[at_], " \t\n;&|()<>")) {
      if (skip("'")) {
        while (more() && !skip("'")) take(word, Quoting::single);
      } else if (skip("\"")) {
        while (more() && !skip("\"")) piece(word, Quoting::expanding);
      } else {
        if (is_one_of(script_[at_], "*?[~")) word.plain = false;
        piece(word, Quoting::bare);
      }
    }
    word.end = at_;
    return word;
  }

  // One character, one escaped character or one substitution.
  void piece(ShellWord& word, Quoting quoting) {
    if (is_one_of(script_[at_], "$`")) word.plain = false;
    if (skip("$(")) {
      const int sum = script_.substr(at_).starts_with('(') ? 1 : 0;
      arithmetic_ += sum;
      commands(')');
      arithmetic_ -= sum;
    } else if (skip("`")) {
      commands('`');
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
  std::vector<HereDocument> here_documents_;
  ShellSyntax syntax_;
};

}  // namespace

ShellSyntax read_shell(std::string_view script) { return ShellReader(script).read(); }

bool is_shell_safe(std::string_view text) {
  return !text.empty() && std::ranges::all_of(text, [](unsigned char c) {
    return std::isalnum(c) != 0 || is_one_of(static_cast<char>(c), "_.+-/");
  });
}

}  // namespace hjmad::workers
