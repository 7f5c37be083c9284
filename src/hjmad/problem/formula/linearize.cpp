// The chain rule's weight goes down from the root, and each input adds its slopes times the weight
// that reaches it. The weight's sign tells whether a max, min or abs is convex in the whole.

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "hjmad/problem/formula/kinks.h"
#include "hjmad/problem/formula/program.h"

namespace hjmad::formula {
namespace {

// Each convex abs visits its argument twice.
constexpr std::size_t most_nested_abs = 6;
// A number that serves every member of a series, as in x - min(x), repeats its kinks in each.
constexpr std::size_t most_repeated_pieces = 10'000;

class Linearizer {
 public:
  Linearizer(const Evaluation& at, std::span<const double> slopes, std::size_t n)
      : at_(at), slopes_(slopes), n_(n), kinks_(1 + n) {}

  PiecewiseLinear model(double sign) {
    const std::size_t root = at_.program().root();
    PiecewiseLinear model{.width = 1 + n_};
    model.smooth.resize(at_.slot(root).length * model.width);
    for (std::size_t i = 0; i < at_.slot(root).length; ++i) {
      const std::span<double> row(&model.smooth[i * model.width], model.width);
      row[0] = sign * at_.value({root, i});
      if (std::isfinite(row[0])) add({{root, i}, sign}, row);
      model.first_kink.push_back(kinks_.size());
    }
    kinks_.move_to(model.pieces, model.first_piece);
    return model;
  }

 private:
  struct Term {
    Member member;
    double weight;
  };

  /// The model of a number with the weight 1 or -1.
  struct Shared {
    std::vector<double> row;
    Kinks kinks;
  };

  // Adds the term's smooth slopes to `row`, and appends its kinks. Only a kink recurses, since a
  // sum of thousands of terms is a tree as deep as that.
  void add(Term term, std::span<double> row) {
    const std::size_t others = pending_.size();
    for (pending_.push_back(term); pending_.size() > others;) {
      const Term next = pending_.back();
      pending_.pop_back();
      if (next.weight != 0 && std::isfinite(next.weight)) expand(next, row);
    }
  }

  void expand(Term term, std::span<double> row) {
    const auto [member, weight] = term;
    const Node& node = at_.program().nodes[member.node];
    switch (node.operation) {
      case Operation::parameters:
      case Operation::symbol: {
        const std::size_t input = at_.slot(member.node).input + member.index;
        if (node.operation == Operation::symbol || !at_.program().choices.contains(input))
          add_row(row.subspan(1), slopes_.subspan(input * n_, n_), weight);
        break;
      }
      case Operation::function:
        expand_function(node, term, row);
        break;
      case Operation::abs:
        expand_abs(term, row);
        break;
      case Operation::choose:
        pass_down(member, {at_.passed_on(member), weight}, row);
        break;
      case Operation::list:
        pending_.push_back({at_.passed_on(member), weight});
        break;
      case Operation::sum:
      case Operation::mean: {
        const std::size_t count = at_.slot(node.arguments[0]).length;
        const double share =
            node.operation == Operation::sum ? weight : weight / static_cast<double>(count);
        for (std::size_t i = count; i-- > 0;) pending_.push_back({{node.arguments[0], i}, share});
        break;
      }
      case Operation::min:
      case Operation::max:
        expand_extreme(node, term, row);
        break;
      case Operation::constant:
      case Operation::both:
      case Operation::either:
        break;
    }
  }

  void expand_function(const Node& node, Term term, std::span<double> row) {
    const double a = at_.value(at_.argument(term.member, 0));
    const double b = at_.value(at_.argument(term.member, node.arguments.size() - 1));
    for (std::size_t which = node.arguments.size(); which-- > 0;) {
      const auto derivative = node.function->derivatives[which];
      const Member argument = at_.argument(term.member, which);
      if (derivative != nullptr &&
          at_.program().nodes[argument.node].operation != Operation::constant)
        pass_down(term.member, {argument, term.weight * derivative(a, b)}, row);
    }
  }

  void expand_abs(Term term, std::span<double> row) {
    const Member argument = at_.argument(term.member, 0);
    const double active = at_.value(argument) < 0 ? -term.weight : term.weight;
    if (term.weight < 0 || nested_abs_ == most_nested_abs)
      return pending_.push_back({argument, active});
    const std::size_t first = kinks_.size();
    std::vector<double> scratch(row.size());
    ++nested_abs_;
    add_branch({argument, active}, 0, scratch);
    add_branch({argument, -active}, -2 * term.weight * at_.value(term.member), scratch);
    --nested_abs_;
    kinks_.take_maximum(first, row);
  }

  void expand_extreme(const Node& node, Term term, std::span<double> row) {
    const double extreme = at_.value(term.member);
    if ((term.weight > 0) != (node.operation == Operation::max) || !std::isfinite(extreme))
      return pending_.push_back({at_.passed_on(term.member), term.weight});
    const std::size_t first = kinks_.size();
    std::vector<double> scratch(row.size());
    for (Member branch{node.arguments[0], 0}; branch.index < at_.slot(branch.node).length;
         ++branch.index)
      add_branch({branch, term.weight}, term.weight * (at_.value(branch) - extreme), scratch);
    kinks_.take_maximum(first, row);
  }

  // Appends one kink: the whole model of a branch that lies `gap` from the active one.
  void add_branch(Term term, double gap, std::span<double> scratch) {
    if (!std::isfinite(gap)) return;
    const std::size_t first = kinks_.size();
    std::ranges::fill(scratch, 0.0);
    scratch[0] = gap;
    add(term, scratch);
    kinks_.add_up(first, scratch);
  }

  // A number that serves all members of its parent is worked out once.
  void pass_down(Member parent, Term term, std::span<double> row) {
    const std::size_t node = term.member.node;
    const std::size_t repeats = at_.slot(parent.node).length;
    if (at_.slot(node).length == repeats || at_.program().nodes[node].arguments.empty())
      return pending_.push_back(term);
    if (term.weight == 0 || !std::isfinite(term.weight)) return;
    const Shared& shared = shared_model({term.member, std::copysign(1.0, term.weight)}, repeats);
    add_row(row, shared.row, std::abs(term.weight));
    kinks_.append(shared.kinks, std::abs(term.weight));
  }

  const Shared& shared_model(Term term, std::size_t repeats) {
    const std::pair key(term.member.node, term.weight);
    if (const auto known = shared_.find(key); known != shared_.end()) return known->second;
    const std::size_t first = kinks_.size();
    std::vector<double> row(1 + n_);
    add(term, row);
    Kinks kinks = kinks_.split_off(first);
    if (kinks.pieces() * repeats > most_repeated_pieces) kinks.collapse(row);
    return shared_.emplace(key, Shared{std::move(row), std::move(kinks)}).first->second;
  }

  const Evaluation& at_;
  std::span<const double> slopes_;
  std::size_t n_;
  Kinks kinks_;
  std::vector<Term> pending_;
  std::map<std::pair<std::size_t, double>, Shared> shared_;
  std::size_t nested_abs_ = 0;
};

}  // namespace

PiecewiseLinear linearize(const Evaluation& evaluation, std::span<const double> slopes,
                          std::size_t n, double sign) {
  return Linearizer(evaluation, slopes, n).model(sign);
}

}  // namespace hjmad::formula
