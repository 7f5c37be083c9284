#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <string>
#include <string_view>

namespace hjmad::workers {

/// One output stream of a simulator, in bounded memory and disk: its start goes to a file, and its
/// end is remembered. The file is touched only on request, so a short evaluation never pays for it.
class OutputLog {
 public:
  explicit OutputLog(std::filesystem::path file) : file_(std::move(file)) {}

  void append(std::string_view bytes);
  /// Brings the file up to date, for someone who is watching.
  void flush();
  /// Completes the file. Call it last.
  void save();

  /// The last lines, safe to show. Each begins with a line break and `indent`.
  std::string last_lines(std::size_t lines, std::size_t bytes, std::string_view indent) const;

  /// Also gets every byte.
  std::function<void(std::string_view)> listener;

 private:
  std::filesystem::path file_;
  std::string unwritten_;
  std::string tail_;
  std::uint64_t size_ = 0;
};

struct Output {
  OutputLog out;
  OutputLog err;
};

}  // namespace hjmad::workers
