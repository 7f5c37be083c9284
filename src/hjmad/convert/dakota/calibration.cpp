// Calibration terms and their experiments, as [[observation]] tables.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "hjmad/convert/dakota/experiments.h"
#include "hjmad/problem/outputs.h"
#include "hjmad/problem/text.h"
#include "hjmad/tabular/csv.h"

namespace hjmad::convert::dakota {
namespace {

// More tables or numbers than these make a job hard to read.
constexpr std::size_t most_tables = 12;
constexpr std::size_t most_listed = 12;

// One [[observation]].
struct Observed {
  std::string name;
  std::vector<double> data{};
  std::vector<double> sigma{};  // Infinite where there is no weight.
  std::vector<double> positions{};
  std::vector<double> model_positions{};
  std::string in_case{};  // Empty for all.

  bool has_gap() const { return std::ranges::count(sigma, infinity) > 0; }

  void append(const Observed& other) {
    data.insert(data.end(), other.data.begin(), other.data.end());
    sigma.insert(sigma.end(), other.sigma.begin(), other.sigma.end());
  }
};

Observed observed_of(const Conversion& conversion, const Term& term,
                     const Measurement& measurement) {
  Observed observed{term.descriptor, measurement.data, term.sigma, measurement.positions};
  if (!observed.positions.empty()) {
    const Keyword& source = *conversion.plan.responses.find("interpolate");
    if (std::ranges::count(term.sigma, term.sigma[0]) != std::ssize(term.sigma) ||
        observed.has_gap())
      refuse(source,
             fmt::format("'{}' then needs one scale, and one weight above 0", term.descriptor));
    observed.sigma.assign(observed.data.size(), term.sigma[0]);
    observed.model_positions = read_model_positions(conversion, term);
    // Beyond the model's range, Dakota holds its outermost value.
    const std::vector<double>& range = observed.model_positions;
    for (double& position : observed.positions)
      position = std::clamp(position, range.front(), range.back());
    if (observed.positions != measurement.positions) {
      conversion.study.notice(
          source.spelling, source.place,
          fmt::format(
              "data of '{}' beyond the model's coordinates are moved to the nearest, as in Dakota",
              term.descriptor));
    }
  }
  for (std::size_t i = 0; i < measurement.variances.size(); ++i)
    observed.sigma[i] *= std::sqrt(measurement.variances[i]);
  return observed;
}

// Joins the neighbours among `parts` that are not interpolated, and that `joins` accepts.
template <class Joins>
std::vector<Observed> joined(const std::vector<Observed>& parts, const std::string& name,
                             const Joins& joins) {
  std::vector<Observed> fewer;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    if (i > 0 && parts[i - 1].positions.empty() && parts[i].positions.empty() && joins(i)) {
      fewer.back().append(parts[i]);
      fewer.back().name = name;
    } else {
      fewer.push_back(parts[i]);
    }
  }
  return fewer;
}

std::string case_name(std::size_t experiment) {
  return fmt::format("experiment_{}", experiment + 1);
}

// A table for each term, with a row for each case. Nothing unless each term is one weighted number.
std::vector<Observed> observed_by_term(const Conversion& conversion, const std::vector<Term>& terms,
                                       const std::vector<Experiment>& experiments) {
  if (terms.size() > std::max(most_tables, experiments.size())) return {};
  std::vector<Observed> all;
  for (std::size_t i = 0; i < terms.size(); ++i) {
    if (terms[i].field) return {};
    Observed& whole = all.emplace_back(Observed{terms[i].descriptor});
    for (const Experiment& experiment : experiments)
      whole.append(observed_of(conversion, terms[i], experiment.measurements[i]));
    if (whole.has_gap()) return {};
  }
  return all;
}

std::vector<Observed> all_observed(const Conversion& conversion, const std::vector<Term>& terms,
                                   const std::vector<Experiment>& experiments) {
  const bool cases = !conversion.study.cases.empty();
  std::vector<Observed> all;
  if (cases) all = observed_by_term(conversion, terms, experiments);
  if (!all.empty()) return all;
  const bool many = terms.size() * experiments.size() > most_tables;
  for (std::size_t k = 0; k < experiments.size(); ++k) {
    std::vector<Observed> parts;
    parts.reserve(terms.size());
    for (std::size_t i = 0; i < terms.size(); ++i)
      parts.push_back(observed_of(conversion, terms[i], experiments[k].measurements[i]));
    const bool gaps = std::ranges::any_of(parts, &Observed::has_gap);
    const auto joins = [&](std::size_t i) { return (many && !terms[i].field) || (cases && gaps); };
    for (Observed& part : joined(parts, "terms", joins)) {
      if (cases) part.in_case = case_name(k);
      if (experiments.size() > 1) part.name += fmt::format(" in experiment {}", k + 1);
      all.push_back(std::move(part));
    }
  }
  if (cases) return all;
  // A table cannot consist of gaps alone.
  const bool whole = all.size() > most_tables || std::ranges::any_of(all, &Observed::has_gap);
  return joined(all, "terms", [&](std::size_t) { return whole; });
}

Value one_or_list(const std::vector<double>& numbers) {
  return std::ranges::count(numbers, numbers[0]) == std::ssize(numbers) ? Value(numbers[0])
                                                                        : Value::list(numbers);
}

void set_data(Observed observed, Section& table, Study& study) {
  const bool gaps = observed.has_gap();
  for (std::size_t i = 0; i < observed.sigma.size(); ++i) {
    if (std::isinf(observed.sigma[i])) observed.data[i] = observed.sigma[i] = not_a_number;
  }
  const bool one_sigma =
      std::ranges::count(observed.sigma, observed.sigma[0]) == std::ssize(observed.sigma);
  const bool interpolated = !observed.positions.empty();
  if (!interpolated && (gaps || observed.data.size() <= most_listed)) {
    table.set("data",
              observed.data.size() == 1 ? Value(observed.data[0]) : Value::list(observed.data),
              gaps ? "nan stands for a weight of 0" : "");
    table.set("sigma", one_or_list(observed.sigma));
    return;
  }
  std::string rows = fmt::format("{}data,sigma\n", interpolated ? "at," : "");
  for (std::size_t i = 0; i < observed.data.size(); ++i) {
    if (interpolated) rows += fmt::format("{},", observed.positions[i]);
    rows += fmt::format("{},{}\n", observed.data[i], observed.sigma[i]);
  }
  Value::Pairs file{
      {"file", study.add_side_file(fmt::format("data{}.csv", study.observations.size() + 1), rows)},
      {"csv", "data"}};
  if (interpolated) {
    table.set("at", Value::list(observed.model_positions), "The positions of the driver's values.");
    file.emplace_back("at", "at");
  }
  table.set("data", Value::table(file));
  table.set("sigma", one_sigma ? Value(observed.sigma[0]) : Value::table({{"csv", "sigma"}}));
}

// The value that an experiment gives a variable, which for a set is the index of its element.
double configured(const Variable& variable, const Word& word, const Keyword& source) {
  const auto element = std::ranges::find_if(variable.elements, [&](const Word& e) {
    return variable.type == Variable::Type::text ? e.text == word.text : e.number == word.number;
  });
  if (element != variable.elements.end())
    return static_cast<double>(element - variable.elements.begin());
  const double number = word.number.value_or(not_a_number);
  if (variable.elements.empty() && std::isfinite(number) &&
      (!variable.range.integer || number == std::floor(number)))
    return number;
  refuse(source, fmt::format("an experiment's '{}' is no value of '{}'", excerpt(word.text),
                             variable.descriptor));
}

void write_cases(const std::vector<Value::Pairs>& settings, Study& study) {
  if (settings.size() <= most_tables) {
    for (std::size_t k = 0; k < settings.size(); ++k)
      study.cases.emplace_back().set("name", case_name(k)).set("values", Value::table(settings[k]));
    return;
  }
  std::string rows = "name";
  for (const auto& [name, value] : settings[0]) rows += "," + csv::text_cell(name);
  for (std::size_t k = 0; k < settings.size(); ++k) {
    rows += "\n" + case_name(k);
    for (const auto& [name, value] : settings[k]) {
      const std::string cell = value.cell().value_or("");
      rows += "," + (value.toml() == cell ? cell : csv::text_cell(cell));
    }
  }
  study.cases.emplace_back().set("table", study.add_side_file("cases.csv", rows + "\n"),
                                 fmt::format("{} experiments, one to a row", settings.size()));
}

void write_experiments(Conversion& conversion, const std::vector<Experiment>& experiments) {
  const Block& block = conversion.plan.responses;
  if (experiments[0].configuration.empty()) {
    if (experiments.size() > 1) conversion.dakota.emplace_back("experiments", experiments.size());
    return;
  }
  if (conversion.variables.empty()) return;  // They were refused.
  const Keyword& source = *block.find("num_config_variables");
  std::vector<Variable*> states;
  for (Variable& variable : conversion.variables) {
    if (!variable.searched) states.push_back(&variable);
  }
  if (states.size() != experiments[0].configuration.size())
    refuse(source, fmt::format("it must be the number of inactive state variables, which is {}",
                               states.size()));
  std::vector<Value::Pairs> settings(experiments.size());
  for (std::size_t i = 0; i < states.size(); ++i) {
    Variable& state = *states[i];
    std::vector<double> values;
    values.reserve(experiments.size());
    for (const Experiment& experiment : experiments)
      values.push_back(configured(state, experiment.configuration[i], source));
    state.range.fixed = values[0];
    if (std::ranges::count(values, values[0]) == std::ssize(values)) continue;
    if (block.has("nonlinear_inequality_constraints") ||
        block.has("nonlinear_equality_constraints"))
      refuse(source, "each configuration would give its own values for the nonlinear constraints");
    for (std::size_t k = 0; k < values.size(); ++k) {
      settings[k].emplace_back(
          state.range.name,
          state.elements.empty()
              ? Value(values[k])
              : element_value(state, state.elements[static_cast<std::size_t>(values[k])]));
    }
  }
  std::vector<Value> tables;
  tables.reserve(settings.size());
  for (const Value::Pairs& pairs : settings) tables.push_back(Value::table(pairs));
  if (experiments.size() < 2) return;
  std::set<std::string> different;
  for (const Value& table : tables) different.insert(table.toml());
  // Cases would simulate a configuration again for each repeated experiment.
  const bool has_own_name =
      std::ranges::count(settings[0], "name", &Value::Pairs::value_type::first) > 0;
  if (different.size() == experiments.size() && different.size() <= most_cases &&
      !(has_own_name && different.size() > most_tables)) {
    return write_cases(settings, conversion.study);
  }
  conversion.dakota.emplace_back(
      "experiments", settings[0].empty() ? Value(experiments.size()) : Value::list(tables));
}

}  // namespace

void read_calibration(Conversion& conversion, const std::vector<Term>& terms) {
  const Block& block = conversion.plan.responses;
  std::vector<Experiment> experiments = read_experiments(conversion, terms);
  const bool residuals = experiments.empty();
  if (residuals) {
    experiments.emplace_back();
    for (const Term& term : terms)
      experiments[0].measurements.push_back({std::vector<double>(term.length)});
  }
  write_experiments(conversion, experiments);
  const std::vector<Observed> all = all_observed(conversion, terms, experiments);
  const bool weighed = std::ranges::any_of(all,
                                           [](const Observed& observed) {
                                             return std::ranges::count(observed.sigma, 1.0) !=
                                                    std::ssize(observed.sigma);
                                           }) ||
                       !experiments[0].measurements[0].variances.empty();
  for (const Observed& observed : all) {
    if (std::ranges::count(observed.sigma, infinity) == std::ssize(observed.sigma))
      refuse(*block.find("weights"), fmt::format("no term of '{}' has any weight", observed.name));
    Section table;
    table.set("name", conversion.names.take(observed.name));
    if (!observed.in_case.empty()) table.set("case", observed.in_case);
    // Without data, a job knows the length of a series only if it is the only one.
    if (residuals && !observed.has_gap() &&
        (all.size() == 1 ||
         std::ranges::none_of(all, [](const Observed& o) { return o.data.size() > 1; }))) {
      if (&observed == all.data()) table.comment = "The driver gives the residuals.";
      table.set("sigma", one_or_list(observed.sigma));
    } else {
      set_data(observed, table, conversion.study);
    }
    // With no sigma, standard errors are scaled by the residuals, as in Dakota.
    if (!weighed)
      std::erase_if(table.keys, [](const Section::Key& key) { return key.name == "sigma"; });
    conversion.study.observations.push_back(std::move(table));
  }
}

}  // namespace hjmad::convert::dakota
