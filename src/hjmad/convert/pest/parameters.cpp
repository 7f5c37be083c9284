#include "hjmad/convert/pest/parameters.h"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cmath>

#include "hjmad/job/job_limits.h"
#include "hjmad/job/names.h"
#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"

namespace hjmad::convert::pest {
namespace {

std::string in_formula(const std::string& name) {
  const auto plain = [](unsigned char c) { return std::isalnum(c) != 0 || c == '_'; };
  const bool bare = std::ranges::all_of(name, plain) && name.find_first_of("0123456789") != 0;
  return bare ? name : in_braces(name);
}

std::string operand(double number) {
  return number < 0 ? fmt::format("({})", number) : fmt::format("{}", number);
}

std::string times(double factor, const std::string& formula) {
  return factor == 1 ? formula : fmt::format("{} * {}", factor, formula);
}

bool is_scaled(const ParameterRow& row) { return row.scale != 1 || row.offset != 0; }

// What the model gets.
std::string scaled(const ParameterRow& row, const std::string& unscaled) {
  std::string formula = row.scale == 1 ? unscaled : unscaled + " * " + operand(row.scale);
  if (row.offset == 0) return formula;
  return fmt::format("{} {} {}", formula, row.offset < 0 ? '-' : '+', std::abs(row.offset));
}

// A parameter that is a parent already stays adjustable, as in PEST++.
void tie_by_group(std::vector<ParameterRow>& rows) {
  std::set<std::string> parents;
  for (const ParameterRow& row : rows) {
    if (row.transform == Transform::tied) parents.insert(to_lower(row.parent));
  }
  std::map<std::string, std::string> firsts;
  for (ParameterRow& row : rows) {
    if (!row.adjustable() || parents.contains(to_lower(row.name))) continue;
    const auto [first, added] = firsts.emplace(row.group, row.name);
    if (added) continue;
    row.transform = Transform::tied;
    row.parent = first->second;
  }
}

// Narrows each parent's bounds until its tied parameters keep theirs.
void enforce_tied_bounds(std::vector<ParameterRow>& rows, Study& study) {
  std::map<std::string, ParameterRow*> by_name;
  for (ParameterRow& row : rows) by_name[to_lower(row.name)] = &row;
  for (const ParameterRow& row : rows) {
    if (row.transform != Transform::tied || !by_name.contains(to_lower(row.parent))) continue;
    ParameterRow& parent = *by_name[to_lower(row.parent)];
    if (!parent.adjustable() || (parent.start == 0) != (row.start == 0)) continue;
    if (!(row.lower <= row.start && row.start <= row.upper)) {
      study.refuse(row.name, row.place,
                   "with enforce_tied_bounds, its PARVAL1 must be between PARLBND and PARUBND");
      continue;
    }
    const auto in_parent = [&](double bound) {
      return row.start == 0 ? bound : bound / row.start * parent.start;
    };
    const double one = in_parent(row.lower);
    const double other = in_parent(row.upper);
    parent.lower = std::max(parent.lower, std::min(one, other));
    parent.upper = std::min(parent.upper, std::max(one, other));
  }
}

bool is_searched(const ParameterRow& row) {
  return row.adjustable() && (row.lower != row.start || row.upper != row.start);
}

}  // namespace

std::string in_braces(const std::string& name) { return "{{" + name + "}}"; }

Parameters::Parameters(ControlFile& control, Study& study) : study_(study) {
  std::vector<ParameterRow>& rows = control.parameters;
  if (control.take_flag("tie_by_group")) tie_by_group(rows);
  if (control.take_flag("enforce_tied_bounds")) enforce_tied_bounds(rows, study);
  for (const ParameterRow& row : rows) {
    if (!rows_.emplace(to_lower(row.name), &row).second)
      study.refuse(row.name, row.place, "the parameter is listed twice");
    if (!is_name(row.name)) study.refuse(row.name, row.place, "in a job, " + name_rule());
    names_[to_lower(row.name)] = new_name(row.name);
  }
  for (const ParameterRow& row : rows) {
    if (!is_searched(row)) continue;
    const std::string& name = names_[to_lower(row.name)];
    searched_names_[to_lower(row.name)] = is_scaled(row) ? new_name(name + "_unscaled") : name;
  }
  for (const ParameterRow& row : rows) {
    if (is_searched(row)) {
      add_searched(row);
    } else if (row.transform == Transform::tied) {
      add_tied(row);
    } else {
      add_fixed(row);
    }
  }
  if (searched() == 0) study.refuse("* parameter data", {}, "no parameter is adjustable");
  if (study.parameters.size() > limits::parameters) {
    study.refuse("* parameter data", rows[0].place,
                 fmt::format("it makes {}, and a job has at most {}",
                             wording::count(std::ssize(study.parameters), "parameter"),
                             wording::whole(limits::parameters)));
  }
}

void Parameters::add_searched(const ParameterRow& row) {
  if (row.lower > row.upper) {
    study_.refuse(row.name, row.place, "its PARLBND is above its PARUBND");
  } else if (row.start < row.lower || row.start > row.upper) {
    study_.refuse(row.name, row.place, "its PARVAL1 is not between PARLBND and PARUBND");
  }
  if (row.transform == Transform::log && row.lower <= 0)
    study_.refuse(row.name, row.place, "it is log-transformed, so its PARLBND must be above 0");
  const std::string key = to_lower(row.name);
  const std::string& name = searched_names_[key];
  unscaled_[key] = in_formula(name);
  Section& section = study_.parameters.emplace_back();
  section.set("name", name).set("lower", row.lower).set("upper", row.upper).set("start", row.start);
  if (row.transform == Transform::log) section.set("scale", "log");
  if (!is_scaled(row)) return;
  study_.parameters.emplace_back()
      .set("name", names_[key])
      .set("expression", scaled(row, unscaled_[key]), "SCALE and OFFSET");
}

void Parameters::add_fixed(const ParameterRow& row) {
  unscaled_[to_lower(row.name)] = operand(row.start);
  study_.parameters.emplace_back()
      .set("name", names_[to_lower(row.name)])
      .set("fixed", row.start * row.scale + row.offset,
           is_scaled(row) ? scaled(row, operand(row.start)) : "");
}

void Parameters::add_tied(const ParameterRow& row) {
  const auto found = rows_.find(to_lower(row.parent));
  if (found == rows_.end()) {
    return study_.refuse(row.name, row.place,
                         row.parent.empty() ? "it is tied, and no line names its parent"
                                            : "its parent is no parameter");
  }
  const ParameterRow& parent = *found->second;
  if (parent.transform == Transform::tied)
    return study_.refuse(row.name, row.place, "its parent is tied too");
  if (!is_searched(parent)) return add_fixed(row);
  if (parent.start == 0 && row.start != 0)
    return study_.refuse(row.name, row.place, "its parent starts at 0, so they have no ratio");
  const std::string of = in_formula(searched_names_[found->first]);
  const double ratio = parent.start == 0 ? 1 : row.start / parent.start;
  constexpr std::size_t readable_digits = 10;
  std::string& unscaled = unscaled_[to_lower(row.name)];
  unscaled = fmt::format("{}", ratio).size() <= readable_digits
                 ? times(ratio, of)
                 : times(row.start, of + " / " + operand(parent.start));
  study_.parameters.emplace_back()
      .set("name", names_[to_lower(row.name)])
      .set("expression", scaled(row, unscaled), "tied");
}

std::string Parameters::formula(const ObservationRow& prior) const {
  std::string sum;
  for (const Term& term : prior.terms) {
    const auto found = unscaled_.find(to_lower(term.parameter));
    if (found == unscaled_.end()) {
      study_.refuse(
          prior.name, prior.place,
          fmt::format("its equation names '{}', which is no parameter", excerpt(term.parameter)));
      continue;
    }
    const std::string& value = found->second;
    sum += term.factor < 0 ? (sum.empty() ? "-" : " - ") : (sum.empty() ? "" : " + ");
    sum += times(std::abs(term.factor), term.log                 ? "log10(" + value + ")"
                                        : value.starts_with('-') ? "(" + value + ")"
                                                                 : value);
  }
  return sum;
}

// Templates find a parameter in any case, so one that is called as a column of hjmad's, such as
// "value", goes by capitals.
std::string Parameters::new_name(std::string name) {
  if (is_reserved_name(name))
    std::ranges::transform(name, name.begin(), [](unsigned char c) { return std::toupper(c); });
  while (!taken_.insert(to_lower(name)).second) name += '_';
  return name;
}

}  // namespace hjmad::convert::pest
