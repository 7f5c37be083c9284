#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hjmad/convert/study.h"

/// The syntax of Dakota's input files.
namespace hjmad::convert::dakota {

/// A value after a keyword.
struct Word {
  std::string text;
  std::optional<double> number{};  ///< Nothing for text in quotes.
};

struct Keyword {
  std::string name;      ///< Today's full name, once its block's vocabulary is known.
  std::string spelling;  ///< As the file has it.
  Place place{};
  std::vector<Word> words{};  ///< With repeats and ranges written out.
};

/// A run of keywords: a whole block, or one kind of variables within it.
struct Block {
  Keyword head;
  std::vector<Keyword> keywords{};

  /// The last of this name, or none.
  const Keyword* find(std::string_view name) const;
  bool has(std::string_view name) const { return find(name) != nullptr; }
  /// Its first value, or "".
  std::string text(std::string_view name) const;
};

/// Ends the reading of one part of a study, whose other parts go on.
struct Refusal {
  Remark remark;
};

[[noreturn]] void refuse(const Keyword& keyword, const std::string& reason);

/// The name of the block that this word begins, or "".
std::string block_named(std::string_view word, bool may_be_short);

/// Throws Refusal.
std::vector<Block> read_blocks(std::string_view text);

/// Gives each keyword its full name, from entries such as "descriptors cdv_descriptors", in which
/// old names follow today's. Returns those that are unknown or ambiguous, and removes them.
std::vector<Keyword> resolve(Block& block, const std::vector<std::string>& vocabulary);
/// The same, with a refusal for each of those.
void resolve_all(Block& block, const std::vector<std::string>& vocabulary, Study& study);

/// These throw Refusal for values of another kind or number. A missing keyword gives an empty
/// list, or 0. With `count`, one value also stands for all if `one_for_all`.
std::vector<double> numbers(const Keyword* keyword, std::optional<std::size_t> count = {},
                            bool one_for_all = false);
std::vector<std::string> texts(const Keyword* keyword, std::optional<std::size_t> count = {},
                               bool one_for_all = false);
std::size_t count_of(const Keyword* keyword, std::size_t most);

/// Dakota's solvers take a bound of 1e30 or more for none.
double as_bound(double number);

}  // namespace hjmad::convert::dakota
