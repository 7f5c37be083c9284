// Recursive descent. From the loosest binding to the tightest:
//
//   ?:   ||   &&   == !=   < <= > >=   + -   * /   a sign   ^ or **

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <utility>

#include "hjmad/problem/errors.h"
#include "hjmad/problem/formula/names.h"
#include "hjmad/problem/formula/program.h"
#include "hjmad/problem/suggestion.h"
#include "hjmad/problem/text.h"

namespace hjmad::formula {
namespace {

struct Infix {
  std::string_view name;
  int precedence;
};

constexpr int and_precedence = 2;
constexpr int order_precedence = 4;
constexpr auto infixes = std::to_array<Infix>({{"||", 1},
                                               {"&&", and_precedence},
                                               {"==", 3},
                                               {"!=", 3},
                                               {"<=", order_precedence},
                                               {">=", order_precedence},
                                               {"<", order_precedence},
                                               {">", order_precedence},
                                               {"+", 5},
                                               {"-", 5},
                                               {"*", 6},
                                               {"/", 6}});

struct Special {
  std::string_view name;
  Operation operation;
};

constexpr auto specials = std::to_array<Special>({{"abs", Operation::abs},
                                                  {"sum", Operation::sum},
                                                  {"mean", Operation::mean},
                                                  {"min", Operation::min},
                                                  {"max", Operation::max}});

bool is_name_character(char c) {
  return c == '_' || (c >= '0' && c <= '9') || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') ||
         static_cast<unsigned char>(c) >= 0x80;
}

[[noreturn]] void refuse_function(std::string_view name) {
  std::vector<std::string> names;
  names.reserve(specials.size() + named_functions().size());
  for (const Special& special : specials) names.emplace_back(special.name);
  for (const Function& function : named_functions()) names.emplace_back(function.name);
  throw InputError(fmt::format("unknown function '{}'{} The functions are {}", excerpt(name),
                               suggestion(name, names), list_words(names)));
}

/// Each take_ function adds the nodes of what it reads, and returns the place of the last.
class FormulaParser {
 public:
  FormulaParser(Program& program, Names names)
      : program_(program), names_(std::move(names)), rest_(trim(program.text)) {}

  void take_all() {
    if (rest_.empty()) throw InputError("it is empty");
    if (program_.text.size() > most_bytes)
      throw InputError(fmt::format("a formula has at most {} bytes", most_bytes));
    const std::size_t root = take_choice();
    if (!rest_.empty()) expected("an operator");
    if (is_truth(root)) {
      throw InputError(
          "the formula compares, and gives no number; give a constraint's bound as lower, upper or "
          "equals, or choose a number as in x < 1 ? 0 : x");
    }
  }

 private:
  // A loop, so that a long row of alternatives is no nesting.
  std::size_t take_choice() {
    std::vector<std::pair<std::size_t, std::size_t>> alternatives;
    std::size_t last = take_infixes(1);
    while (accept("?")) {
      require_truth(last, "?");
      descend();
      alternatives.emplace_back(last, take_choice());
      --depth_;
      if (!accept(":")) expected("the : of a ?");
      last = take_infixes(1);
    }
    for (; !alternatives.empty(); alternatives.pop_back()) {
      const auto [condition, chosen] = alternatives.back();
      last = add(Operation::choose, {condition, chosen, last});
      program_.nodes[last].truth = is_truth(chosen) && is_truth(program_.nodes[last].arguments[2]);
    }
    return last;
  }

  std::size_t take_infixes(int least_precedence) {
    const std::size_t first = take_signed();
    for (std::size_t left = first;;) {
      const auto infix =
          std::ranges::find_if(infixes, [&](const Infix& i) { return rest_.starts_with(i.name); });
      if (infix == infixes.end() || infix->precedence < least_precedence) return left;
      take(infix->name.size());
      const std::size_t right = take_infixes(infix->precedence + 1);
      if (left != first && is_truth(left) && !is_truth(right) && infix->precedence > and_precedence)
        refuse("comparisons cannot be chained; write a < x && x < b");
      left = add_infix(*infix, left, right);
    }
  }

  std::size_t add_infix(const Infix& infix, std::size_t left, std::size_t right) {
    std::size_t node = 0;
    if (infix.precedence <= and_precedence) {
      require_truth(left, infix.name);
      require_truth(right, infix.name);
      node = add(infix.name == "&&" ? Operation::both : Operation::either, {left, right});
    } else {
      node = add(binary_operator(infix.name), {left, right});
    }
    program_.nodes[node].truth = infix.precedence <= order_precedence;
    return node;
  }

  std::size_t take_signed() {
    descend();
    std::size_t node = 0;
    if (accept("-")) {
      node = add(negation(), {take_signed()});
    } else if (accept("+")) {
      node = take_signed();
      program_.nodes[node].truth = false;
    } else {
      node = take_operand();
      if (accept("^") || accept("**")) node = add(binary_operator("^"), {node, take_signed()});
    }
    --depth_;
    return node;
  }

  std::size_t take_operand() {
    if (accept("(")) {
      const std::size_t inner = take_choice();
      if (!accept(")")) expected("a )");
      return inner;
    }
    if (accept("[")) return add(Operation::list, take_arguments("]"));
    if (rest_.starts_with("{{")) return take_quoted_name();
    if (rest_.find_first_of("0123456789.") == 0) return take_number();
    const std::string_view name = take(static_cast<std::size_t>(
        std::ranges::find_if_not(rest_, is_name_character) - rest_.begin()));
    if (name.empty()) expected("a number or a name");
    return accept("(") ? take_call(name) : add_name(name, false);
  }

  std::size_t take_quoted_name() {
    const std::size_t end = rest_.find("}}");
    if (end == rest_.npos) throw InputError("a {{ is never closed by }}");
    return add_name(trim(take(end + 2).substr(2, end - 2)), true);
  }

  std::size_t take_number() {
    double value = 0;
    const auto [end, error] = std::from_chars(rest_.data(), rest_.data() + rest_.size(), value);
    const auto length = static_cast<std::size_t>(end - rest_.data());
    if (error == std::errc::result_out_of_range)
      refuse(fmt::format("{} is beyond the range of numbers", excerpt(rest_.substr(0, length))));
    if (error != std::errc() || (length < rest_.size() && is_name_character(rest_[length]))) {
      throw InputError(fmt::format("'{}' is not a number; write a product as 2 * x",
                                   excerpt(rest_.substr(0, rest_.find_first_of(" */^(),")))));
    }
    take(length);
    const std::size_t node = add(Operation::constant, {});
    program_.nodes[node].constant = value;
    return node;
  }

  std::size_t take_call(std::string_view name) {
    const auto special = std::ranges::find(specials, name, &Special::name);
    const auto function = std::ranges::find(named_functions(), name, &Function::name);
    if (special == specials.end() && function == named_functions().end()) refuse_function(name);
    std::vector<std::size_t> arguments = take_arguments(")");
    if (special == specials.end()) {
      require_arguments(name, function->arguments, arguments);
      return add(*function, std::move(arguments));
    }
    if (special->operation == Operation::abs) require_arguments(name, 1, arguments);
    if (arguments.size() > 1) {
      arguments = {add(Operation::list, arguments)};
      program_.nodes.back().implied = true;
    }
    return add(special->operation, std::move(arguments));
  }

  std::vector<std::size_t> take_arguments(std::string_view closing) {
    std::vector<std::size_t> arguments{take_choice()};
    while (accept(",")) arguments.push_back(take_choice());
    if (!accept(closing)) expected(closing == ")" ? "a )" : "a ]");
    return arguments;
  }

  std::size_t add(Operation operation, std::vector<std::size_t> arguments) {
    program_.nodes.push_back({.operation = operation, .arguments = std::move(arguments)});
    return program_.root();
  }

  std::size_t add(const Function& function, std::vector<std::size_t> arguments) {
    const std::size_t node = add(Operation::function, std::move(arguments));
    program_.nodes[node].function = &function;
    return node;
  }

  std::size_t add_name(std::string_view name, bool quoted) {
    program_.nodes.push_back(names_.node_for(name, quoted));
    return program_.root();
  }

  std::string_view take(std::size_t length) {
    const std::string_view token = rest_.substr(0, length);
    rest_ = trim(rest_.substr(length));
    return token;
  }

  bool accept(std::string_view token) {
    return rest_.starts_with(token) && !take(token.size()).empty();
  }

  bool is_truth(std::size_t node) const { return program_.nodes[node].truth; }

  void descend() {
    if (depth_++ <= most_levels) return;
    throw InputError(
        fmt::format("the formula is nested too deeply: the limit is {} levels", most_levels));
  }

  void require_truth(std::size_t node, std::string_view infix) const {
    if (!is_truth(node)) refuse(fmt::format("{} needs a comparison, such as x != 0", infix));
  }

  void require_arguments(std::string_view name, int count,
                         const std::vector<std::size_t>& arguments) const {
    if (std::ssize(arguments) == count) return;
    refuse(fmt::format("{} takes {}, and is given {}", name,
                       count == 1 ? "one argument" : "two arguments", arguments.size()));
  }

  [[noreturn]] void expected(std::string_view what) const {
    if (rest_.empty()) refuse(fmt::format("expected {} at its end", what));
    const bool known = is_name_character(rest_[0]) || rest_.starts_with("{{") ||
                       rest_.find_first_of("+-*/^(),<>?:[].") == 0 ||
                       std::ranges::count(infixes, rest_.substr(0, 2), &Infix::name) > 0;
    if (known) refuse(fmt::format("expected {} before '{}'", what, excerpt(rest_, 20)));
    throw InputError(
        fmt::format("'{}' cannot stand in a formula{}", excerpt(rest_.substr(0, 1)),
                    rest_[0] == '=' ? "; write only the part that depends on the parameters" : ""));
  }

  [[noreturn]] void refuse(std::string_view cause) const {
    throw InputError(fmt::format("'{}' is no formula: {}", excerpt(program_.text), cause));
  }

  Program& program_;
  Names names_;
  std::string_view rest_;
  std::size_t depth_ = 0;
};

void sort_uniquely(std::vector<std::size_t>& places) {
  std::ranges::sort(places);
  places.erase(std::unique(places.begin(), places.end()), places.end());
}

}  // namespace

Program parse(std::string text, std::span<const Parameter> parameters,
              std::span<const Symbol> symbols, Shape result) {
  Program program{.text = std::move(text), .result = result};
  FormulaParser(program, Names(parameters, symbols, program)).take_all();
  sort_uniquely(program.parameters);
  sort_uniquely(program.symbols);
  return program;
}

std::vector<std::string> other_names(std::string text, std::span<const Parameter> parameters) {
  Program program{.text = std::move(text), .result = Shape::either};
  std::vector<std::string> names;
  FormulaParser(program, Names(parameters, {}, program, &names)).take_all();
  return names;
}

}  // namespace hjmad::formula
