#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace CLI {
class App;
}

namespace hjmad::cli {

/// One subcommand's arguments. The variables must outlive the parse, so a subcommand keeps them in
/// a struct that its action shares. CLI11 is slow to compile, and stays behind this class.
class Command {
 public:
  Command(CLI::App& app, std::function<int()>& chosen) : app_(app), chosen_(chosen) {}

  Command& argument(const std::string& name, std::filesystem::path& value, const std::string& help,
                    bool required = true);
  Command& flag(const std::string& name, bool& value, const std::string& help);

  /// `label` stands for the value in the help, as in --out DIR.
  Command& option(const std::string& name, const std::string& label, std::filesystem::path& value,
                  const std::string& help, bool required = false);
  Command& option(const std::string& name, const std::string& label,
                  std::optional<std::string>& value, const std::string& help);
  /// May be given several times.
  Command& option(const std::string& name, const std::string& label,
                  std::vector<std::string>& values, const std::string& help);
  /// A whole number, written in decimal, of at least `least`.
  Command& option(const std::string& name, std::optional<std::int64_t>& value, std::int64_t least,
                  const std::string& help);

  /// What to do if this subcommand is chosen. Returns the exit status, or throws.
  void action(std::function<int()> run);

 private:
  CLI::App& app_;
  std::function<int()>& chosen_;
};

class CommandLine {
 public:
  CommandLine();
  ~CommandLine();

  Command add(const std::string& name, const std::string& summary);

  /// Runs the chosen subcommand, or shows the help. Throws InputError for wrong arguments.
  int run(int argc, char** argv);

 private:
  std::unique_ptr<CLI::App> app_;
  std::function<int()> chosen_;
};

}  // namespace hjmad::cli
