#include <fmt/format.h>

#include <algorithm>
#include <stdexcept>

#include "hjmad/problem/errors.h"
#include "hjmad/problem/formula/program.h"
#include "hjmad/problem/text.h"

namespace hjmad::formula {
namespace {

using Slot = Layout::Slot;

std::string name_of_series(const Program& program, const Slot& slot) {
  const Node& origin = program.nodes[slot.origin];
  return origin.operation == Operation::list ? "the list"
                                             : fmt::format("'{}'", excerpt(origin.name));
}

Slot symbol_slot(const Node& node, std::span<const Extent> extents) {
  if (extents.empty()) return {node.shape, node.shape == Shape::number ? 1U : 0U};
  if (node.extent.offset >= extents.size()) throw std::logic_error("a symbol has no extent");
  const auto [offset, length] = extents[node.extent.offset];
  if (length == 0) throw InputError(fmt::format("'{}' has no members", excerpt(node.name)));
  if (length > 1 && node.shape == Shape::number) {
    throw InputError(
        fmt::format("'{}' should be one number, and has {} members", excerpt(node.name), length));
  }
  const bool series = length > 1 || node.shape == Shape::series;
  return {.shape = series ? Shape::series : Shape::number, .length = length, .input = offset};
}

Slot list_slot(const Node& node, std::vector<Slot>& slots) {
  std::size_t length = 0;
  bool known = true;
  for (const std::size_t argument : node.arguments) {
    slots[argument].in_list = length;
    length += slots[argument].length;
    known = known && slots[argument].length > 0;
  }
  return {Shape::series, known ? length : 0};
}

// Of an operation on each member.
Slot common_slot(const Program& program, const Node& node, const std::vector<Slot>& slots) {
  Slot common;
  for (const std::size_t argument : node.arguments) {
    const Slot& slot = slots[argument];
    if (slot.shape == Shape::number) continue;
    if (common.shape != Shape::series || (common.length == 0 && slot.shape == Shape::series)) {
      common = {.shape = slot.shape, .length = slot.length, .origin = slot.origin};
    } else if (slot.length > 0 && slot.length != common.length) {
      throw InputError(fmt::format("{} has {} member{} and {} has {}; they must have as many",
                                   name_of_series(program, common), common.length,
                                   common.length == 1 ? "" : "s", name_of_series(program, slot),
                                   slot.length));
    }
  }
  return common;
}

// sum(max(0, g)) is only the largest member, and whoever writes it means them all. It is refused
// for a symbol. For parameters, released jobs have that meaning.
std::optional<std::size_t> folded_series(const Program& program, const Node& node,
                                         const std::vector<Slot>& slots) {
  if (node.operation == Operation::min || node.operation == Operation::max) {
    const Node& list = program.nodes[node.arguments[0]];
    if (!list.implied) return std::nullopt;
    for (const std::size_t entry : list.arguments) {
      const Slot& slot = slots[entry];
      if (slot.shape == Shape::series && slot.has_symbol) return slot.origin;
    }
  }
  for (const std::size_t argument : node.arguments) {
    const std::optional<std::size_t> folded = slots[argument].folded;
    if (!folded) continue;
    if (node.operation != Operation::sum && node.operation != Operation::mean) return folded;
    throw InputError(fmt::format(
        "within sum or mean, min(a, b) and max(a, b) give one number for all the members of {}. "
        "For "
        "one each, write max(0, g) as (g + abs(g)) / 2, or max(a, b) as a > b ? a : b. For one "
        "number, write max([a, b])",
        name_of_series(program, slots[*folded])));
  }
  return std::nullopt;
}

[[noreturn]] void refuse_series(const Program& program, const Slot& slot) {
  const Node& origin = program.nodes[slot.origin];
  const std::string name = excerpt(origin.name);
  const std::string example = origin.operation == Operation::list ? "sum([2, 3, 5] * x)"
                              : origin.operation == Operation::symbol
                                  ? fmt::format("max({})", name)
                                  : fmt::format("sum({0}), or name one, as in {0}_1", name);
  throw InputError(
      fmt::format("{} stands for {} numbers; use it within sum, mean, min or max, as in {}",
                  name_of_series(program, slot),
                  slot.length > 1 ? fmt::to_string(slot.length) : "a series of", example));
}

}  // namespace

Layout lay_out(const Program& program, std::span<const Extent> extents) {
  Layout layout{.bound = program.symbols.empty() || !extents.empty()};
  layout.slots.reserve(program.nodes.size());
  for (const Node& node : program.nodes) {
    Slot slot;
    switch (node.operation) {
      case Operation::parameters:
      case Operation::symbol:
        slot = node.operation == Operation::symbol ? symbol_slot(node, extents)
                                                   : Slot{.shape = node.shape,
                                                          .length = node.extent.length,
                                                          .input = node.extent.offset};
        slot.origin = layout.slots.size();
        layout.inputs = std::max(layout.inputs, slot.input + slot.length);
        break;
      case Operation::list:
        slot = list_slot(node, layout.slots);
        slot.origin = layout.slots.size();
        break;
      case Operation::sum:
      case Operation::mean:
      case Operation::min:
      case Operation::max:
        break;
      default:
        slot = common_slot(program, node, layout.slots);
    }
    slot.has_symbol =
        slot.shape != Shape::number && (node.operation == Operation::symbol ||
                                        std::ranges::any_of(node.arguments, [&](std::size_t a) {
                                          return layout.slots[a].has_symbol;
                                        }));
    slot.folded = folded_series(program, node, layout.slots);
    slot.offset = layout.steps;
    layout.steps += slot.length;
    if (layout.steps > most_steps) {
      throw InputError(
          fmt::format("the formula takes more than {} million steps over all members of its "
                      "series; shorten it, "
                      "or the series",
                      most_steps / 1'000'000));
    }
    layout.slots.push_back(slot);
  }
  if (program.result == Shape::number && layout.slots.back().shape == Shape::series)
    refuse_series(program, layout.slots.back());
  return layout;
}

}  // namespace hjmad::formula
