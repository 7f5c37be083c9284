#include "hjmad/convert/pest/rows.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "hjmad/problem/errors.h"
#include "hjmad/problem/parameter.h"
#include "hjmad/problem/text.h"
#include "hjmad/tabular/cells.h"
#include "hjmad/tabular/rows.h"

namespace hjmad::convert::pest {
namespace {

double number_for(std::string_view variable, std::string_view word) {
  if (const auto number = number_in(word)) return *number;
  throw InputError(fmt::format("its {} is '{}', which is no number", variable, excerpt(word)));
}

Words lowered(Words words) {
  std::ranges::transform(words, words.begin(), to_lower);
  return words;
}

// The word after the one that begins with `option`, as in "wells.dat sep w".
std::string option_of(const Words& words, std::string_view option) {
  for (std::size_t i = 1; i + 1 < words.size(); ++i) {
    if (to_lower(words[i]).starts_with(option)) return words[i + 1];
  }
  return "";
}

std::optional<std::size_t> column_among(const Words& headings, const Words& names) {
  const auto found = std::ranges::find_first_of(names, headings);
  if (found == names.end()) return std::nullopt;
  return std::ranges::find(headings, *found) - headings.begin();
}

// What pyemu adds to say where a row comes from, and the bounds of PESTPP-IES's noise.
const Words harmless_columns = word_list(
    "extra longname oglongname pname ptype pstyle pargp inst oname otype usecol i j k x y z row "
    "col column lay layer zone idx0 idx1 idx2 idx3 time totim kper kstp datetime date site id "
    "index comment comments description note notes unit units lower_bound upper_bound "
    "parval1_trans parlbnd_trans parubnd_trans ");

// The columns that PEST++ reads beside the classic ones, or nothing for an unknown one.
const char* bearing_of_column(const std::string& heading, bool of_parameters) {
  if (of_parameters && (heading == "standard_deviation" || heading == "mean"))
    return "the job has no prior, so its parameter errors rest on the observations alone";
  if (heading == "standard_deviation") {
    return "this column is not read: the job's parameter errors take the noise to be 1 / weight. "
           "For errors by this column, make the weights 1 / standard_deviation";
  }
  if (heading == "drop_violations")
    return "the job drops no point for breaking these; make a [[constraint]] of each";
  if (heading == "link_to")
    return "the job compares the objectives' values, and not their uncertainty";
  if (heading == "state_par_link") return "the job carries no state from one run to the next";
  return nullptr;
}

// Accounts for the cells of an external file that the classic control file has no place for.
class FurtherColumns {
 public:
  FurtherColumns(const Words& headings, const std::vector<Words>& columns, Study& study)
      : headings_(headings), of_parameters_(columns[0][0] == "parnme"), study_(study) {
    for (std::size_t i = 0; i < headings.size(); ++i) {
      const std::string& heading = headings[i];
      const auto is_read = [&](const Words& names) { return column_among(headings, names) == i; };
      if (heading.empty() || heading.starts_with("unnamed") ||
          std::ranges::any_of(columns, is_read) ||
          std::ranges::count(harmless_columns, heading) > 0) {
        continue;
      }
      open_.push_back(i);
    }
  }

  void look_at(const Words& cells, const Place& place) {
    std::erase_if(open_,
                  [&](std::size_t i) { return settle(headings_[i], cells, cells[i], place); });
  }

 private:
  // Returns whether all is said about the column.
  bool settle(const std::string& heading, const Words& cells, const std::string& cell,
              const Place& place) {
    if (cell.empty() || to_lower(cell) == "nan") return false;
    if (heading == "cycle") {
      if (number_in(cell).value_or(1) <= 0) return false;
      study_.refuse("cycle", place,
                    "the model runs in cycles of data assimilation, and a job's once");
    } else if (heading == "less_than" || heading == "greater_than") {
      const auto weight = column_among(headings_, {"weight"});
      if (!number_in(cell) || !weight || number_in(cells[*weight]) == 0) return false;
      study_.refuse(heading, place,
                    "a limit in a column is not read; make it the value, in a group whose name "
                    "begins with less_than or greater_than");
    } else if (const char* text = bearing_of_column(heading, of_parameters_)) {
      if (to_lower(cell) == "false") return false;
      study_.notice(heading, place, text);
    } else if (std::ranges::count(study_.notices, heading, &Remark::name) == 0) {
      study_.notice(heading, place,
                    "hjmad does not know this column. The job leaves it out, so check that it does "
                    "not change the problem");
    }
    return true;
  }

  Words headings_;
  bool of_parameters_;
  Study& study_;
  std::vector<std::size_t> open_;
};

Term take_term(std::string_view& rest) {
  Term term;
  if (rest[0] == '+' || rest[0] == '-') {
    term.factor = rest[0] == '-' ? -1 : 1;
    rest = trim(rest.substr(1));
  }
  const std::size_t times = rest.find('*');
  if (const auto factor = times == rest.npos ? std::nullopt : number_in(rest.substr(0, times))) {
    term.factor *= *factor;
    rest = trim(rest.substr(times + 1));
  }
  term.log = to_lower(rest.substr(0, 3)) == "log" && trim(rest.substr(3)).starts_with('(');
  const std::size_t begin = term.log ? rest.find('(') + 1 : 0;
  const std::size_t end =
      term.log ? rest.find(')') : std::min(rest.find_first_of(" \t"), rest.size());
  if (end == rest.npos || trim(rest.substr(begin, end - begin)).empty())
    throw InputError("expected terms such as 1.0 * a - 2.0 * log(b)");
  term.parameter = trim(rest.substr(begin, end - begin));
  rest = trim(rest.substr(term.log ? end + 1 : end));
  if (!rest.empty() && rest[0] != '+' && rest[0] != '-')
    throw InputError(fmt::format("expected + or - before '{}'", excerpt(rest)));
  return term;
}

}  // namespace

std::vector<Row> external_rows(const Line& line, const std::vector<Words>& columns, Study& study) {
  const Words words = words_of(line.text, " \t=");
  if (words.empty()) throw InputError("expected the name of a file");
  const std::filesystem::path file = study.folder() / as_on_disk(study.folder(), words[0]);
  const std::string text = read_study_text(file);
  const std::string separator = option_of(words, "sep");
  const std::string missing = option_of(words, "missing_value");
  const bool blanks = to_lower(separator) == "w";
  csv::Reader record(text, blanks ? csv::blanks : separator.empty() ? ',' : separator[0]);
  if (!tabular::next_row(record)) throw InputError("the file is empty");
  const Words headings = lowered(record.cells());
  std::vector<std::optional<std::size_t>> places;
  for (const Words& names : columns) {
    places.push_back(column_among(headings, names));
    if (!places.back() && !names.back().starts_with('='))
      throw InputError(fmt::format("the file has no column {}", names[0]));
  }
  FurtherColumns further(headings, columns, study);
  std::vector<Row> rows;
  while (record.next()) {
    Words cells = record.cells();
    const Place place{record.line(), file};
    if (tabular::filled(cells) == 0 || trim(record.text()).starts_with('#')) continue;
    if (record.malformed() || tabular::filled(cells) > headings.size() ||
        (blanks && cells.size() < headings.size())) {
      study.refuse(cells[0], place, "the row does not have one cell under each heading");
      continue;
    }
    cells.resize(headings.size());
    std::ranges::replace(cells, missing, std::string());
    further.look_at(cells, place);
    Row& row = rows.emplace_back(Row{place, {}});
    for (std::size_t i = 0; i < columns.size(); ++i) {
      const std::optional<std::size_t> column = places[i];
      std::string& word = row.words.emplace_back(column ? cells[*column] : "");
      if (word.empty() && columns[i].back().starts_with('=')) word = columns[i].back().substr(1);
    }
  }
  return rows;
}

ParameterRow to_parameter(const Row& row) {
  const Words& words = row.words;
  if (words.size() < 9) {
    throw InputError(
        "expected PARNME PARTRANS PARCHGLIM PARVAL1 PARLBND PARUBND PARGP SCALE OFFSET");
  }
  const Words transforms{"none", "log", "fixed", "tied"};
  const auto transform = std::ranges::find(transforms, to_lower(words[1]));
  if (transform == transforms.end()) {
    throw InputError(
        fmt::format("its PARTRANS is '{}', and not none, log, fixed or tied", excerpt(words[1])));
  }
  ParameterRow parameter{.place = row.place,
                         .name = words[0],
                         .transform = static_cast<Transform>(transform - transforms.begin()),
                         .start = number_for("PARVAL1", words[3]),
                         .group = to_lower(words[6]),
                         .scale = number_for("SCALE", words[7]),
                         .offset = number_for("OFFSET", words[8]),
                         .command = words.size() > 9 ? number_in(words[9]).value_or(1) : 1};
  if (parameter.adjustable()) {
    parameter.lower = number_for("PARLBND", words[4]);
    parameter.upper = number_for("PARUBND", words[5]);
  } else {
    parameter.lower = number_in(words[4]).value_or(not_a_number);
    parameter.upper = number_in(words[5]).value_or(not_a_number);
  }
  return parameter;
}

ObservationRow to_observation(const Row& row) {
  const Words& words = row.words;
  if (words.size() < 4 || words[0].empty())
    throw InputError("expected OBSNME OBSVAL WEIGHT OBGNME");
  const double weight = std::abs(number_for("WEIGHT", words[2]));
  return {row.place, words[0],
          weight > 0 ? number_for("OBSVAL", words[1]) : number_in(words[1]).value_or(not_a_number),
          weight, to_lower(words[3])};
}

ObservationRow to_prior(const Line& line) {
  const std::string_view text = line.text;
  const std::size_t equals = text.rfind('=');
  const std::size_t label_end = text.find_first_of(" \t");
  const Words right = equals == text.npos ? Words() : words_of(text.substr(equals + 1));
  if (right.size() < 3 || label_end > equals)
    throw InputError("expected PILBL, an equation, = PIVAL WEIGHT OBGNME");
  ObservationRow prior{line.place, std::string(text.substr(0, label_end)),
                       number_for("PIVAL", right[0]), std::abs(number_for("WEIGHT", right[1])),
                       to_lower(right[2])};
  for (auto rest = trim(text.substr(label_end, equals - label_end)); !rest.empty();)
    prior.terms.push_back(take_term(rest));
  if (prior.terms.empty()) throw InputError("its equation names no parameter");
  return prior;
}

}  // namespace hjmad::convert::pest
