// The [[case]] tables, and the key `case` of other tables.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "hjmad/job/cases.h"
#include "hjmad/job/formulas.h"
#include "hjmad/job/names.h"
#include "hjmad/job/sections.h"
#include "hjmad/problem/criteria.h"
#include "hjmad/problem/goal_formulas.h"
#include "hjmad/problem/suggestion.h"
#include "hjmad/tabular/cells.h"

namespace hjmad::sections {
namespace {

constexpr std::string_view name_placeholder = "case";

/// One value of one case.
struct CaseValue {
  std::string text;
  std::optional<double> number{};  ///< A truth value is 0 or 1.
};

/// The cells of a file come as text, so that the simulator gets them as they were written.
CaseValue read_case_value(const Table& values, const std::string& key, bool from_file) {
  const toml::node& node = *values.node(key);
  CaseValue value{values.scalar(key, node)};
  if (!is_one_line(value.text))
    values.refuse(key, "a value cannot hold a line break or a control character");
  if (node.is_boolean()) value.number = value.text == "true" ? 1 : 0;
  if (node.is_number() || (from_file && is_plain_number(value.text))) {
    value.number = parse_number(value.text, DecimalMark::point).value;
    if (!value.number || !std::isfinite(*value.number))
      values.refuse(key, "expected a finite number");
  }
  return value;
}

/// Makes the placeholders, and each case's settings of them.
class CaseReader {
 public:
  explicit CaseReader(Job& job) : job_(job), placeholders_(job.space.parameters()) {
    for (const Parameter& p : placeholders_) places_.emplace(p.name, places_.size());
  }

  void read(const Table& table) {
    const bool from_file = table.has(cells_key);
    if (!from_file) table.allow({"name", "values", "table"});
    const std::string name = read_case_name(table);
    job_.goal.cases.push_back({name});
    job_.case_settings.emplace_back();
    const Table values = table.table(from_file ? cells_key : "values");
    for (const std::string& key : values.keys()) {
      const CaseValue value = read_case_value(values, key, from_file);
      const std::size_t place = place_of(values, key);
      set(place, place < job_.space.size() ? fixed_value(values, place, value)
                                           : choice(place, value.text));
      if (value.number) job_.goal.cases.back().values[key] = *value.number;
    }
  }

  void finish(const std::vector<Table>& tables) {
    std::set<std::size_t> places;
    for (const auto& settings : job_.case_settings) {
      for (const auto& [place, value] : settings) places.insert(place);
    }
    for (const std::size_t place : places) complete(place, tables);
    check_derived_bounds(places, tables[0]);
    if (!places_.contains(std::string(name_placeholder))) {
      const std::size_t place = add(std::string(name_placeholder));
      for (std::size_t k = 0; k < tables.size(); ++k)
        job_.case_settings[k][place] = choice(place, job_.goal.cases[k].name);
    }
    job_.placeholders = Space(std::move(placeholders_));
  }

 private:
  std::string read_case_name(const Table& table) {
    if (!table.has("name")) table.refuse("name", R"(missing; add a line like name = "cruise")");
    const std::string name = table.scalar("name", *table.node("name"));
    if (!is_name(name)) table.refuse("name", name_rule());
    if (case_folder({name}).size() > limits::name_bytes)
      table.refuse("name", "it is too long for the name of a folder; shorten it");
    if (!names_.insert(name).second)
      table.refuse("name", fmt::format("the case '{}' is there twice; rename one", name));
    return name;
  }

  std::size_t add(const std::string& name) {
    placeholders_.push_back({.name = name, .kind = Kind::categorical, .fixed = 0});
    return places_[name] = placeholders_.size() - 1;
  }

  std::size_t place_of(const Table& values, const std::string& key) {
    if (const auto found = places_.find(key); found != places_.end()) {
      if (placeholders_[found->second].fixed) return found->second;
      values.refuse(key, fmt::format("'{}' is a parameter, and a case can set only a fixed one; "
                                     "rename the value",
                                     key));
    }
    if (!is_name(key)) values.refuse(key, name_rule());
    if (key == name_placeholder || std::ranges::count(own_placeholders, key) > 0)
      values.refuse(key,
                    fmt::format("'{}' is a placeholder of hjmad's own; rename the value", key));
    if (placeholders_.size() - job_.space.size() == limits::case_values)
      values.refuse(key, fmt::format("too many values; the limit is {}", limits::case_values));
    return add(key);
  }

  double choice(std::size_t place, const std::string& text) {
    std::vector<std::string>& choices = placeholders_[place].choices;
    std::map<std::string, std::size_t>& known = choices_[place];
    for (std::size_t i = known.size(); i < choices.size(); ++i) known.emplace(choices[i], i);
    const auto [entry, added] = known.try_emplace(text, choices.size());
    if (added) choices.push_back(text);
    return static_cast<double>(entry->second);
  }

  double fixed_value(const Table& values, std::size_t place, const CaseValue& value) {
    Parameter p = job_.space.parameters()[place];
    const bool numeric =
        p.kind != Kind::categorical || job_.objective.numeric_choices.contains(p.name);
    if (numeric && !value.number) values.refuse(p.name, "expected a number, as its parameter has");
    if (p.kind == Kind::categorical) return choice(place, value.text);
    p.fixed = value.number;
    try {
      p.validate();
    } catch (const InputError& error) {
      values.refuse(p.name, error.what());
    }
    // A format that suits only whole numbers is then refused.
    if (*p.fixed != std::round(*p.fixed)) placeholders_[place].fixed = p.fixed;
    return *p.fixed;
  }

  void check_derived_bounds(const std::set<std::size_t>& set_by_cases, const Table& table) const {
    if (set_by_cases.empty() || *set_by_cases.begin() >= job_.space.size()) return;
    const std::vector<Parameter>& parameters = job_.space.parameters();
    for (const KnownConstraint& bounds : job_.space.constraints()) {
      for (const std::size_t source : with_sources({bounds.formula.uses.at(0)}, parameters)) {
        if (!set_by_cases.contains(source)) continue;
        table.refuse("", fmt::format("'{}' has bounds, and depends on '{}', which the cases set; "
                                     "write its expression out in a [[constraint]] instead",
                                     bounds.bounds.name, parameters[source].name));
      }
    }
  }

  void set(std::size_t place, double value) { job_.case_settings.back()[place] = value; }

  /// A column of numbers with NA or a spreadsheet's error in it is no column of texts.
  void check_no_gap(std::size_t place, const std::vector<Table>& tables) const {
    const Parameter& p = placeholders_[place];
    const std::vector<Case>& cases = job_.goal.cases;
    if (std::ranges::none_of(cases, [&](const Case& one) { return one.values.contains(p.name); }))
      return;
    for (std::size_t k = 0; k < cases.size(); ++k) {
      if (!tables[k].has(cells_key) || cases[k].values.contains(p.name) ||
          !job_.case_settings[k].contains(place))
        continue;
      const std::string text = p.format(job_.case_settings[k].at(place));
      if (!tabular::is_gap(text) && std::isfinite(parse_number(text).value.value_or(0))) continue;
      tables[k].refuse(
          "", fmt::format("'{}' is '{}' here, and a number in other cases; give it one", p.name,
                          excerpt(text)));
    }
  }

  /// Every case must have the value, or its parameter's. Formulas may name it if each is a number.
  void complete(std::size_t place, const std::vector<Table>& tables) {
    const std::string& name = placeholders_[place].name;
    const bool own = place >= job_.space.size();
    std::vector<Case>& cases = job_.goal.cases;
    for (std::size_t k = 0; k < cases.size(); ++k) {
      if (job_.case_settings[k].contains(place)) continue;
      if (own) {
        tables[k].refuse("", fmt::format("case '{}' lacks the value '{}', which another case has; "
                                         "add it, or give it a default as a fixed [[parameter]]",
                                         cases[k].name, name));
      }
      const Parameter& p = job_.space.parameters()[place];
      if (const auto number = parse_number(p.format(*p.fixed), DecimalMark::point).value)
        cases[k].values[name] = *number;
    }
    if (!std::ranges::all_of(cases, [&](const Case& one) { return one.values.contains(name); })) {
      check_no_gap(place, tables);
      for (Case& one : cases) one.values.erase(name);
    } else if (own) {
      job_.objective.numeric_choices.insert(name);
    }
  }

  Job& job_;
  std::vector<Parameter> placeholders_;
  std::map<std::string, std::size_t> places_;
  std::map<std::size_t, std::map<std::string, std::size_t>> choices_;
  std::set<std::string> names_;
};

}  // namespace

void read_cases(const Table& root, Job& job) {
  const std::vector<Table> tables = root.tables("case", most_cases);
  job.placeholders = job.space;
  if (tables.empty()) return;
  CaseReader reader(job);
  for (const Table& table : tables) reader.read(table);
  reader.finish(tables);
}

std::vector<std::size_t> read_case_list(const Table& table, const Goal& goal) {
  if (!table.has("case")) return {};
  if (goal.cases.empty()) table.refuse("case", "the job has no [[case]] tables; add them");
  const Table::Words listed = table.list("case");
  if (listed.empty()) table.refuse("case", "it is empty; leave it out for all cases");
  std::set<std::string> wanted(listed.begin(), listed.end());
  std::vector<std::size_t> cases;
  for (std::size_t k = 0; k < goal.cases.size() && !wanted.empty(); ++k) {
    if (wanted.erase(goal.cases[k].name) > 0) cases.push_back(k);
  }
  if (wanted.empty()) return cases;
  Table::Words names;
  for (const Case& one : goal.cases) names.push_back(one.name);
  table.refuse("case", fmt::format("unknown case '{}'{} The cases are {}", excerpt(*wanted.begin()),
                                   suggestion(*wanted.begin(), names), list_words(names)));
}

bool names_outputs(const Table& table, const Job& job, const std::vector<std::size_t>& cases,
                   Shape result) {
  const std::string text = table.text("expression").value_or("");
  return table.at("expression", [&] {
    return check_formula(job.goal, job.space.parameters(), text, cases, result);
  });
}

void check_cases(const Table& root, const Job& job) {
  const Goal& goal = job.goal;
  if (!goal.several_cases()) return;
  if (goal.fit.empty() && !objective_names(goal).empty()) {
    const std::vector<Table> criteria = root.tables("criterion", most_criteria);
    const auto simulated =
        std::ranges::find_if(criteria, [](const Table& t) { return !t.has("expression"); });
    (simulated == criteria.end() ? root.table("objective") : *simulated)
        .refuse("expression",
                "missing; each case gives a number of its own, so say how they make one. Name the "
                R"x(number in an [[output]], and add a line like expression = "max(drag)")x");
  }
  std::vector<bool> read(goal.cases.size());
  for (const Slot& slot : goal.slots()) read[slot.case_index] = true;
  for (const Quantity& quantity : goal.fit.quantities) {
    if (quantity.prior) continue;
    for (const std::size_t k : goal.each_case(quantity.cases)) read[k] = true;
  }
  if (const auto idle = std::find(read.begin(), read.end(), false); idle != read.end()) {
    const auto k = static_cast<std::size_t>(idle - read.begin());
    root.tables("case", most_cases)[k].refuse(
        "name", fmt::format("no output, constraint or observation comes from case '{}'; add one, "
                            "or remove the case",
                            goal.cases[k].name));
  }
}

}  // namespace hjmad::sections
