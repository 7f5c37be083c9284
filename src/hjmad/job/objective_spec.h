#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <limits>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "hjmad/job/dakota_spec.h"
#include "hjmad/problem/expression.h"
#include "hjmad/problem/number.h"
#include "hjmad/tabular/complex_cell.h"
#include "hjmad/tabular/dates.h"
#include "hjmad/tabular/where.h"

namespace hjmad {

/// Where a number stands in a command's output.
struct Reading {
  enum class Form : std::uint8_t { last_line, pattern, json, csv, instructions, named };

  std::string file{};  ///< In the work directory. Empty for stdout.
  Form form = Form::last_line;
  std::string selector{};               ///< The pattern, key, column, instruction file or name.
  std::optional<std::size_t> column{};  ///< From 1, if the CSV column is given by number.
  bool first = false;                   ///< Take the first match or row, not the last.
  tabular::Where where{};               ///< Only the rows with these cells count.
  std::optional<tabular::Part> part{};  ///< Of a cell that holds a complex number.
};

/// Where the simulated values of one of a fit's quantities come from.
struct ObservationSpec {
  /// In a command's output. Nothing if the simulator gives its series in the job's order.
  std::optional<Reading> values{};
  bool single = false;  ///< Only the first or the last match counts.
  /// The simulator's positions, to interpolate from. Without them, values pair with the data's
  /// rows.
  std::optional<Reading> at{};
  std::vector<double> listed_at{};            ///< Those positions, if the job lists them.
  std::optional<tabular::DateOrder> dates{};  ///< Of those positions.
  std::optional<int> year{};                  ///< The earliest of them, if they do not say.
  std::optional<Expression> expression{};     ///< A prior's, in place of all the above.
  std::vector<std::string> notes{};           ///< On reading the data, for the user.
  bool named = false;  ///< The objective's instructions read its values, by the data's labels.
  std::string key{};   ///< The table's name, which a quantity for one of its cases does not have.
  bool spans_cases = false;  ///< Each of its cases gives one datum's value, or some residuals.
};

/// Where one of the goal's outputs comes from.
struct OutputSpec {
  /// In a command's output. Nothing if the simulator gives it by name or in the job's order.
  std::optional<Reading> values{};
  std::optional<Reading> at{};                         ///< Its positions there.
  std::optional<std::pair<double, double>> between{};  ///< Only these positions count.
  std::size_t points = 0;  ///< If not 0, it is interpolated at so many, evenly spaced.
};

/// How a command gets the point and gives its results, apart from placeholders.
enum class Protocol : std::uint8_t { none, dakota, dakota_aprepro, nomad };

struct CommandSpec {
  std::vector<std::string> words{};  ///< The program and its arguments, or one script.
  bool shell = false;                ///< Whether `words` is a script for sh.
  Protocol protocol = Protocol::none;
  /// Those of objective_names(), unless the job is a fit, then those of constraint_names(). Empty
  /// with a protocol.
  std::vector<Reading> readings{};
  std::set<std::string> observed_files{};  ///< Those that a fit's observations are read from.
  std::set<std::string> output_files{};    ///< Those that outputs are read from.
  /// With a protocol, what each number is: an index into result_names(), or nothing if unused.
  std::vector<std::optional<std::size_t>> outputs{};
  DakotaSpec dakota{};
  Reading nomad_outputs{};  ///< Their file, and whether they are its first line.
  DecimalMark decimal = DecimalMark::either;
  std::vector<Reading> instructions{};  ///< These read the numbers that are taken by name.
  std::string separators{};             ///< What those count as blanks.
};

struct PluginSpec {
  std::filesystem::path library{};  ///< As written: relative to the job's folder.
  std::string argument{};
};

struct PythonSpec {
  std::string module{};  ///< A module's name, or a path that ends in .py.
  std::string function{};
  std::vector<std::string> interpreter{"python3"};
};

struct BuiltinSpec {
  std::string name{};
  std::vector<double> shift{};  ///< One for each parameter.
  double delay = 0;             ///< Median seconds of sleep in an evaluation.
  double delay_sigma = 0;       ///< Standard deviation of the delay's logarithm.
};

/// A file or folder that goes into each work directory.
struct Input {
  enum class Mode : std::uint8_t { copy, link, fill };

  Mode mode = Mode::copy;
  std::filesystem::path source{};  ///< As written: relative to the job's folder.
  std::filesystem::path target{};  ///< In the work directory.
};

/// Which work directories of successful evaluations remain.
enum class Keep : std::uint8_t { best, all, none };

/// The job's [objective] table, with what the other tables say about the simulator.
struct ObjectiveSpec {
  static constexpr std::size_t all_failed = std::numeric_limits<std::int64_t>::max();

  std::variant<CommandSpec, PluginSpec, PythonSpec, BuiltinSpec> simulator{};
  std::optional<double> timeout{};  ///< Seconds, for each attempt.
  int retries = 0;
  std::vector<Input> inputs{};  ///< Copies, then links, then templates.
  /// What each attempt must write in its work directory. If given and empty, the job vouches that
  /// no copied file is an old output.
  std::optional<std::vector<std::filesystem::path>> produces{};
  std::map<std::string, std::string> environment{};
  std::string scratch{};  ///< As written, with variables unexpanded. Empty for the run directory.
  Keep keep = Keep::best;
  std::size_t keep_failed = 10;
  /// When set, each worker is a group of this many ranks, and the plugin gets their communicator.
  std::optional<std::size_t> ranks_per_worker{};
  std::set<std::string> numeric_choices{};      ///< The placeholders whose choices are numbers.
  std::string unit{};                           ///< Of the value. Only for display.
  std::vector<std::string> constraint_units{};  ///< One for each constraint. Only for display.
  std::vector<ObservationSpec> observations{};  ///< One for each quantity of the goal's fit.
  std::vector<OutputSpec> outputs{};            ///< One for each of the goal's.
};

}  // namespace hjmad
