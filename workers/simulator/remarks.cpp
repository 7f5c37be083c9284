// Each worker appends to remarks/WORKER: "ID LENGTH PLACE" for a table, and "ID 0 SUBJECT<tab>TEXT"
// for a warning.

#include "workers/simulator/remarks.h"

#include <fmt/format.h>

#include <algorithm>
#include <fstream>
#include <sstream>

#include "hjmad/problem/best.h"
#include "hjmad/problem/text.h"
#include "workers/disk/files.h"
#include "workers/simulator/evidence.h"

namespace hjmad::workers {
namespace {

// A length that never changes is written only so often.
constexpr std::size_t steady_lengths_written = 16;
constexpr std::size_t longest_remark = 1000;

using LengthsById = std::map<std::int64_t, std::size_t>;

// The longest length, if it is the usual one. The history of a solver's iterations has none.
std::optional<std::size_t> usual_length(const LengthsById& lengths) {
  constexpr std::size_t least_repeats = 3;
  constexpr std::size_t least_evaluations = 6;
  std::map<std::size_t, std::size_t> counts;
  std::size_t seen = 0;
  std::size_t usual = 0;
  for (const auto& [id, length] : lengths) {
    ++counts[length];
    const auto& [longest, count] = *counts.rbegin();
    if (2 * count > ++seen && count >= least_repeats) usual = longest;
    // The search may go straight to where the row is missing.
    if (seen >= least_evaluations && counts.size() == 2 && seen == lengths.size()) usual = longest;
  }
  if (counts.size() < 2 || usual != counts.rbegin()->first) return std::nullopt;
  return usual;
}

}  // namespace

RemarkLog::RemarkLog(const Job& job, const std::filesystem::path& run_directory, int worker)
    : file_(evidence_folder(job, run_directory) / "remarks" / std::to_string(worker)) {}

// A finished evaluation is worth more than a remark, so a failure to write is let pass.
void RemarkLog::add(std::int64_t id, const Remarks& remarks) {
  std::string lines;
  for (const auto& [subject, text] : remarks.warnings) {
    if (!warned_.insert(subject).second) continue;
    lines += fmt::format("{} 0 {}\t{}\n", id, excerpt(subject, longest_remark),
                         excerpt(text, longest_remark));
  }
  for (const auto& [place, length] : remarks.lengths) {
    const auto [known, first] = lengths_.try_emplace(place, Steady{length, 1});
    Steady& steady = known->second;
    if (!first) steady.times = length == steady.length && steady.times > 0 ? steady.times + 1 : 0;
    if (steady.times <= steady_lengths_written)
      lines += fmt::format("{} {} {}\n", id, length, excerpt(place, longest_remark));
  }
  if (lines.empty()) return;
  std::error_code ignored;
  std::filesystem::create_directories(file_.parent_path(), ignored);
  std::ofstream(file_, std::ios::app) << lines;
}

RemarkWatch::RemarkWatch(const Job& job, const std::filesystem::path& run_directory)
    : job_(job), folder_(evidence_folder(job, run_directory) / "remarks") {}

std::vector<std::string> RemarkWatch::look(const SampleTable& samples, bool last) {
  std::vector<std::string> warnings;
  std::map<std::string, LengthsById> tables;
  for (const std::filesystem::path& file : list_folder(folder_)) {
    std::ifstream lines(file);
    for (std::string line; std::getline(lines, line) && !lines.eof();) {
      std::istringstream words(line);
      std::int64_t id = 0;
      std::size_t length = 0;
      std::string rest;
      if (!(words >> id >> length >> std::ws) || !std::getline(words, rest) || id < 0) continue;
      if (length > 0 && samples.succeeded(id)) tables[rest][id] = length;
      const std::size_t tab = rest.find('\t');
      if (length == 0 && tab != rest.npos && told_.insert(rest.substr(0, tab)).second)
        warnings.push_back(fmt::format("warning: in evaluation {}, {}", id, rest.substr(tab + 1)));
    }
  }
  std::optional<Best> best;
  for (const auto& [place, lengths] : tables) {
    const auto usual = usual_length(lengths);
    if (!usual) continue;
    if (told_.insert(place).second) {
      const auto shorter =
          std::ranges::find_if(lengths, [&](const auto& one) { return one.second < *usual; });
      warnings.push_back(fmt::format(
          "warning: {} came back shorter in evaluation {}: {} where others have {}. A row may be "
          "missing, as when it did not converge, and another read in its place. Name the row, with "
          "csv and where = {{ COLUMN = VALUE }} or in the pattern, so that such evaluations fail",
          place, shorter->first, shorter->second, *usual));
    }
    if (last && !best) best = find_best(samples, job_.goal);
    const auto at_best = best ? lengths.find(best->id) : lengths.end();
    if (at_best == lengths.end() || at_best->second >= *usual) continue;
    warnings.push_back(fmt::format(
        "warning: the best result may rest on the wrong row: {} has a length of {} in evaluation "
        "{}, and of {} in others",
        place, at_best->second, at_best->first, *usual));
  }
  return warnings;
}

}  // namespace hjmad::workers
