#include "drivers/cli/command_line.h"

#include <CLI/CLI.hpp>
#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <iostream>

#include "hjmad/problem/errors.h"
#include "hjmad/problem/suggestion.h"

namespace hjmad::cli {
namespace {

/// "--out", of "-o,--out".
std::string long_name(const std::string& names) { return names.substr(names.rfind(',') + 1); }

CLI::Option* add_path(CLI::App& app, const std::string& name, std::filesystem::path& value,
                      const std::string& help) {
  const auto store = [&value, name](const std::string& text) {
    if (text.empty()) throw InputError(long_name(name) + " is empty; give a path");
    value = text;
  };
  return app.add_option_function<std::string>(name, store, help);
}

}  // namespace

Command& Command::argument(const std::string& name, std::filesystem::path& value,
                           const std::string& help, bool required) {
  add_path(app_, name, value, help)->type_name("")->required(required);
  return *this;
}

Command& Command::flag(const std::string& name, bool& value, const std::string& help) {
  app_.add_flag(name, value, help);
  return *this;
}

Command& Command::option(const std::string& name, const std::string& label,
                         std::filesystem::path& value, const std::string& help, bool required) {
  add_path(app_, name, value, help)->type_name(label)->required(required);
  return *this;
}

Command& Command::option(const std::string& name, const std::string& label,
                         std::optional<std::string>& value, const std::string& help) {
  const auto store = [&value](const std::string& text) { value = text; };
  app_.add_option_function<std::string>(name, store, help)->type_name(label);
  return *this;
}

Command& Command::option(const std::string& name, const std::string& label,
                         std::vector<std::string>& values, const std::string& help) {
  const auto store = [&values](const CLI::results_t& texts) {
    values = texts;
    return true;
  };
  app_.add_option(name, store, help)->type_name(label)->take_all();
  return *this;
}

Command& Command::option(const std::string& name, std::optional<std::int64_t>& value,
                         std::int64_t least, const std::string& help) {
  // CLI11 would read 010 as 8.
  const auto store = [&value, name, least](const std::string& text) {
    std::int64_t number = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    if (error != std::errc() || end != text.data() + text.size() || number < least) {
      throw InputError(fmt::format("{} is '{}'; give a whole number of at least {}",
                                   long_name(name), text, least));
    }
    value = number;
  };
  app_.add_option_function<std::string>(name, store, help)->type_name("N");
  return *this;
}

void Command::action(std::function<int()> run) {
  app_.callback([&chosen = chosen_, run = std::move(run)] { chosen = run; });
}

CommandLine::CommandLine()
    : app_(std::make_unique<CLI::App>("hjmad finds the best parameters of an expensive simulation.",
                                      "hjmad")) {
  app_->set_version_flag("--version", "hjmad " HJMAD_VERSION, "Print the version and exit");
  app_->require_subcommand(0, 1);
  app_->footer(
      "Start with:  hjmad init && hjmad run job.toml --out run\n"
      "Exit status: 0 finished; 2 bad input; 3 the objective cannot be evaluated;\n"
      "             75 stopped early and resumable; 1 anything else.");
}

CommandLine::~CommandLine() = default;

Command CommandLine::add(const std::string& name, const std::string& summary) {
  return {*app_->add_subcommand(name, summary)->footer(""), chosen_};
}

int CommandLine::run(int argc, char** argv) {
  // CLI11 would skip an unknown word, and take a directory named "run" for the command.
  if (argc > 1 && argv[1][0] != '-') {
    std::vector<std::string> names;
    for (const CLI::App* command : app_->get_subcommands({})) names.push_back(command->get_name());
    if (std::ranges::find(names, argv[1]) == names.end()) {
      throw InputError(fmt::format("unknown command '{}'{} The commands are: {}", argv[1],
                                   suggestion(argv[1], names), list_words(names)));
    }
  }
  try {
    app_->parse(argc, argv);
  } catch (const CLI::Success& help) {
    return app_->exit(help);
  } catch (const CLI::ParseError& error) {
    const auto chosen = app_->get_subcommands();
    throw InputError(fmt::format("{}; see: hjmad {}--help", error.what(),
                                 chosen.empty() ? "" : chosen.front()->get_name() + " "));
  }
  if (!chosen_) throw InputError("name a command\n\n" + app_->help());
  return chosen_();
}

}  // namespace hjmad::cli
