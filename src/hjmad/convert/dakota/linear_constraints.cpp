// Linear constraints, which no driver returns. They become expressions.

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <span>

#include "hjmad/convert/dakota/conversion.h"
#include "hjmad/job/job_limits.h"

namespace hjmad::convert::dakota {
namespace {

const std::vector<std::string> linear_keywords{"linear_inequality_constraint_matrix",
                                               "linear_inequality_lower_bounds",
                                               "linear_inequality_upper_bounds",
                                               "linear_inequality_scale_types",
                                               "linear_inequality_scales",
                                               "linear_equality_constraint_matrix",
                                               "linear_equality_targets",
                                               "linear_equality_scale_types",
                                               "linear_equality_scales"};

std::string name_in_formula(const std::string& name) {
  const bool plain =
      std::isdigit(static_cast<unsigned char>(name[0])) == 0 &&
      std::ranges::all_of(name, [](unsigned char c) { return std::isalnum(c) != 0 || c == '_'; });
  return plain ? name : "{{" + name + "}}";
}

// The active variables that are numbers: the continuous ones, the integers, the other reals.
std::vector<std::string> columns_of(const std::vector<Variable>& variables) {
  using Type = Variable::Type;
  std::vector<std::string> columns;
  for (const Type type : {Type::continuous, Type::integer, Type::real}) {
    for (const Variable& variable : variables) {
      if (variable.searched && variable.type == type)
        columns.push_back(name_in_formula(variable.range.name));
    }
  }
  return columns;
}

std::string sum_of(std::span<const double> factors, const std::vector<std::string>& columns) {
  std::string sum;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (factors[i] == 0) continue;
    sum += factors[i] < 0 ? (sum.empty() ? "-" : " - ") : (sum.empty() ? "" : " + ");
    if (std::abs(factors[i]) != 1) sum += fmt::format("{} * ", std::abs(factors[i]));
    sum += columns[i];
  }
  return sum;
}

// `kind` is "equality" or "inequality".
void add_rows(const Block& block, const std::string& kind, Conversion& conversion) {
  const std::string prefix = "linear_" + kind + "_";
  const Keyword* matrix = block.find(prefix + "constraint_matrix");
  if (matrix == nullptr) {
    for (const Keyword& keyword : block.keywords) {
      if (keyword.name.starts_with(prefix))
        refuse(keyword, prefix + "constraint_matrix is missing");
    }
    return;
  }
  const std::vector<std::string> columns = columns_of(conversion.variables);
  const std::vector<double> factors = numbers(matrix);
  if (columns.empty() || factors.size() % columns.size() != 0) {
    refuse(*matrix, fmt::format("its {} numbers are no rows for {} active variables",
                                factors.size(), columns.size()));
  }
  const std::size_t rows = factors.size() / columns.size();
  if (rows > limits::constraints)
    refuse(*matrix, fmt::format("a job takes at most {} constraints", limits::constraints));
  const bool equality = kind == "equality";
  const auto lowers = numbers(block.find(prefix + (equality ? "targets" : "lower_bounds")), rows);
  const auto uppers = numbers(block.find(prefix + (equality ? "targets" : "upper_bounds")), rows);
  for (std::size_t row = 0; row < rows; ++row) {
    const double lower = lowers.empty() ? (equality ? 0 : -infinity) : as_bound(lowers[row]);
    const double upper = uppers.empty() ? 0 : as_bound(uppers[row]);
    const std::string sum = sum_of(std::span(factors).subspan(row * columns.size()), columns);
    if (lower > upper || (sum.empty() && (lower > 0 || upper < 0)))
      refuse(*matrix, fmt::format("no point keeps the bounds of its row {}", row + 1));
    if (sum.empty() || (lower == -infinity && upper == infinity)) continue;  // It always holds.
    Section table;
    table.set("name", conversion.names.take(fmt::format("{}{}", prefix, row + 1)))
        .set("expression", sum);
    if (lower == upper) table.set("equals", lower);
    if (lower != upper && lower != -infinity) table.set("lower", lower);
    if (lower != upper && upper != infinity) table.set("upper", upper);
    conversion.study.constraints.push_back(std::move(table));
  }
}

}  // namespace

void read_linear_constraints(Conversion& conversion) {
  Block block{conversion.plan.variables.head, conversion.plan.linear_constraints};
  resolve_all(block, linear_keywords, conversion.study);
  for (const Keyword& keyword : block.keywords) {
    if (block.find(keyword.name) != &keyword)
      refuse(*block.find(keyword.name), "it is given twice; keep one");
    if (keyword.name.find("_scale") != std::string::npos)
      conversion.study.ignore(keyword.spelling, keyword.place);
  }
  add_rows(block, "inequality", conversion);
  add_rows(block, "equality", conversion);
}

}  // namespace hjmad::convert::dakota
