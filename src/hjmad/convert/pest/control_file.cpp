#include "hjmad/convert/pest/control_file.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "hjmad/convert/pest/rows.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/text.h"
#include "hjmad/tabular/csv.h"

namespace hjmad::convert::pest {
namespace {

// The variables on each line, as far as every control file has them.
const std::vector<Words> control_variables{
    {"RSTFLE", "PESTMODE"},
    {"NPAR", "NOBS", "NPARGP", "NPRIOR", "NOBSGP"},
    {"NTPLFLE", "NINSFLE", "PRECIS", "DPOINT", "NUMCOM"},
    {"RLAMBDA1", "RLAMFAC", "PHIRATSUF", "PHIREDLAM", "NUMLAM"},
    {"RELPARMAX", "FACPARMAX", "FACORIG"},
    {"PHIREDSWH"},
    {"NOPTMAX", "PHIREDSTP", "NPHISTP", "NPHINORED", "RELPARSTP", "NRELPAR"},
    {"ICOV", "ICOR", "IEIG"}};
const std::vector<Words> regularisation_variables{
    {"PHIMLIM", "PHIMACCEPT"}, {"WFINIT", "WFMIN", "WFMAX"}, {"WFFAC", "WFTOL", "IREGADJ"}};

// Those of pareto and predictive analysis count only in their PESTMODE.
const std::set<std::string> solver_sections{"parameter groups",
                                            "parameter groups external",
                                            "singular value decomposition",
                                            "lsqr",
                                            "automatic user intervention",
                                            "sensitivity reuse",
                                            "svd assist",
                                            "derivatives command line",
                                            "simultaneous parameter increments",
                                            "randomized jacobian",
                                            "distribution files",
                                            "pareto",
                                            "predictive analysis"};

const std::vector<Words> parameter_columns{{"parnme", "name"},
                                           {"partrans", "transform"},
                                           {"parchglim", "change_limit", "="},
                                           {"parval1", "value"},
                                           {"parlbnd", "lower_bound"},
                                           {"parubnd", "upper_bound"},
                                           {"pargp", "group", "="},
                                           {"scale", "=1"},
                                           {"offset", "=0"},
                                           {"dercom", "=1"},
                                           {"partied", "="}};
const std::vector<Words> observation_columns{
    {"obsnme", "name"}, {"obsval", "value"}, {"weight"}, {"obgnme", "group"}};
const std::vector<Words> group_columns{
    {"obgnme", "name", "group", "="}, {"gtarg", "="}, {"covfle", "="}};
const std::vector<Words> prior_columns{{"pilbl"}, {"equation"}, {"weight"}, {"obgnme"}};
const std::vector<Words> file_columns{{"pest_file"}, {"model_file"}};

class ControlReader {
 public:
  explicit ControlReader(Study& study) : study_(study) {}

  ControlFile read(std::string_view text) && {
    for (std::size_t number = 1; !text.empty(); ++number) {
      const std::string_view whole = trim(csv::take_line(text));
      const Line line{{number}, std::string(without_comment(whole))};
      if (line.text.find_first_not_of("* \t") == std::string::npos) continue;
      if (line.text.starts_with("++")) {
        read_options(line);
      } else if (line.text.starts_with('*')) {
        begin_section(line);
      } else {
        guarded(line.place, line.text, [&] { read_line(line); });
        ++lines_in_section_;
      }
    }
    for (const Line& line : equations_)
      guarded(line.place, line.text, [&] { file_.priors.push_back(to_prior(line)); });
    tie_parameters();
    if (study_.refusals.empty()) check_counts();
    check_groups();
    return std::move(file_);
  }

 private:
  // A fault is named by the first word of its line.
  template <class Action>
  void guarded(const Place& place, std::string_view text, const Action& action) {
    try {
      action();
    } catch (const InputError& error) {
      study_.refuse(std::string(text.substr(0, text.find_first_of(" \t"))), place, error.what());
    }
  }

  // As in ++lambdas(1, 10) ++n_iter_base(3).
  void read_options(const Line& line) {
    file_.pestpp = true;
    std::string_view rest = line.text;
    for (std::size_t at = 0;
         (at = rest.find_first_not_of("+ \t")) != rest.npos && rest[at] != '#';) {
      const std::size_t open = rest.find('(');
      const std::size_t close = rest.find(')', open);
      if (close == rest.npos) {
        return study_.refuse(std::string(rest.substr(at)), line.place,
                             "expected an option such as ++name(value)");
      }
      file_.settings.push_back({line.place, std::string(trim(rest.substr(at, open - at))),
                                std::string(trim(rest.substr(open + 1, close - open - 1)))});
      rest.remove_prefix(close + 1);
    }
  }

  void begin_section(const Line& line) {
    section_.clear();
    for (const std::string& word : words_of(to_lower(line.text), " \t*"))
      section_ += (section_.empty() ? "" : " ") + word;
    heading_ = line.place;
    lines_in_section_ = 0;
    if (solver_sections.contains(section_)) study_.ignore("* " + section_, line.place);
    file_.pestpp =
        file_.pestpp || section_.ends_with(" keyword") || section_.ends_with(" external");
  }

  void read_line(const Line& line) {
    const Row row{line.place, words_of(line.text)};
    if (section_.empty() || solver_sections.contains(section_)) return;
    if (section_ == "control data") return read_variables(row, control_variables);
    if (section_ == "regularisation" || section_ == "regularization")
      return read_variables(row, regularisation_variables);
    if (section_ == "control data keyword") return read_keyword(line);
    if (section_ == "parameter data") return read_parameter(row, line.text);
    if (section_ == "observation groups") return read_group(row);
    if (section_ == "observation data") return file_.observations.push_back(to_observation(row));
    if (section_ == "prior information") return read_equation(line);
    if (section_ == "model command line") return file_.commands.push_back(line);
    if (section_ == "model input") return read_pair(row, file_.templates);
    if (section_ == "model output") return read_pair(row, file_.instructions);
    if (section_ == "model input/output")
      return read_pair(row, is_template_line(row) ? file_.templates : file_.instructions);
    if (!read_external(line) && lines_in_section_ == 0) {
      study_.refuse(
          "* " + section_, heading_,
          "this section is unknown, and may change the problem; remove it if it does not");
    }
  }

  bool read_external(const Line& line) {
    const auto each = [&](const std::vector<Words>& columns, const auto& read) {
      for (const Row& row : external_rows(line, columns, study_))
        guarded(row.place, row.words[0], [&] { read(row); });
      return true;
    };
    if (section_ == "parameter data external") {
      return each(parameter_columns, [&](const Row& row) {
        file_.parameters.emplace_back(to_parameter(row)).parent = row.words.back();
      });
    }
    if (section_ == "observation data external") {
      return each(observation_columns,
                  [&](const Row& row) { file_.observations.push_back(to_observation(row)); });
    }
    if (section_ == "observation groups external") {
      return each(group_columns, [&](const Row& row) {
        if (!row.words[2].empty())
          file_.covariance_files[to_lower(row.words[0])] = {row.place, row.words[2]};
      });
    }
    if (section_ == "prior information external") {
      return each(prior_columns, [&](const Row& row) {
        const Words& words = row.words;
        equations_.push_back(
            {row.place, fmt::format("{} {} {} {}", words[0], words[1], words[2], words[3])});
      });
    }
    if (section_ == "model input external")
      return each(file_columns, [&](const Row& row) { read_pair(row, file_.templates); });
    if (section_ == "model output external")
      return each(file_columns, [&](const Row& row) { read_pair(row, file_.instructions); });
    return false;
  }

  void read_variables(const Row& row, const std::vector<Words>& variables) {
    if (lines_in_section_ >= variables.size()) return;
    const Words& names = variables[lines_in_section_];
    for (std::size_t i = 0; i < std::min(names.size(), row.words.size()); ++i)
      file_.settings.push_back({row.place, names[i], row.words[i]});
  }

  void read_keyword(const Line& line) {
    const std::size_t end = std::min(line.text.find_first_of(" \t"), line.text.size());
    file_.settings.push_back(
        {line.place, line.text.substr(0, end), std::string(trim(line.text.substr(end)))});
  }

  void read_parameter(const Row& row, std::string_view text) {
    if (text.find('=') != text.npos) {
      throw InputError(
          "PEST_HP's secondary parameters are not read; take the line out, and give the job a "
          "[[parameter]] with this expression");
    }
    if (row.words.size() == 2) return ties_.push_back(row);
    file_.parameters.push_back(to_parameter(row));
  }

  // OBGNME [GTARG] [COVFLE]
  void read_group(const Row& row) {
    if (!row.words.empty()) groups_.insert(to_lower(row.words[0]));
    if (row.words.size() > 1 && !number_in(row.words.back()))
      file_.covariance_files[to_lower(row.words[0])] = {row.place, row.words.back()};
  }

  void read_equation(const Line& line) {
    if (!line.text.starts_with('&')) return equations_.push_back(line);
    if (equations_.empty()) throw InputError("it continues a line, and there is none above it");
    equations_.back().text += " " + line.text.substr(1);
  }

  bool is_template_line(const Row& row) {
    if (lines_in_section_ == 0) {
      const Setting* count = file_.take("NTPLFLE");
      templates_ = count != nullptr ? number_in(count->value) : std::nullopt;
    }
    if (templates_) return static_cast<double>(lines_in_section_) < *templates_;
    const std::string text =
        read_study_text(study_.folder() / as_on_disk(study_.folder(), row.words[0]));
    return to_lower(text.substr(0, 3)).ends_with("tf");
  }

  static void read_pair(const Row& row, std::vector<FilePair>& pairs) {
    if (row.words.size() != 2 || row.words[0].empty() || row.words[1].empty())
      throw InputError("expected two files; put a name that has blanks in quotes");
    pairs.push_back({row.place, row.words[0], row.words[1]});
  }

  void tie_parameters() {
    std::map<std::string, ParameterRow*> by_name;
    for (ParameterRow& parameter : file_.parameters) by_name[to_lower(parameter.name)] = &parameter;
    for (const Row& tie : ties_) {
      const auto child = by_name.find(to_lower(tie.words[0]));
      if (child != by_name.end()) {
        child->second->parent = tie.words[1];
      } else {
        study_.refuse(tie.words[0], tie.place,
                      "a line of two words ties a parameter, and this is none");
      }
    }
  }

  void check_counts() {
    for (const auto& [name, found] : {std::pair{"NPAR", file_.parameters.size()},
                                      {"NOBS", file_.observations.size()},
                                      {"NPRIOR", file_.priors.size()},
                                      {"NINSFLE", file_.instructions.size()}}) {
      const Setting* count = file_.take(name);
      if (count == nullptr || number_in(count->value) == static_cast<double>(found)) continue;
      study_.notice(name, count->place,
                    fmt::format("it is {}, but {} are listed, and the job has those",
                                excerpt(count->value), found));
    }
    for (const char* name : {"NPARGP", "NOBSGP", "NTPLFLE"}) file_.take(name);
  }

  // A group's name can make a limit of an observation, so a mistyped one changes the problem.
  void check_groups() {
    if (groups_.empty()) return;
    for (const auto* rows : {&file_.observations, &file_.priors}) {
      for (const ObservationRow& row : *rows) {
        if (!groups_.insert(row.group).second) continue;
        study_.notice(row.group, row.place,
                      "it is not listed under * observation groups, and is taken as a further "
                      "group; mend it if it is mistyped");
      }
    }
  }

  Study& study_;
  ControlFile file_;
  std::string section_;
  Place heading_;
  std::size_t lines_in_section_ = 0;
  std::optional<double> templates_;
  std::set<std::string> groups_;  ///< Of observations.
  std::vector<Row> ties_;
  std::vector<Line> equations_;
};

}  // namespace

const Setting* ControlFile::take(std::string_view name) {
  const Setting* last = nullptr;
  for (Setting& setting : settings) {
    if (to_lower(setting.name) != to_lower(name)) continue;
    setting.used = true;
    last = &setting;
  }
  return last;
}

const Setting* ControlFile::take_any(const Words& spellings) {
  const Setting* found = nullptr;
  for (const std::string& name : spellings) {
    const Setting* setting = take(name);
    if (setting != nullptr && (found == nullptr || setting > found)) found = setting;
  }
  return found;
}

bool ControlFile::take_flag(std::string_view name) {
  const Setting* setting = take(name);
  const std::string value = setting != nullptr ? to_lower(setting->value) : "";
  return value.starts_with('t') || number_in(value).value_or(0) != 0;
}

ControlFile read_control_file(std::string_view text, Study& study) {
  return ControlReader(study).read(text);
}

}  // namespace hjmad::convert::pest
