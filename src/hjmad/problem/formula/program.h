#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "hjmad/problem/expression.h"
#include "hjmad/problem/formula/functions.h"

/// The parts of an Expression: text is parsed into a Program, a Layout gives each node its members,
/// and an Evaluation holds their values for one vector of inputs.
namespace hjmad::formula {

inline constexpr std::size_t most_bytes = 100'000;
inline constexpr std::size_t most_levels = 1'000;
/// Of the members of all nodes together, which is also the number of steps of an evaluation.
inline constexpr std::size_t most_steps = 20'000'000;

enum class Operation : std::uint8_t {
  constant,
  parameters,  ///< One, or the members of one with `count`.
  symbol,
  function,
  abs,
  both,    ///< a && b
  either,  ///< a || b
  choose,  ///< a ? b : c
  list,    ///< The members of all its arguments, one after another.
  sum,     ///< This and the following reduce the members of their one argument.
  mean,
  min,
  max,
};

struct Node {
  Operation operation;
  std::vector<std::size_t> arguments{};
  double constant = 0;
  const Function* function = nullptr;
  Shape shape = Shape::number;  ///< Of parameters or a symbol.
  Extent extent{};              ///< Of parameters. For a symbol, the offset is its place.
  std::string name{};
  bool truth = false;    ///< A comparison, or a combination of comparisons.
  bool implied = false;  ///< A list that joins the arguments of a call.
};

struct Program {
  std::string text;
  Shape result;
  std::vector<Node> nodes{};  ///< A tree. Arguments come before their node, and the root is last.
  std::vector<std::size_t> parameters{};
  std::vector<std::size_t> symbols{};
  std::map<std::size_t, std::vector<double>> choices{};  ///< As numbers, by parameter.

  std::size_t root() const { return nodes.size() - 1; }
};

Program parse(std::string text, std::span<const Parameter> parameters,
              std::span<const Symbol> symbols, Shape result);

/// The names in a formula that are no parameter's, each once. Throws InputError for bad syntax.
std::vector<std::string> other_names(std::string text, std::span<const Parameter> parameters);

struct Layout {
  struct Slot {
    Shape shape = Shape::number;
    std::size_t length = 1;   ///< 0 until it is known.
    std::size_t offset = 0;   ///< Among the values of an Evaluation.
    std::size_t input = 0;    ///< Where parameters or a symbol begin among the inputs.
    std::size_t in_list = 0;  ///< Where an argument of a list begins in that list.
    std::size_t origin = 0;   ///< The name or the list that makes it a series.
    bool has_symbol = false;  ///< It is a series, and its members come from a symbol's.
    /// A symbol's series in a max(a, b) or min(a, b) below, which a reader may take member by
    /// member.
    std::optional<std::size_t> folded{};
  };

  std::vector<Slot> slots{};  ///< One for each node.
  std::size_t steps = 0;
  std::size_t inputs = 0;  ///< The least number of them.
  bool bound = true;       ///< Whether all lengths are known.
};

/// Without extents, it checks what can be known without the symbols' lengths. Throws InputError.
Layout lay_out(const Program& program, std::span<const Extent> extents);

/// One member of one node.
struct Member {
  std::size_t node;
  std::size_t index;
};

class Evaluation {
 public:
  Evaluation(const Program& program, const Layout& layout, std::span<const double> inputs);

  const Program& program() const { return program_; }
  const Layout::Slot& slot(std::size_t node) const { return layout_.slots[node]; }

  std::span<const double> values(std::size_t node) const {
    return {values_.data() + slot(node).offset, slot(node).length};
  }
  double value(Member member) const { return values_[slot(member.node).offset + member.index]; }

  /// What a member of an operation on each member is made from. A number serves every member.
  Member argument(Member member, std::size_t which) const;
  /// The member that a list, a min, a max or a `?:` passes on. Of equal ones, the first.
  Member passed_on(Member member) const;

 private:
  void read_parameters(const Node& node, std::span<const double> inputs, std::span<double> out);
  void apply(const Node& node, std::span<double> out) const;
  void decide(std::size_t node, std::span<double> out) const;

  const Program& program_;
  const Layout& layout_;
  std::vector<double> values_;
};

PiecewiseLinear linearize(const Evaluation& evaluation, std::span<const double> slopes,
                          std::size_t n, double sign);

}  // namespace hjmad::formula
