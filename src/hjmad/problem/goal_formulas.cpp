#include "hjmad/problem/goal_formulas.h"

#include <fmt/format.h>

#include <algorithm>
#include <mutex>
#include <numeric>
#include <utility>

#include "hjmad/problem/errors.h"

namespace hjmad {

/// What a symbol stands for: an output, or else a value of the cases.
struct Referent {
  std::optional<std::size_t> output;
  std::string name;
  std::vector<std::size_t> cases;  ///< Each of them.
};

/// A formula whose series have no lengths yet.
struct UnboundFormula {
  Expression expression;
  std::size_t symbols = 0;          ///< How many it was offered.
  std::vector<Referent> referents;  ///< One for each of expression.symbols().
};

namespace {

/// Where the values of each slot lie among the inputs, by kind and index, and then by case.
class SlotPlaces {
 public:
  SlotPlaces(const std::vector<Slot>& slots, const std::vector<std::size_t>& lengths,
             std::size_t parameters)
      : slots_(slots), lengths_(lengths), offsets_(lengths.size()) {
    std::exclusive_scan(lengths.begin(), lengths.end(), offsets_.begin(), parameters);
  }

  void append(const Slot& slot, std::vector<std::size_t>& places) const {
    const auto order = [](const Slot& s) { return std::tuple(s.kind, s.index, s.case_index); };
    const auto i = static_cast<std::size_t>(
        std::ranges::lower_bound(slots_, order(slot), {}, order) - slots_.begin());
    for (std::size_t k = 0; k < lengths_.at(i); ++k) places.push_back(offsets_[i] + k);
  }

 private:
  const std::vector<Slot>& slots_;
  const std::vector<std::size_t>& lengths_;
  std::vector<std::size_t> offsets_;
};

/// The symbols that a formula is offered. Those for single cases are many, so it is offered only
/// the families whose stem stands in its text.
class Vocabulary {
 public:
  Vocabulary(const Goal& goal, const std::string& text, const std::vector<std::size_t>& scope)
      : goal_(goal), text_(text), scope_(scope) {
    for (std::size_t i = 0; i < goal.outputs.size(); ++i) {
      const Output& output = goal.outputs[i];
      offer(i, output.name, output.cases, output.shape);
    }
    if (goal.cases.empty()) return;
    for (const auto& [name, value] : goal.cases[0].values) {
      if (std::ranges::count(goal.outputs, name, &Output::name) == 0)
        offer(std::nullopt, name, {}, Shape::number);
    }
  }

  std::vector<Symbol> symbols;
  std::vector<Referent> referents;

 private:
  void offer(std::optional<std::size_t> output, const std::string& name,
             const std::vector<std::size_t>& cases, Shape shape) {
    std::vector<std::size_t> all;
    if (text_.find(name) != std::string::npos) all = goal_.each_case(cases);
    std::vector<std::size_t> in_scope = all;
    std::erase_if(in_scope, [&](std::size_t k) { return !has_case(scope_, k); });
    symbols.push_back({name, in_scope.size() > 1 ? Shape::series : shape});
    referents.push_back({output, name, std::move(in_scope)});
    if (goal_.cases.empty() || text_.find(name + '_') == std::string::npos) return;
    for (const std::size_t k : all) {
      symbols.push_back({name + '_' + goal_.cases[k].name, shape});
      referents.push_back({output, name, {k}});
    }
  }

  const Goal& goal_;
  const std::string& text_;
  const std::vector<std::size_t>& scope_;
};

/// Throws InputError if the formula names a derived parameter that differs between the cases.
void check_same_in_all_cases(const Expression& expression, std::span<const Parameter> parameters,
                             const Case& first) {
  std::vector<bool> seen(parameters.size());
  for (const std::size_t named : expression.uses()) {
    for (std::vector<std::size_t> open{named}; !open.empty();) {
      const Parameter& p = parameters[open.back()];
      const bool skip = seen[open.back()];
      seen[open.back()] = true;
      open.pop_back();
      if (p.derived && !skip)
        open.insert(open.end(), p.derived->uses.begin(), p.derived->uses.end());
      if (!first.values.contains(p.name)) continue;
      throw InputError(
          fmt::format("'{}' depends on '{}', which the cases set; write its expression out here",
                      parameters[named].name, p.name));
    }
  }
}

UnboundFormula parse_formula(const Goal& goal, std::span<const Parameter> parameters,
                             const std::string& text, const std::vector<std::size_t>& cases,
                             Shape result) {
  Vocabulary vocabulary(goal, text, cases);
  // Where the cases set a fixed parameter, its name stands for their values.
  std::vector<Parameter> renamed;
  for (std::size_t i = 0; i < parameters.size() && !goal.cases.empty(); ++i) {
    if (!goal.cases[0].values.contains(parameters[i].name)) continue;
    if (renamed.empty()) renamed.assign(parameters.begin(), parameters.end());
    renamed[i].name += " by default";
  }
  UnboundFormula formula{
      Expression(text, renamed.empty() ? parameters : renamed, vocabulary.symbols, result),
      vocabulary.symbols.size(),
      {}};
  if (!renamed.empty()) check_same_in_all_cases(formula.expression, parameters, goal.cases[0]);
  for (const std::size_t i : formula.expression.symbols()) {
    const Referent& referent = formula.referents.emplace_back(std::move(vocabulary.referents[i]));
    if (!referent.cases.empty()) continue;
    throw InputError(fmt::format(
        "the output '{}' is given in none of this formula's cases; change the case of either",
        referent.name));
  }
  return formula;
}

GoalFormula bind_formula(const UnboundFormula& formula, const std::vector<Case>& cases,
                         const SlotPlaces& slots, std::size_t parameters) {
  std::vector<Extent> extents(formula.symbols);
  std::vector<std::size_t> places;
  std::vector<double> constants;
  for (const bool outputs : {true, false}) {
    for (std::size_t i = 0; i < formula.referents.size(); ++i) {
      const Referent& referent = formula.referents[i];
      if (referent.output.has_value() != outputs) continue;
      const std::size_t before = places.size() + constants.size();
      for (const std::size_t k : referent.cases) {
        if (referent.output) {
          slots.append({Slot::Kind::output, *referent.output, k}, places);
        } else {
          constants.push_back(cases[k].values.at(referent.name));
        }
      }
      extents[formula.expression.symbols()[i]] = {parameters + before,
                                                  places.size() + constants.size() - before};
    }
  }
  return {formula.expression.bind(extents), parameters, std::move(places), std::move(constants)};
}

/// Of a constraint that each case gives: one member for each.
GoalFormula members_by_case(const Goal& goal, std::size_t index, const SlotPlaces& slots,
                            std::size_t parameters) {
  std::vector<std::size_t> places;
  for (const std::size_t k : goal.each_case(goal.constraints[index].cases))
    slots.append({Slot::Kind::constraint, index, k}, places);
  const std::vector<Symbol> symbols{{"each_case", Shape::either}};
  const std::vector<Extent> extents{{parameters, places.size()}};
  return {Expression(symbols[0].name, {}, symbols, Shape::either).bind(extents),
          parameters,
          std::move(places),
          {}};
}

}  // namespace

std::vector<double> formula_inputs(std::span<const double> point, const Observations& outputs) {
  std::vector<double> inputs(point.begin(), point.end());
  const Observations::Values values = outputs.values();
  inputs.insert(inputs.end(), values->begin(), values->end());
  return inputs;
}

GoalFormula::GoalFormula(Expression expression, std::size_t parameters,
                         std::vector<std::size_t> places, std::vector<double> constants)
    : expression_(std::move(expression)),
      parameters_(parameters),
      places_(std::move(places)),
      constants_(std::move(constants)) {}

std::vector<double> GoalFormula::gathered(std::span<const double> inputs) const {
  std::vector<double> own;
  own.reserve(parameters_ + places_.size() + constants_.size());
  own.insert(own.end(), inputs.data(), inputs.data() + parameters_);
  for (const std::size_t place : places_) own.push_back(inputs[place]);
  own.insert(own.end(), constants_.begin(), constants_.end());
  return own;
}

std::vector<std::size_t> GoalFormula::placed(const std::vector<std::size_t>& own) const {
  std::vector<std::size_t> places;
  for (const std::size_t i : own) {
    if (i < parameters_ + places_.size())
      places.push_back(i < parameters_ ? i : places_[i - parameters_]);
  }
  std::ranges::sort(places);
  places.erase(std::unique(places.begin(), places.end()), places.end());
  return places;
}

std::vector<double> GoalFormula::values(std::span<const double> inputs) const {
  return expression_.values(gathered(inputs));
}

PiecewiseLinear GoalFormula::linearize(std::span<const double> inputs,
                                       std::span<const double> slopes, std::size_t n,
                                       double sign) const {
  std::vector<double> rows((parameters_ + places_.size() + constants_.size()) * n);
  auto next = std::copy_n(slopes.data(), parameters_ * n, rows.begin());
  for (const std::size_t place : places_) next = std::copy_n(slopes.data() + place * n, n, next);
  return expression_.linearize(gathered(inputs), rows, n, sign);
}

std::vector<std::size_t> GoalFormula::deciding(std::span<const double> inputs,
                                               std::size_t member) const {
  return placed(expression_.deciding(gathered(inputs), member));
}

bool check_formula(const Goal& goal, std::span<const Parameter> parameters, const std::string& text,
                   const std::vector<std::size_t>& cases, Shape result) {
  const UnboundFormula formula = parse_formula(goal, parameters, text, cases, result);
  std::vector<Extent> extents(formula.symbols);
  for (std::size_t i = 0; i < formula.referents.size(); ++i) {
    const Referent& referent = formula.referents[i];
    if (referent.output && goal.outputs[*referent.output].shape != Shape::number) return true;
    extents[formula.expression.symbols()[i]] = {parameters.size(), referent.cases.size()};
  }
  // The lengths are known, so unequal ones are refused now.
  static_cast<void>(formula.expression.bind(extents));
  return !formula.referents.empty();
}

struct Goal::Compiled::Content {
  std::size_t parameters = 0;
  std::vector<std::optional<UnboundFormula>> objectives;
  std::vector<std::optional<UnboundFormula>> constraints;

  std::mutex mutex;  ///< Guards the rest.
  std::vector<std::size_t> lengths;
  std::shared_ptr<const GoalFormulas> bound;
};

bool is_read(const Goal& goal, const std::string& output, std::size_t case_index) {
  const auto reads = [&](const std::optional<UnboundFormula>& formula) {
    return formula && std::ranges::any_of(formula->referents, [&](const Referent& referent) {
             return referent.output && referent.name == output &&
                    has_case(referent.cases, case_index);
           });
  };
  const Goal::Compiled::Content& content = *goal.compiled.content;
  return std::ranges::any_of(content.objectives, reads) ||
         std::ranges::any_of(content.constraints, reads);
}

void Goal::compile(std::span<const Parameter> parameters) {
  auto content = std::make_shared<Compiled::Content>();
  content->parameters = parameters.size();
  const auto parse = [&](const std::string& text, const std::vector<std::size_t>& scope,
                         Shape result) -> std::optional<UnboundFormula> {
    if (text.empty()) return std::nullopt;
    return parse_formula(*this, parameters, text, scope, result);
  };
  if (criteria.empty()) content->objectives.push_back(parse(expression, {}, Shape::number));
  for (const Criterion& c : criteria)
    content->objectives.push_back(parse(c.expression, {}, Shape::number));
  for (const Constraint& c : constraints)
    content->constraints.push_back(parse(c.expression, c.cases, Shape::either));
  compiled.content = std::move(content);
}

std::shared_ptr<const GoalFormulas> Goal::formulas(const std::vector<std::size_t>& lengths) const {
  if (!compiled.content)
    throw InputError("the goal has formulas, and Goal::compile was not called");
  Compiled::Content& content = *compiled.content;
  const std::lock_guard lock(content.mutex);
  if (content.bound && content.lengths == lengths) return content.bound;

  const std::vector<Slot> all = slots();
  const SlotPlaces places(all, lengths, content.parameters);
  auto bound = std::make_shared<GoalFormulas>();
  std::vector<bool> read(std::reduce(lengths.begin(), lengths.end()));
  const auto add = [&](std::optional<GoalFormula> formula, auto& list) {
    for (const std::size_t place : formula ? formula->reads() : std::vector<std::size_t>()) {
      if (place >= content.parameters) read[place - content.parameters] = true;
    }
    list.push_back(std::move(formula));
  };
  const auto bind = [&](const std::optional<UnboundFormula>& formula) {
    return formula ? std::optional(bind_formula(*formula, cases, places, content.parameters))
                   : std::nullopt;
  };
  for (const auto& formula : content.objectives) add(bind(formula), bound->objectives);
  for (std::size_t i = 0; i < constraints.size(); ++i) {
    add(several_cases() && !content.constraints.at(i)
            ? members_by_case(*this, i, places, content.parameters)
            : bind(content.constraints.at(i)),
        bound->constraints);
  }
  for (std::size_t i = 0; i < read.size(); ++i) {
    if (read[i]) bound->outputs_read.push_back(i);
  }
  content.lengths = lengths;
  return content.bound = std::move(bound);
}

}  // namespace hjmad
