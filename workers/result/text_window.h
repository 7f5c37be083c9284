#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "workers/result/finder.h"

namespace hjmad::workers {

/// Shows a stream of any length to finders, in bounded memory. Makes line ends plain, and drops
/// colour codes and a byte-order mark.
class TextWindow {
 public:
  /// How far a match may reach beyond the line on which it begins.
  static constexpr std::size_t overlap = 1U << 20U;
  static constexpr std::size_t usual_size = 4U << 20U;

  explicit TextWindow(std::vector<Finder*> finders, std::size_t size = usual_size);

  void append(std::string_view bytes);
  /// Throws InputError for broken UTF-16.
  void finish();

 private:
  void decode(std::size_t length);
  void scan(std::size_t settled);

  std::vector<Finder*> finders_;
  std::size_t size_;
  std::string raw_;
  std::string text_;
  bool begun_ = false;
};

}  // namespace hjmad::workers
