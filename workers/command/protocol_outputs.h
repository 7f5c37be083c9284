#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "hjmad/job/job.h"
#include "hjmad/problem/sample.h"

/// What the list of numbers means that a Dakota driver or a NOMAD black box gives.
namespace hjmad::workers {

std::vector<std::string> split_words(std::string_view text);
bool begins_as_number(const std::string& word);

/// One for each number of one run: the job's name for it, or Dakota's default.
std::vector<std::string> output_labels(const Job& job);

/// `experiments` holds the numbers of each experiment, or those of the only run. `expected` is the
/// count of output_labels(), and `source` names the text in messages. Throws InputError.
Outcome judge_outputs(const Job& job, std::span<const double> point,
                      const std::vector<std::vector<std::string>>& experiments,
                      std::size_t expected, std::string_view source);

}  // namespace hjmad::workers
