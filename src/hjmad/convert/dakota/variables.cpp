// The variables block, but for its linear constraints.

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <span>
#include <utility>

#include "hjmad/convert/dakota/conversion.h"
#include "hjmad/job/job_limits.h"
#include "hjmad/problem/text.h"

namespace hjmad::convert::dakota {
namespace {

using Type = Variable::Type;

struct VariableKind {
  std::string keyword;
  std::string member;  // Of a set: integer, string or real.
  Type type;
  std::string prefix;  // Of its default descriptors.
};

// In the order of the parameters file.
const std::vector<VariableKind> variable_kinds{
    {"continuous_design", "", Type::continuous, "cdv"},
    {"discrete_design_range", "", Type::integer, "ddriv"},
    {"discrete_design_set", "integer", Type::integer, "ddsiv"},
    {"discrete_design_set", "string", Type::text, "ddssv"},
    {"discrete_design_set", "real", Type::real, "ddsrv"},
    {"continuous_state", "", Type::continuous, "csv"},
    {"discrete_state_range", "", Type::integer, "dsriv"},
    {"discrete_state_set", "integer", Type::integer, "dssiv"},
    {"discrete_state_set", "string", Type::text, "dsssv"},
    {"discrete_state_set", "real", Type::real, "dssrv"}};

const std::vector<std::string> block_keywords{"id_variables", "active",    "all",      "design",
                                              "state",        "uncertain", "aleatory", "epistemic",
                                              "mixed",        "relaxed"};

const std::vector<std::string> kind_keywords{"continuous_design",
                                             "discrete_design_range discrete_design",
                                             "discrete_design_set",
                                             "continuous_state",
                                             "discrete_state_range discrete_state",
                                             "discrete_state_set",
                                             "integer",
                                             "string",
                                             "real"};

const std::vector<std::string> property_keywords{"initial_point initial_state",
                                                 "lower_bounds",
                                                 "upper_bounds",
                                                 "descriptors",
                                                 "scale_types",
                                                 "scales",
                                                 "elements set_values",
                                                 "elements_per_variable num_set_values",
                                                 "categorical",
                                                 "adjacency_matrix"};

// Old names carry their kind: cdv_lower_bounds, discrete_design_set_integer.
const std::map<std::string, std::string> old_prefixes{{"cdv_", "continuous_design"},
                                                      {"ddv_", "discrete_design_range"},
                                                      {"csv_", "continuous_state"},
                                                      {"dsv_", "discrete_state_range"}};

bool is_uncertain_kind(const std::string& name) { return name.find("_unc") != name.npos; }

bool begins_other_kind(const std::string& name) {
  return name.starts_with("continuous") || name.starts_with("discrete") ||
         name.starts_with("linear_") || name == "active" || name == "id_variables" ||
         old_prefixes.contains(name.substr(0, 4));
}

// Takes out the linear constraints and the uncertain variables, and spells old names anew.
void modernise(Conversion& conversion) {
  std::vector<Keyword> kept;
  bool uncertain = false;
  for (Keyword& keyword : conversion.plan.variables.keywords) {
    const std::string name = keyword.name;
    if (is_uncertain_kind(name)) {
      conversion.study.refuse(
          keyword.spelling, keyword.place,
          "hjmad has no uncertain variables; make them design variables to search "
          "them, or state variables to hold them");
    }
    uncertain = is_uncertain_kind(name) || (uncertain && !begins_other_kind(name));
    if (uncertain) continue;
    if (name.starts_with("linear_")) {
      conversion.plan.linear_constraints.push_back(std::move(keyword));
      continue;
    }
    if (const auto old = old_prefixes.find(name.substr(0, 4)); old != old_prefixes.end()) {
      kept.push_back({old->second, keyword.spelling, keyword.place});
      keyword.name.erase(0, 4);
    } else if (const std::size_t set = name.find("_set_");
               name.starts_with("discrete") && set != name.npos) {
      kept.push_back({name.substr(0, set + 4), keyword.spelling, keyword.place});
      keyword.name.erase(0, set + 5);
    }
    kept.push_back(std::move(keyword));
  }
  conversion.plan.variables.keywords = std::move(kept);
}

bool is_among(const std::string& name, const std::vector<std::string>& vocabulary) {
  return std::ranges::any_of(vocabulary, [&](const std::string& entry) {
    return entry.substr(0, entry.find(' ')) == name;
  });
}

void add_property(Block& group, const Keyword& keyword) {
  if (group.has(keyword.name)) refuse(keyword, "it is given twice for these variables; keep one");
  group.keywords.push_back(keyword);
}

// The keywords of each kind, by its keyword and member. Each head has the number of variables.
std::map<std::string, Block> groups_in(const Block& block) {
  std::map<std::string, Block> groups;
  std::string kind;
  Block* group = nullptr;
  Block early;  // Dakota keeps what comes before any kind for the next one.
  for (const Keyword& keyword : block.keywords) {
    const bool member =
        keyword.name == "integer" || keyword.name == "string" || keyword.name == "real";
    if (is_among(keyword.name, property_keywords)) {
      add_property(group != nullptr ? *group : early, keyword);
    } else if (is_among(keyword.name, kind_keywords)) {
      if (member && !kind.ends_with("_set"))
        refuse(keyword, "it must follow discrete_design_set or discrete_state_set");
      if (!member) kind = keyword.name;
      if (!member && kind.ends_with("_set") && !keyword.words.empty())
        refuse(keyword, "integer, string or real must follow it");
      group = !member && kind.ends_with("_set") ? nullptr
                                                : &groups[kind + (member ? keyword.name : "")];
      if (group == nullptr || (keyword.words.empty() && !group->head.name.empty())) continue;
      if (!group->head.words.empty()) refuse(keyword, "it is given twice; keep one");
      group->head = keyword;
      for (const Keyword& property : std::exchange(early.keywords, {}))
        add_property(*group, property);
    }
  }
  if (!early.keywords.empty())
    refuse(early.keywords[0], "it must follow a kind of variables, such as continuous_design");
  return groups;
}

// Dakota's default is the middle, or else 0 or the bound nearest to it.
double default_start(const Range& range) {
  if (std::isinf(range.lower) || std::isinf(range.upper))
    return std::clamp(0.0, range.lower, range.upper);
  return range.integer ? range.lower + std::floor((range.upper - range.lower) / 2)
                       : (range.lower + range.upper) / 2;
}

std::vector<double> numbers_of_type(const Keyword* keyword, std::optional<std::size_t> count,
                                    Type type) {
  std::vector<double> values = numbers(keyword, count);
  for (const double value : values) {
    if (type == Type::integer && value != std::floor(value))
      refuse(*keyword, fmt::format("{} is not a whole number", value));
  }
  return values;
}

void read_ranges(const Block& group, std::span<Variable> variables, Conversion& conversion) {
  constexpr double no_integer_bound = 2147483647;
  const Type type = variables[0].type;
  const auto lowers = numbers_of_type(group.find("lower_bounds"), variables.size(), type);
  const auto uppers = numbers_of_type(group.find("upper_bounds"), variables.size(), type);
  const auto starts = numbers_of_type(group.find("initial_point"), variables.size(), type);
  const auto scales = texts(group.find("scale_types"), variables.size(), true);
  const auto bound = [&](double value) {
    return type == Type::integer && std::abs(value) >= no_integer_bound ? value * infinity
                                                                        : as_bound(value);
  };
  for (std::size_t i = 0; i < variables.size(); ++i) {
    Range& range = variables[i].range;
    range.integer = type == Type::integer;
    if (!lowers.empty()) range.lower = bound(lowers[i]);
    if (!uppers.empty()) range.upper = bound(uppers[i]);
    if (range.lower > range.upper || range.lower == infinity || range.upper == -infinity) {
      refuse(*group.find(lowers.empty() ? "upper_bounds" : "lower_bounds"),
             fmt::format("no value of '{}' lies within its bounds", variables[i].descriptor));
    }
    const double start = starts.empty() ? default_start(range) : starts[i];
    if (std::isinf(start)) refuse(*group.find("initial_point"), "expected finite numbers");
    range.start = variables[i].searched ? std::clamp(start, range.lower, range.upper) : start;
    if (range.start != start) {
      const Keyword& keyword = *group.find("initial_point");
      conversion.study.notice(keyword.spelling, keyword.place,
                              fmt::format("'{}' starts at its bound, since {} lies beyond it",
                                          variables[i].descriptor, start));
    }
    if (!variables[i].searched || range.lower == range.upper) range.fixed = range.start;
    range.log = conversion.plan.scaling && !scales.empty() && to_lower(scales[i]) == "log" &&
                range.lower > 0 && !range.fixed;
  }
}

std::vector<std::size_t> set_sizes(const Block& group, std::size_t count, std::size_t elements) {
  const Keyword* given = group.find("elements_per_variable");
  std::vector<std::size_t> sizes(count, elements / count);
  std::size_t total = 0;
  const std::vector<double> wanted = numbers(given, count, true);
  for (std::size_t i = 0; i < count; ++i) {
    if (given != nullptr) sizes[i] = static_cast<std::size_t>(std::clamp(wanted[i], 0.0, 1e9));
    if (sizes[i] > limits::choices)
      refuse(*group.find("elements"),
             fmt::format("a job takes at most {} for a variable", limits::choices));
    total += sizes[i];
  }
  if (total != elements || std::ranges::count(sizes, 0U) > 0) {
    refuse(given != nullptr ? *given : *group.find("elements"),
           fmt::format("{} elements cannot be shared so among {} variables", elements, count));
  }
  return sizes;
}

void read_sets(const Block& group, std::span<Variable> variables) {
  const Keyword* elements = group.find("elements");
  const Keyword* starts = group.find("initial_point");
  if (elements == nullptr) refuse(group.head, "its elements are missing");
  const bool is_text = variables[0].type == Type::text;
  texts(elements);
  texts(starts, variables.size());
  if (!is_text) numbers_of_type(elements, {}, variables[0].type);
  const auto before = [&](const Word& a, const Word& b) {
    return is_text ? a.text < b.text : a.number < b.number;
  };
  const auto same = [&](const Word& a, const Word& b) { return !before(a, b) && !before(b, a); };
  const auto sizes = set_sizes(group, variables.size(), elements->words.size());
  auto next = elements->words.begin();
  for (std::size_t i = 0; i < variables.size(); ++i) {
    std::vector<Word>& set = variables[i].elements;
    set.assign(next, next + static_cast<std::ptrdiff_t>(sizes[i]));
    next += std::ssize(set);
    std::ranges::sort(set, before);
    if (std::ranges::adjacent_find(set, same) != set.end())
      refuse(*elements, fmt::format("'{}' has an element twice", variables[i].descriptor));
    auto start = set.begin() + (std::ssize(set) - 1) / 2;
    if (starts != nullptr)
      start =
          std::ranges::find_if(set, [&](const Word& word) { return same(word, starts->words[i]); });
    if (start == set.end()) {
      refuse(*starts, fmt::format("'{}' is no element of '{}'", excerpt(starts->words[i].text),
                                  variables[i].descriptor));
    }
    Range& range = variables[i].range;
    range.start = static_cast<double>(start - set.begin());
    if (!variables[i].searched || set.size() == 1) range.fixed = range.start;
  }
}

void read_kind(const VariableKind& kind, const Block& group, Conversion& conversion) {
  const Block& block = conversion.plan.variables;
  const std::size_t count = count_of(&group.head, limits::parameters);
  if (conversion.variables.size() + count > limits::parameters)
    refuse(group.head, fmt::format("a job takes at most {} variables", limits::parameters));
  if (count == 0) return;
  const bool design = kind.keyword.find("design") != std::string::npos;
  const bool searched = block.has("all") || (design ? !block.has("state") : block.has("state"));
  const std::vector<std::string> descriptors = texts(group.find("descriptors"), count);
  for (std::size_t i = 0; i < count; ++i) {
    Variable variable{
        descriptors.empty() ? fmt::format("{}_{}", kind.prefix, i + 1) : descriptors[i], kind.type,
        searched};
    variable.range.name = conversion.name_for(
        variable.descriptor, descriptors.empty() ? group.head : *group.find("descriptors"));
    conversion.variables.push_back(std::move(variable));
  }
  const std::span<Variable> variables = std::span(conversion.variables).last(count);
  for (const char* name : kind.member.empty() ? std::array{"elements", "elements_per_variable"}
                                              : std::array{"lower_bounds", "upper_bounds"}) {
    if (group.has(name)) refuse(*group.find(name), "it does not go with " + kind.keyword);
  }
  kind.member.empty() ? read_ranges(group, variables, conversion) : read_sets(group, variables);
  conversion.ignore(group, {"scales", "categorical", "adjacency_matrix"});
  if (std::ranges::none_of(variables, [](const Variable& v) { return v.range.log; }))
    conversion.ignore(group, {"scale_types"});
  if (block.has("relaxed") && searched && kind.type != Type::continuous &&
      !conversion.plan.keeps_integers)
    refuse(*block.find("relaxed"), "it makes discrete variables continuous; declare them so");
}

Section set_table(const Variable& variable) {
  std::vector<Value> choices;
  choices.reserve(variable.elements.size());
  for (const Word& element : variable.elements) choices.push_back(element_value(variable, element));
  const Range& range = variable.range;
  Section table;
  table.set("name", range.name).set("choices", Value::list(choices));
  return table.set(
      range.fixed ? "fixed" : "start",
      choices[static_cast<std::size_t>(range.fixed.value_or(range.start.value_or(0)))]);
}

}  // namespace

Value element_value(const Variable& variable, const Word& element) {
  const double number = element.number.value_or(0);
  if (variable.type == Type::text) return element.text;
  return variable.type == Type::real ? Value::real(number) : Value(number);
}

void read_variables(Conversion& conversion) {
  Block& block = conversion.plan.variables;
  const std::size_t refusals = conversion.study.refusals.size();
  modernise(conversion);
  std::vector<std::string> vocabulary = block_keywords;
  for (const auto* more : {&kind_keywords, &property_keywords})
    vocabulary.insert(vocabulary.end(), more->begin(), more->end());
  resolve_all(block, vocabulary, conversion.study);
  for (const char* view : {"uncertain", "aleatory", "epistemic"}) {
    if (block.has(view)) refuse(*block.find(view), "hjmad has no uncertain variables");
  }
  const std::map<std::string, Block> groups = groups_in(block);
  for (const VariableKind& kind : variable_kinds) {
    if (const auto group = groups.find(kind.keyword + kind.member); group != groups.end())
      read_kind(kind, group->second, conversion);
  }
  if (conversion.study.refusals.size() == refusals &&
      std::ranges::all_of(conversion.variables,
                          [](const Variable& v) { return v.range.fixed.has_value(); })) {
    refuse(block.head, "no active variable is free to change, so there is nothing to search");
  }
}

void write_parameters(Conversion& conversion) {
  std::vector<Section>& tables = conversion.study.parameters;
  std::vector<Range> ranges;
  for (const Variable& variable : conversion.variables) {
    if (variable.elements.empty()) {
      ranges.push_back(variable.range);
    } else {
      add_parameters(std::exchange(ranges, {}), tables);
      tables.push_back(set_table(variable));
    }
  }
  add_parameters(ranges, tables);
}

}  // namespace hjmad::convert::dakota
