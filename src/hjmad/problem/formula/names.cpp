#include "hjmad/problem/formula/names.h"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

#include "hjmad/problem/errors.h"
#include "hjmad/problem/number.h"
#include "hjmad/problem/suggestion.h"
#include "hjmad/problem/text.h"

namespace hjmad::formula {
namespace {

std::vector<double> numeric_choices_of(const Parameter& p) {
  std::vector<double> numbers;
  for (const std::string& choice : p.choices) {
    const auto number = parse_number(choice, DecimalMark::point).value;
    if (!number) {
      throw InputError(fmt::format("'{}' cannot stand in a formula: its choice '{}' is no number",
                                   p.name, excerpt(choice)));
    }
    numbers.push_back(*number);
  }
  return numbers;
}

}  // namespace

Node Names::node_for(std::string_view name, bool quoted) {
  const bool pi = name == "pi" && !quoted;
  if (const auto known = known_.find(name); known != known_.end() && !pi) return known->second;
  std::optional<Node> node = find_exact(name);
  if (!node && pi) return {.operation = Operation::constant, .constant = std::numbers::pi};
  if (!node) node = find_family(name);
  if (!node) {
    if (unknown_ == nullptr) refuse(name);
    unknown_->emplace_back(name);
    node = Node{.operation = Operation::symbol};
  }
  node->name = name;
  return known_.emplace(name, *node).first->second;
}

std::optional<Node> Names::find_exact(std::string_view name) {
  const auto parameter = std::ranges::find(parameters_, name, &Parameter::name);
  if (parameter != parameters_.end())
    return use_parameters({static_cast<std::size_t>(parameter - parameters_.begin())},
                          Shape::number);
  const auto symbol = std::ranges::find(symbols_, name, &Symbol::name);
  if (symbol == symbols_.end()) return std::nullopt;
  const auto place = static_cast<std::size_t>(symbol - symbols_.begin());
  program_.symbols.push_back(place);
  return Node{.operation = Operation::symbol, .shape = symbol->shape, .extent = {place}};
}

std::optional<Node> Names::find_family(std::string_view name) {
  const auto first = std::ranges::find(parameters_, member_name(name, 0), &Parameter::name);
  Extent family{static_cast<std::size_t>(first - parameters_.begin()), 0};
  for (auto p = first; p != parameters_.end() && p->name == member_name(name, family.length); ++p)
    ++family.length;
  if (family.length == 0) return std::nullopt;
  return use_parameters(family, Shape::series);
}

Node Names::use_parameters(Extent extent, Shape shape) {
  for (std::size_t i = extent.offset; i < extent.offset + extent.length; ++i) {
    program_.parameters.push_back(i);
    if (!parameters_[i].choices.empty()) program_.choices[i] = numeric_choices_of(parameters_[i]);
  }
  return {.operation = Operation::parameters, .shape = shape, .extent = extent};
}

void Names::refuse(std::string_view name) const {
  std::vector<std::string> outputs;
  std::vector<std::string> parameters;
  for (const Symbol& symbol : symbols_) outputs.push_back(symbol.name);
  std::vector<std::string> all = outputs;
  for (const Parameter& p : parameters_) {
    parameters.push_back(p.name);
    all.push_back(p.name);
    if (p.name.ends_with("_1")) all.push_back(p.name.substr(0, p.name.size() - 2));
  }
  throw InputError(fmt::format(
      "unknown {} '{}'{} {}The parameters are {}; write one with spaces or signs as {{{{name}}}}",
      outputs.empty() ? "parameter" : "name", excerpt(name), suggestion(name, all),
      outputs.empty() ? "" : fmt::format("The outputs are {}. ", list_words(outputs)),
      list_words(parameters)));
}

}  // namespace hjmad::formula
