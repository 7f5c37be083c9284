#include <algorithm>
#include <cassert>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "hjmad/problem/formula/program.h"

namespace hjmad::formula {
namespace {

double reduce_members(Operation operation, std::span<const double> members) {
  if (operation == Operation::sum || operation == Operation::mean) {
    const double sum = std::accumulate(members.begin(), members.end(), 0.0);
    return operation == Operation::sum ? sum : sum / static_cast<double>(members.size());
  }
  if (std::ranges::any_of(members, [](double v) { return std::isnan(v); })) return not_a_number;
  return operation == Operation::min ? std::ranges::min(members) : std::ranges::max(members);
}

}  // namespace

Evaluation::Evaluation(const Program& program, const Layout& layout, std::span<const double> inputs)
    : program_(program), layout_(layout), values_(layout.steps) {
  if (inputs.size() < layout.inputs) throw std::logic_error("a formula is given too few inputs");
  for (std::size_t i = 0; i < program.nodes.size(); ++i) {
    const Node& node = program.nodes[i];
    const std::span<double> out(values_.data() + slot(i).offset, slot(i).length);
    switch (node.operation) {
      case Operation::constant:
        out[0] = node.constant;
        break;
      case Operation::parameters:
        read_parameters(node, inputs, out);
        break;
      case Operation::symbol:
        std::ranges::copy(inputs.subspan(slot(i).input, out.size()), out.begin());
        break;
      case Operation::function:
        apply(node, out);
        break;
      case Operation::abs:
        std::ranges::transform(values(node.arguments[0]), out.begin(),
                               [](double v) { return std::abs(v); });
        break;
      case Operation::both:
      case Operation::either:
      case Operation::choose:
        decide(i, out);
        break;
      case Operation::list:
        for (const std::size_t argument : node.arguments)
          std::ranges::copy(values(argument), &out[slot(argument).in_list]);
        break;
      case Operation::sum:
      case Operation::mean:
      case Operation::min:
      case Operation::max:
        out[0] = reduce_members(node.operation, values(node.arguments[0]));
    }
  }
}

Member Evaluation::argument(Member member, std::size_t which) const {
  const std::size_t node = program_.nodes[member.node].arguments[which];
  return {node, slot(node).length == 1 ? 0 : member.index};
}

Member Evaluation::passed_on(Member member) const {
  const Node& node = program_.nodes[member.node];
  if (node.operation == Operation::choose)
    return argument(member, value(argument(member, 0)) == 1 ? 1 : 2);
  if (node.operation == Operation::list) {
    const std::size_t entry = *std::prev(std::ranges::upper_bound(
        node.arguments, member.index, {}, [&](std::size_t a) { return slot(a).in_list; }));
    return {entry, member.index - slot(entry).in_list};
  }
  assert(node.operation == Operation::min || node.operation == Operation::max);
  const std::span<const double> members = values(node.arguments[0]);
  const auto active =
      std::ranges::find_if(members, [&](double v) { return v == value(member) || std::isnan(v); });
  return {node.arguments[0], static_cast<std::size_t>(active - members.begin())};
}

void Evaluation::read_parameters(const Node& node, std::span<const double> inputs,
                                 std::span<double> out) {
  const auto [first, count] = node.extent;
  std::ranges::copy(inputs.subspan(first, count), out.begin());
  const auto end = program_.choices.lower_bound(first + count);
  for (auto choices = program_.choices.lower_bound(first); choices != end; ++choices) {
    double& index = out[choices->first - first];
    if (std::isnan(index)) continue;
    if (index < 0 || index >= static_cast<double>(choices->second.size()))
      throw std::logic_error("a formula is given a choice that does not exist");
    index = choices->second[static_cast<std::size_t>(index)];
  }
}

void Evaluation::apply(const Node& node, std::span<double> out) const {
  const std::span<const double> first = values(node.arguments.front());
  const std::span<const double> second = values(node.arguments.back());
  const std::size_t first_stride = first.size() == 1 ? 0 : 1;
  const std::size_t second_stride = second.size() == 1 ? 0 : 1;
  for (std::size_t i = 0; i < out.size(); ++i) {
    const double a = first[i * first_stride];
    const double b = second[i * second_stride];
    out[i] = std::isunordered(a, b) ? not_a_number : node.function->value(a, b);
  }
}

// A part without a value is harmless where the result does not depend on it.
void Evaluation::decide(std::size_t node, std::span<double> out) const {
  const Operation operation = program_.nodes[node].operation;
  const double decisive = operation == Operation::either ? 1 : 0;
  for (std::size_t i = 0; i < out.size(); ++i) {
    const double a = value(argument({node, i}, 0));
    if (operation == Operation::choose) {
      out[i] = std::isnan(a) ? not_a_number : value(passed_on({node, i}));
      continue;
    }
    const double b = value(argument({node, i}, 1));
    out[i] = a == decisive || b == decisive ? decisive : std::isunordered(a, b) ? not_a_number : a;
  }
}

}  // namespace hjmad::formula
