#include "workers/result/results.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>

#include <array>
#include <cerrno>
#include <cstring>

#include "hjmad/job/protocol_files.h"
#include "hjmad/problem/errors.h"
#include "workers/process/descriptor.h"

namespace hjmad::workers {
namespace {

// A JSON document has to fit the window whole.
constexpr std::size_t json_file_window = 64U << 20U;

std::unique_ptr<Finder> make_finder(const Reading& reading, DecimalMark mark) {
  if (reading.form == Reading::Form::pattern) return make_pattern_finder(reading, mark);
  if (reading.form == Reading::Form::json) return make_json_finder(reading);
  if (reading.form == Reading::Form::csv) return make_csv_finder(reading, mark);
  return make_last_line_finder();
}

// Throws InputError.
void pour_file(const std::filesystem::path& directory, const std::string& name,
               TextWindow& window) {
  const auto refuse = [&] {
    throw InputError(errno == ENOENT
                         ? "the simulator wrote no " + name
                         : fmt::format("cannot read {}: {}", name, std::strerror(errno)));
  };
  const Descriptor file(open((directory / name).c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
  struct stat status {};
  if (!file || fstat(file.get(), &status) != 0) refuse();
  if (!S_ISREG(status.st_mode)) throw InputError(name + " is not a regular file");
  std::array<char, 65536> block;
  for (ssize_t count = 0; (count = read(file.get(), block.data(), block.size())) != 0;) {
    if (count > 0) window.append({block.data(), static_cast<std::size_t>(count)});
    if (count < 0 && errno != EINTR) refuse();
  }
}

}  // namespace

Results::Results(const CommandSpec& command) {
  if (command.protocol != Protocol::none) {
    add(is_dakota(command.protocol) ? dakota_results_file : "", make_tail_finder());
  }
  for (const Reading& reading : command.readings) {
    add(reading.file, make_finder(reading, command.decimal));
    if (reading.form == Reading::Form::json && !reading.file.empty()) {
      sources_[reading.file].window = json_file_window;
    }
  }
}

void Results::add(const std::string& file, std::unique_ptr<Finder> finder) {
  sources_[file].readings.push_back(finders_.size());
  sources_[file].finders.push_back(finder.get());
  finders_.push_back(std::move(finder));
}

void Results::begin() { stdout_ = TextWindow(sources_[""].finders); }

void Results::hear(std::string_view bytes) { stdout_.append(bytes); }

std::vector<Found> Results::collect(const std::filesystem::path& directory) {
  std::vector<Found> found(finders_.size());
  for (const auto& [file, source] : sources_) {
    try {
      TextWindow window =
          file.empty() ? std::move(stdout_) : TextWindow(source.finders, source.window);
      if (!file.empty()) pour_file(directory, file, window);
      window.finish();
      for (const std::size_t i : source.readings) {
        found[i] = finders_[i]->result(file.empty() ? "stdout" : file);
      }
    } catch (const InputError& error) {
      for (const std::size_t i : source.readings) found[i] = Found::missing(error.what());
    }
  }
  return found;
}

}  // namespace hjmad::workers
