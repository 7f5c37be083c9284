#include "hjmad/job/expression.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <mpParser.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <map>
#include <mutex>
#include <numbers>
#include <set>

#include "hjmad/job/job_limits.h"
#include "hjmad/job/suggestion.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/number.h"
#include "hjmad/problem/text.h"

namespace hjmad {
namespace {

const std::vector<std::string> function_names{
    "abs",  "sqrt", "cbrt", "exp",   "ln",    "log",   "log10", "log2", "pow",  "hypot",
    "min",  "max",  "sum",  "sin",   "cos",   "tan",   "asin",  "acos", "atan", "atan2",
    "sinh", "cosh", "tanh", "asinh", "acosh", "atanh", "floor", "ceil", "round"};

constexpr std::size_t most_written_bytes = 10 * limits::expression_bytes;

// A function of one argument that the library lacks.
class Rounding : public mup::ICallback {
 public:
  Rounding(const char* name, double (*function)(double))
      : ICallback(mup::cmFUNC, name, 1), function_(function) {}

  void Eval(mup::ptr_val_type& result, const mup::ptr_val_type* arguments, int /*count*/) override {
    *result = function_(arguments[0]->GetFloat());
  }
  const mup::char_type* GetDesc() const override { return ""; }
  mup::IToken* Clone() const override { return new Rounding(*this); }

 private:
  double (*function_)(double);
};

bool is_name_character(char c) {
  return c == '_' || (c >= '0' && c <= '9') || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') ||
         static_cast<unsigned char>(c) >= 0x80;
}

std::string variable_for(std::size_t parameter) { return fmt::format("p{}", parameter); }

// Puts a formula into the library's terms. A parameter may have any name, and of the library's
// language only arithmetic gets through: it also has assignments, strings and matrices.
//
// Within sum, min and max, an argument that holds a family of parameters or a list is written out
// once for each member.
class FormulaRewriter {
 public:
  FormulaRewriter(std::string_view text, std::span<const Parameter> parameters)
      : rest_(text), parameters_(parameters) {
    while (!(rest_ = trim(rest_)).empty()) rewritten += single(take_token()) + ' ';
  }

  std::string rewritten;
  std::set<std::size_t> uses;

 private:
  struct Token {
    std::vector<std::string> members;
    std::string family{};  // What the user calls them. Empty for an ordinary token.
  };

  static std::string single(const Token& token) {
    if (token.family.empty()) return token.members[0];
    throw InputError(
        fmt::format("{} stands for {} numbers; use it within sum, min or max, as in sum([2, 3, 5] "
                    "* x), or name "
                    "one, as in x_1",
                    token.family, token.members.size()));
  }

  // Up to the comma or the bracket that ends an argument.
  std::vector<Token> take_argument() {
    if (++depth_ > limits::nesting) throw InputError("sums and lists are nested too deeply");
    std::vector<Token> tokens;
    for (int open = 0; !(rest_ = trim(rest_)).empty();) {
      if (open == 0 && rest_.find_first_of(",)]") == 0) break;
      open += rest_[0] == '(' ? 1 : rest_[0] == ')' ? -1 : 0;
      tokens.push_back(take_token());
    }
    --depth_;
    return tokens;
  }

  // After the opening bracket. Returns each argument, written out for each member.
  std::vector<std::string> take_arguments(char closing) {
    std::vector<std::string> arguments;
    for (std::string_view end = ","; end == ",";) {
      write_out(take_argument(), arguments);
      end = take(1);
      if (end != "," && end != std::string_view(&closing, 1))
        throw InputError(fmt::format("a {} is missing", closing));
    }
    return arguments;
  }

  void write_out(const std::vector<Token>& tokens, std::vector<std::string>& arguments) {
    const Token* first = nullptr;
    for (const Token& token : tokens) {
      if (token.family.empty()) continue;
      if (first == nullptr) first = &token;
      if (token.members.size() == first->members.size()) continue;
      throw InputError(fmt::format("{} has {} members and {} has {}; they must have as many",
                                   first->family, first->members.size(), token.family,
                                   token.members.size()));
    }
    for (std::size_t i = 0; i < (first != nullptr ? first->members.size() : 1); ++i) {
      std::string& argument = arguments.emplace_back();
      for (const Token& token : tokens)
        argument += token.members[token.family.empty() ? 0 : i] + ' ';
      if ((written_ += argument.size()) > most_written_bytes)
        throw InputError("its sums are too long when written out; make a part a derived parameter");
    }
  }

  Token take_token() {
    if (rest_.starts_with("{{")) {
      const std::size_t end = rest_.find("}}");
      if (end == rest_.npos) throw InputError("a {{ is never closed by }}");
      return name_parameter(trim(take(end + 2).substr(2, end - 2)));
    }
    if (rest_[0] == '[') {
      take(1);
      Token list{take_arguments(']'), "the list"};
      for (std::string& entry : list.members) entry = fmt::format("({})", entry);
      return list;
    }
    if (rest_.find_first_of("0123456789.") == 0) return {{take_number()}};
    if (is_name_character(rest_[0])) return take_name();
    return {{take_operator()}};
  }

  std::string take_operator() {
    if (rest_.starts_with("**")) return take(2), "^";
    for (const std::string_view pair : {"<=", ">=", "==", "!=", "&&", "||"}) {
      if (rest_.starts_with(pair)) return std::string(take(2));
    }
    if (rest_.find_first_of("+-*/^(),<>?:") == 0) return std::string(take(1));
    throw InputError(
        fmt::format("'{}' cannot stand in a formula{}", excerpt(rest_.substr(0, 1)),
                    rest_[0] == '=' ? "; write only the part that depends on the parameters" : ""));
  }

  std::string take_number() {
    double value = 0;
    const auto [end, error] = std::from_chars(rest_.data(), rest_.data() + rest_.size(), value);
    const auto length = static_cast<std::size_t>(end - rest_.data());
    if (error != std::errc() || (length < rest_.size() && is_name_character(rest_[length]))) {
      throw InputError(fmt::format("'{}' is not a number; write a product as 2 * x",
                                   excerpt(rest_.substr(0, rest_.find_first_of(" */^(),")))));
    }
    take(length);
    return fmt::format("{}", value);
  }

  Token take_name() {
    std::string name(take(static_cast<std::size_t>(
        std::ranges::find_if_not(rest_, is_name_character) - rest_.begin())));
    if (trim(rest_).starts_with('(')) {
      if (name == "sum" || name == "min" || name == "max") {
        rest_ = trim(rest_).substr(1);
        return {{fmt::format("{}({})", name, fmt::join(take_arguments(')'), ", "))}};
      }
      if (std::ranges::count(function_names, name) > 0) return {{name}};
      throw InputError(fmt::format("unknown function '{}'{} The functions are {}", excerpt(name),
                                   suggestion(name, function_names), list_words(function_names)));
    }
    if (name == "pi" && std::ranges::count(parameters_, name, &Parameter::name) == 0)
      return {{fmt::format("{}", std::numbers::pi)}};
    return name_parameter(name);
  }

  Token name_parameter(std::string_view name) {
    const auto use = [&](auto parameter) {
      const auto place = static_cast<std::size_t>(parameter - parameters_.begin());
      return variable_for(*uses.insert(place).first);
    };
    const auto found = std::ranges::find(parameters_, name, &Parameter::name);
    if (found != parameters_.end()) return {{use(found)}};
    Token family{{}, fmt::format("'{}'", excerpt(name))};
    for (auto p = std::ranges::find(parameters_, member_name(name, 0), &Parameter::name);
         p != parameters_.end() && p->name == member_name(name, family.members.size()); ++p) {
      family.members.push_back(use(p));
    }
    if (!family.members.empty()) return family;
    std::vector<std::string> names;
    for (const Parameter& p : parameters_) names.push_back(p.name);
    throw InputError(
        fmt::format("unknown parameter '{}'{} The parameters are {}; write one with spaces or "
                    "signs as {{{{name}}}}",
                    excerpt(name), suggestion(name, names), list_words(names)));
  }

  std::string_view take(std::size_t length) {
    const std::string_view token = rest_.substr(0, length);
    rest_.remove_prefix(token.size());
    return token;
  }

  std::string_view rest_;
  std::span<const Parameter> parameters_;
  std::size_t depth_ = 0;
  std::size_t written_ = 0;
};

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

std::string member_name(std::string_view family, std::size_t index) {
  return fmt::format("{}_{}", family, index + 1);
}

struct Expression::Compiled {
  struct Variable {
    mup::Value value{1.0};
    std::vector<double> choices;
  };

  std::mutex mutex;
  std::map<std::size_t, Variable> variables;  // By parameter. The parser holds their addresses.
  mup::ParserX parser{mup::pckCOMMON | mup::pckNON_COMPLEX};
};

Expression::Expression(std::string text, std::span<const Parameter> parameters)
    : text_(std::move(text)), compiled_(std::make_shared<Compiled>()) {
  if (trim(text_).empty()) throw InputError("it is empty");
  if (text_.size() > limits::expression_bytes) {
    throw InputError(fmt::format("a formula has at most {} bytes", limits::expression_bytes));
  }
  const FormulaRewriter formula(text_, parameters);
  uses_.assign(formula.uses.begin(), formula.uses.end());
  mup::ParserX& parser = compiled_->parser;
  try {
    parser.DefineFun(new Rounding("floor", [](double x) { return std::floor(x); }));
    parser.DefineFun(new Rounding("ceil", [](double x) { return std::ceil(x); }));
    parser.DefineFun(new Rounding("round", [](double x) { return std::round(x); }));
    for (const std::size_t place : uses_) {
      Compiled::Variable& variable = compiled_->variables[place];
      variable.choices = numeric_choices_of(parameters[place]);
      parser.DefineVar(variable_for(place), mup::Variable(&variable.value));
    }
    // The library wants a function's parenthesis right after its name.
    std::string source;
    for (const char c : formula.rewritten) {
      if (c == '(' && source.ends_with(' ')) source.pop_back();
      source += c;
    }
    parser.SetExpr(std::string(trim(source)));
    if (!parser.Eval().IsNonComplexScalar()) {
      throw InputError(
          "the formula compares, and gives no number; give a constraint's bound as lower, upper or "
          "equals, or choose a number as in x < 1 ? 0 : x");
    }
  } catch (const mup::ParserError&) {
    throw InputError(fmt::format(
        "'{}' is no formula; check its parentheses, its operators and its functions' arguments",
        excerpt(text_)));
  }
}

double Expression::operator()(std::span<const double> point) const {
  const std::lock_guard lock(compiled_->mutex);
  for (auto& [place, variable] : compiled_->variables) {
    variable.value = variable.choices.empty()
                         ? point[place]
                         : variable.choices.at(static_cast<std::size_t>(point[place]));
  }
  try {
    const mup::IValue& result = compiled_->parser.Eval();
    return result.IsNonComplexScalar() ? result.GetFloat() : not_a_number;
  } catch (const mup::ParserError&) {
    return not_a_number;
  }
}

}  // namespace hjmad
