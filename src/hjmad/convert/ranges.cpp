#include "hjmad/convert/ranges.h"

#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <span>

#include "hjmad/job/names.h"

namespace hjmad::convert {
namespace {

using Family = std::span<const Range>;

// The ranges from `first` on that one table can hold.
template <class Alike>
Family family_at(const std::vector<Range>& ranges, std::size_t first, const Alike& alike) {
  const std::string& name = ranges[first].name;
  const std::string stem = name.ends_with("_1") ? name.substr(0, name.size() - 2) : "";
  std::size_t count = 1;
  if (!stem.empty() && !is_reserved_name(stem) &&
      std::ranges::count(ranges, stem, &Range::name) == 0) {
    while (first + count < ranges.size() &&
           ranges[first + count].name == fmt::format("{}_{}", stem, count + 1)) {
      ++count;
    }
  }
  Family family = Family(ranges).subspan(first, count);
  while (family.size() > 1 && !alike(family)) family = family.first(family.size() - 1);
  return family;
}

Section table_for(Family family) {
  Section table;
  const std::string& name = family[0].name;
  if (family.size() == 1) return table.set("name", name);
  return table.set("name", name.substr(0, name.size() - 2)).set("count", family.size());
}

// One number if all have the same, and nothing if that is `usual`.
template <class Number>
void set_numbers(Section& table, const char* key, Family family, double usual, const Number& of) {
  std::vector<double> numbers;
  numbers.reserve(family.size());
  for (const Range& range : family) numbers.push_back(std::invoke(of, range));
  if (std::ranges::count(numbers, numbers[0]) != std::ssize(numbers)) {
    table.set(key, Value::list(numbers));
  } else if (numbers[0] != usual) {
    table.set(key, numbers[0]);
  }
}

bool are_alike_parameters(Family family) {
  const auto searched = std::ranges::find_if(family, [](const Range& r) { return !r.fixed; });
  const Range& model = searched == family.end() ? family[0] : *searched;
  return std::ranges::all_of(family, [&](const Range& r) {
    if (r.integer != model.integer || r.log != model.log) return false;
    return r.fixed || (r.step.has_value() == model.step.has_value() &&
                       r.start.has_value() == model.start.has_value());
  });
}

Section parameter_table(Family family) {
  Section table = table_for(family);
  if (family[0].integer) table.set("type", "integer");
  const auto searched = std::ranges::find_if(family, [](const Range& r) { return !r.fixed; });
  if (searched == family.end()) {
    set_numbers(table, "fixed", family, not_a_number, [](auto& r) { return r.fixed.value_or(0); });
    return table;
  }
  if (std::ranges::any_of(family, [](const Range& r) { return r.fixed.has_value(); }))
    table.comment = "Equal bounds fix a parameter.";
  set_numbers(table, "lower", family, -infinity, [](auto& r) { return r.fixed.value_or(r.lower); });
  set_numbers(table, "upper", family, infinity, [](auto& r) { return r.fixed.value_or(r.upper); });
  if (searched->start) {
    set_numbers(table, "start", family, not_a_number,
                [](auto& r) { return r.fixed.value_or(r.start.value_or(0)); });
  }
  if (const auto step = searched->step)
    set_numbers(table, "step", family, 0, [&](auto& r) { return r.step.value_or(*step); });
  if (searched->log) table.set("scale", "log");
  return table;
}

bool is_equality(const Range& range) { return range.lower == range.upper; }

Section constraint_table(Family family) {
  Section table = table_for(family);
  if (is_equality(family[0])) {
    set_numbers(table, "equals", family, not_a_number, &Range::lower);
    return table;
  }
  set_numbers(table, "lower", family, -infinity, &Range::lower);
  set_numbers(table, "upper", family, table.find("lower") != nullptr ? infinity : not_a_number,
              &Range::upper);
  return table;
}

}  // namespace

void add_parameters(const std::vector<Range>& ranges, std::vector<Section>& tables) {
  for (std::size_t i = 0; i < ranges.size();) {
    const Family family = family_at(ranges, i, are_alike_parameters);
    tables.push_back(parameter_table(family));
    i += family.size();
  }
}

void add_constraints(const std::vector<Range>& ranges, std::vector<Section>& tables) {
  const auto alike = [](Family family) {
    return std::ranges::count(family, is_equality(family[0]), is_equality) == std::ssize(family);
  };
  for (std::size_t i = 0; i < ranges.size();) {
    const Family family = family_at(ranges, i, alike);
    tables.push_back(constraint_table(family));
    i += family.size();
  }
}

std::string Names::take(std::string wanted) {
  std::ranges::replace_if(
      wanted, [](char c) { return c == '{' || c == '}'; }, '_');
  std::string name = wanted;
  for (int copy = 1; name == "-" || is_reserved_name(name) || !taken_.insert(name).second; ++copy)
    name = copy == 1 ? wanted + "_" : fmt::format("{}_{}_", wanted, copy);
  return name;
}

}  // namespace hjmad::convert
