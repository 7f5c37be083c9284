#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>

#include "hjmad/job/objective_spec.h"
#include "workers/result/found.h"

namespace hjmad::workers {

/// Looks for one number in a text of any length, which it sees through a moving window. The text
/// has plain line ends and no colour codes.
class Finder {
 public:
  virtual ~Finder() = default;

  /// Forgets the last text.
  virtual void reset() = 0;
  /// The next window begins at `settled`, which is at the start of a line unless that line is
  /// huge. In the last window, it is the end.
  virtual void scan(std::string_view window, std::size_t settled) = 0;
  /// `source` names the text in messages.
  virtual Found result(const std::string& source) const = 0;
};

std::unique_ptr<Finder> make_first_line_finder();
std::unique_ptr<Finder> make_last_line_finder();
/// Gives the whole text, up to a limit.
std::unique_ptr<Finder> make_text_finder();
/// Gives the last window whole.
std::unique_ptr<Finder> make_tail_finder();
std::unique_ptr<Finder> make_pattern_finder(const Reading& reading, DecimalMark mark);
std::unique_ptr<Finder> make_json_finder(const Reading& reading);
std::unique_ptr<Finder> make_csv_finder(const Reading& reading, DecimalMark mark);

}  // namespace hjmad::workers
