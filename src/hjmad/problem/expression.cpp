#include "hjmad/problem/expression.h"

#include <fmt/format.h>

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "hjmad/problem/formula/program.h"

namespace hjmad {
namespace {

std::vector<std::size_t> places_marked(const std::vector<bool>& marks) {
  std::vector<std::size_t> places;
  for (std::size_t i = 0; i < marks.size(); ++i) {
    if (marks[i]) places.push_back(i);
  }
  return places;
}

bool is_input(const formula::Node& node) {
  return node.operation == formula::Operation::parameters ||
         node.operation == formula::Operation::symbol;
}

}  // namespace

std::string member_name(std::string_view family, std::size_t index) {
  return fmt::format("{}_{}", family, index + 1);
}

Expression::Expression(std::string text, std::span<const Parameter> parameters,
                       std::span<const Symbol> symbols, Shape result)
    : program_(std::make_shared<const formula::Program>(
          formula::parse(std::move(text), parameters, symbols, result))),
      layout_(std::make_shared<const formula::Layout>(formula::lay_out(*program_, {}))) {}

const std::string& Expression::text() const { return program_->text; }
const std::vector<std::size_t>& Expression::uses() const { return program_->parameters; }
const std::vector<std::size_t>& Expression::symbols() const { return program_->symbols; }
Shape Expression::shape() const { return layout_->slots.back().shape; }
std::size_t Expression::size() const { return layout().slots.back().length; }

Expression Expression::bind(std::span<const Extent> extents) const {
  Expression bound = *this;
  bound.layout_ = std::make_shared<const formula::Layout>(formula::lay_out(*program_, extents));
  return bound;
}

std::vector<std::size_t> Expression::reads() const {
  std::vector<bool> read(layout().inputs);
  for (std::size_t i = 0; i < program_->nodes.size(); ++i) {
    const formula::Layout::Slot& slot = layout_->slots[i];
    if (is_input(program_->nodes[i]))
      std::fill_n(read.begin() + static_cast<std::ptrdiff_t>(slot.input), slot.length, true);
  }
  return places_marked(read);
}

double Expression::operator()(std::span<const double> inputs) const {
  if (size() != 1) throw std::logic_error("a series is taken for one number");
  return formula::Evaluation(*program_, layout(), inputs).value({program_->root(), 0});
}

std::vector<double> Expression::values(std::span<const double> inputs) const {
  const formula::Evaluation evaluation(*program_, layout(), inputs);
  const std::span<const double> members = evaluation.values(program_->root());
  return {members.begin(), members.end()};
}

PiecewiseLinear Expression::linearize(std::span<const double> inputs,
                                      std::span<const double> slopes, std::size_t n,
                                      double sign) const {
  if (slopes.size() < layout().inputs * n)
    throw std::logic_error("a formula is given too few slopes");
  return formula::linearize(formula::Evaluation(*program_, layout(), inputs), slopes, n, sign);
}

std::vector<std::size_t> Expression::deciding(std::span<const double> inputs,
                                              std::size_t member) const {
  using formula::Operation;
  if (member >= size()) throw std::logic_error("a formula has no such member");
  const formula::Evaluation at(*program_, layout(), inputs);
  std::vector<bool> decides(layout_->inputs);
  std::vector<bool> visited(layout_->steps);
  for (std::vector<formula::Member> open{{program_->root(), member}}; !open.empty();) {
    const formula::Member next = open.back();
    open.pop_back();
    const std::size_t step = at.slot(next.node).offset + next.index;
    if (visited[step]) continue;
    visited[step] = true;
    const formula::Node& node = program_->nodes[next.node];
    switch (node.operation) {
      case Operation::parameters:
      case Operation::symbol:
        decides[at.slot(next.node).input + next.index] = true;
        break;
      case Operation::choose:
      case Operation::list:
      case Operation::min:
      case Operation::max:
        open.push_back(at.passed_on(next));
        break;
      case Operation::sum:
      case Operation::mean:
        for (std::size_t i = 0; i < at.slot(node.arguments[0]).length; ++i)
          open.push_back({node.arguments[0], i});
        break;
      default:
        for (std::size_t i = 0; i < node.arguments.size(); ++i)
          open.push_back(at.argument(next, i));
    }
  }
  return places_marked(decides);
}

const formula::Layout& Expression::layout() const {
  if (!layout_->bound) throw std::logic_error("a formula is used before it is bound");
  return *layout_;
}

}  // namespace hjmad
