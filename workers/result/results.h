#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "workers/result/finder.h"
#include "workers/result/text_window.h"

namespace hjmad::workers {

/// Finds a command's results in its stdout and its files, reading each of them once.
class Results {
 public:
  explicit Results(const CommandSpec& command);

  /// Starts on a new attempt.
  void begin();
  /// The next bytes of stdout.
  void hear(std::string_view bytes);
  /// One for each of the command's readings. With a protocol, the one text that holds all outputs.
  std::vector<Found> collect(const std::filesystem::path& directory);

 private:
  struct Source {
    std::vector<std::size_t> readings;
    std::vector<Finder*> finders;
    std::size_t window = TextWindow::usual_size;
  };

  void add(const std::string& file, std::unique_ptr<Finder> finder);

  std::vector<std::unique_ptr<Finder>> finders_;
  std::map<std::string, Source> sources_;  ///< By file. Stdout's name is empty.
  TextWindow stdout_{std::vector<Finder*>()};
};

}  // namespace hjmad::workers
