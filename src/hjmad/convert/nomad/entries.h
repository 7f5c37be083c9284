#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hjmad/convert/study.h"

namespace hjmad::convert::nomad {

/// One line of a parameter file.
struct Entry {
  std::string name;  ///< In capitals.
  Place place{};
  std::vector<std::string> words{};  ///< Without quotes. A bracket is a word of its own.
  bool used = false;
};

/// A parameter file, which keeps track of the entries that were asked for.
class Entries {
 public:
  Entries(std::string_view text, Study& study);

  /// Those of this name, in the file's order.
  std::vector<const Entry*> all(std::string_view name);
  /// Refuses a second one.
  const Entry* one(std::string_view name);
  /// The entry, if it says yes.
  const Entry* flag(std::string_view name);
  /// May be infinite.
  std::optional<double> number(const Entry* entry);

  void refuse(const Entry& entry, const std::string& reason);
  std::vector<Entry> unused() const;

 private:
  Study& study_;
  std::vector<Entry> entries_;
};

/// The words of one line, up to its comment. Nothing if a quote is not closed.
std::optional<std::vector<std::string>> words_of(std::string_view line);
std::string capitals(std::string text);
/// Also reads INF. A number that is next to the largest double counts as infinite.
std::optional<double> number_in(const std::string& word);

/// Gives the study its parameters.
void read_variables(Entries& entries, Study& study);

}  // namespace hjmad::convert::nomad
