#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "hjmad/job/named_outputs.h"
#include "workers/result/finder.h"
#include "workers/result/series_reader.h"
#include "workers/result/text_window.h"

namespace hjmad::workers {

/// The text of a file that the simulator wrote, which messages call `name`. Throws InputError.
std::string result_text(const std::filesystem::path& file, const std::string& name);

/// Finds a command's results in its stdout and its files, reading each of them once.
class Results {
 public:
  /// For a job whose objective is a command, and which outlives this.
  explicit Results(const Job& job);

  /// Starts on a new attempt.
  void begin();
  /// The next bytes of stdout.
  void hear(std::string_view bytes);
  /// What the command gave at `point`, when it has no protocol.
  Outcome judge(const std::filesystem::path& directory, std::span<const double> point);

  /// On the last attempt that was judged.
  const Remarks& remarks() const { return remarks_; }

  struct Ends {
    Found first_line;
    Found tail;
  };
  /// With NOMAD's protocol, both ends of the text that holds the outputs.
  Ends ends(const std::filesystem::path& directory);

 private:
  struct Source {
    std::vector<std::size_t> readings;
    std::vector<Finder*> finders;
    std::size_t window = TextWindow::usual_size;
  };

  using OutputTexts = std::map<std::string, OutputText>;

  /// Returns the finder's place among them.
  std::size_t add(const std::string& file, std::unique_ptr<Finder> finder);
  /// Has the whole text of a file kept.
  void keep_text(const std::string& file);
  /// That text, which joins `texts` when it is first needed. Throws InputError.
  OutputText& text_of(const std::string& file, const std::vector<Found>& found,
                      OutputTexts& texts) const;
  void add_observations();
  void add_outputs();
  /// Gives the readings that pick a row or a part theirs, and remarks on the rows of all.
  void pick_rows(std::vector<Found>& found, OutputTexts& texts);
  void remark_on_angles(const std::vector<Series>& series);
  /// One for each finder.
  std::vector<Found> collect(const std::filesystem::path& directory);
  /// Criteria without a selector are the numbers on the last line of their file, in order.
  void share_last_lines(std::vector<Found>& found) const;
  /// The words that the objective's instructions read. Gives the readings by name theirs.
  std::vector<std::string> read_named(std::vector<Found>& found) const;
  std::vector<Series> read_series(const std::vector<Found>& found,
                                  const std::vector<std::string>& named, OutputTexts& texts);
  std::vector<const Quantity*> quantities_on_last_line() const;
  /// How many those have, if the job says.
  std::optional<std::size_t> numbers_on_last_line() const;
  std::vector<Series> read_last_line(const Found& line) const;
  Observations read_outputs(std::vector<Found>& found, OutputTexts& texts) const;
  /// Those on the last line of `file`. Leaves the rest of the line to the results that come first.
  std::vector<Series> read_line_outputs(const std::string& file, std::vector<Found>& found) const;

  const Job& job_;
  const CommandSpec& command_;
  /// The command's, and then those of the outputs that are one number at a place.
  std::vector<Reading> readings_;
  std::vector<std::size_t> single_outputs_;  ///< Which outputs those are.
  std::map<std::size_t, PlaceReader> series_outputs_;
  struct LineOutputs {
    std::size_t finder = 0;
    std::vector<std::size_t> outputs{};
  };
  std::map<std::string, LineOutputs> line_outputs_;  ///< By file, those on its last line.
  std::map<std::size_t, SeriesReader> readers_;  ///< By observation, for those that name a place.
  std::map<std::string, std::size_t> texts_;     ///< The finder that keeps each file of theirs.
  std::optional<std::size_t> last_line_;         ///< The finder for those that name none.
  std::optional<NamedOutputs> named_;
  std::map<std::size_t, PlaceReader> pickers_;  ///< By reading, for those with `where` or `part`.
  Remarks remarks_;
  std::vector<std::unique_ptr<Finder>> finders_;  ///< Null for a reading by name, or a picker's.
  std::map<std::string, Source> sources_;         ///< By file. Stdout's name is empty.
  TextWindow stdout_{std::vector<Finder*>()};
};

}  // namespace hjmad::workers
