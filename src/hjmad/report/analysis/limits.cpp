#include "hjmad/report/analysis/limits.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <numbers>
#include <set>

namespace hjmad::analysis {
namespace {

constexpr double tie_share = 1e-3;
constexpr int newton_steps = 12;
// Of the members that are linearised for boundaries, in all.
constexpr std::size_t most_traced_members = 20'000'000;

/// One way in which a member of a formula may be decided, by a single value of an output.
struct Branch {
  std::size_t member = 0;
  std::size_t piece = 0;  ///< Tells the branches of a formula apart.
  std::size_t place = 0;
  double value = 0;  ///< Of sign * formula, if this branch decided it.
  double slope = 0;
};

/// Finds the branches of one output. Each of its values moves along three directions, by 1, by its
/// place and by a scrambled place. A branch's slopes then name the value, if it has only one.
class BranchTracer {
 public:
  BranchTracer(const PointOutputs& outputs, const PointOutputs::Family& family,
               std::vector<double>& slopes)
      : begin_(outputs.starts[family.first]), end_(outputs.starts[family.end]), slopes_(slopes) {
    for (std::size_t place = begin_; place < end_; ++place) {
      const auto offset = static_cast<double>(place - begin_);
      std::ranges::copy(std::array{1.0, offset, scrambled(offset)}, &slopes_[directions * place]);
    }
  }
  ~BranchTracer() {
    std::fill_n(slopes_.data() + directions * begin_, directions * (end_ - begin_), 0.0);
  }
  BranchTracer(const BranchTracer&) = delete;
  BranchTracer& operator=(const BranchTracer&) = delete;

  std::vector<Branch> trace(const Demand& demand, std::span<const double> inputs) const {
    const PiecewiseLinear model =
        demand.formula->linearize(inputs, slopes_, directions, demand.sign);
    std::vector<Branch> branches;
    for (std::size_t member = 0; member < model.members(); ++member) {
      Row active = row_of(model.smooth, member);
      const std::size_t first = model.first_kink[member];
      const std::size_t end = model.first_kink[member + 1];
      for (std::size_t kink = first; kink < end; ++kink) add(active, top_of(model, kink), 1);
      if (first == end) keep(active, member, model.first_piece.back() + member, branches);
      for (std::size_t kink = first; kink < end; ++kink) {
        Row rest = active;
        add(rest, top_of(model, kink), -1);
        for (std::size_t k = model.first_piece[kink]; k < model.first_piece[kink + 1]; ++k) {
          Row row = rest;
          add(row, row_of(model.pieces, k), 1);
          keep(row, member, k, branches);
        }
      }
    }
    return branches;
  }

  static constexpr std::size_t directions = 3;

 private:
  using Row = std::array<double, 1 + directions>;

  static double scrambled(double offset) {
    return std::sin(offset * offset * std::numbers::phi + offset);
  }

  static Row row_of(const std::vector<double>& rows, std::size_t index) {
    Row row;
    std::copy_n(&rows[index * row.size()], row.size(), row.begin());
    return row;
  }

  static Row top_of(const PiecewiseLinear& model, std::size_t kink) {
    std::size_t top = model.first_piece[kink];
    for (std::size_t k = top; k < model.first_piece[kink + 1]; ++k) {
      if (model.pieces[k * model.width] > model.pieces[top * model.width]) top = k;
    }
    return row_of(model.pieces, top);
  }

  static void add(Row& sum, const Row& row, double factor) {
    for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += factor * row[i];
  }

  void keep(const Row& row, std::size_t member, std::size_t piece,
            std::vector<Branch>& branches) const {
    const double offset = std::round(row[2] / row[1]);
    if (!(offset >= 0 && offset < static_cast<double>(end_ - begin_)) ||
        !(std::abs(row[3] / row[1] - scrambled(offset)) < 1e-9))
      return;
    branches.push_back({member, piece, begin_ + static_cast<std::size_t>(offset), row[0], row[1]});
  }

  std::size_t begin_;
  std::size_t end_;
  std::vector<double>& slopes_;
};

/// By Newton's method, for all the output's values at once. Nothing unless it converges.
std::optional<Boundary> trace_boundary(const BranchTracer& tracer, const Demand& demand,
                                       std::vector<double>& inputs, std::vector<Branch> branches,
                                       Boundary boundary) {
  const double way = boundary.upper ? 1 : -1;
  const double level = demand.sign * demand.level;
  std::map<std::size_t, double> before;
  double scale = std::abs(level);
  bool reached = false;
  for (int step = 0; step < newton_steps && !reached; ++step) {
    if (step > 0) branches = tracer.trace(demand, inputs);
    std::map<std::size_t, const Branch*> tightest;
    const auto move = [&](const Branch& b) { return (level - b.value) / b.slope; };
    for (const Branch& branch : branches) {
      if (way * branch.slope <= 0 || (step > 0 && !before.contains(branch.place))) continue;
      const Branch*& own = tightest[branch.place];
      if (own == nullptr || way * move(branch) < way * move(*own)) own = &branch;
      if (step == 0) scale = std::max(scale, std::abs(branch.value));
    }
    if (tightest.empty() || tightest.size() < before.size()) break;
    reached = true;
    for (const auto& [place, branch] : tightest) {
      before.try_emplace(place, inputs[place]);
      reached = reached && std::abs(branch->value - level) <= 1e-7 * scale;
      boundary.values[place] = inputs[place] += move(*branch);
    }
  }
  for (const auto& [place, value] : before) inputs[place] = value;
  return reached ? std::optional(std::move(boundary)) : std::nullopt;
}

/// The worst of the branches, and the peaks that tie with it.
std::vector<std::size_t> deciding_places(const std::vector<Branch>& branches, const Demand& demand,
                                         const PointOutputs& outputs) {
  std::map<std::size_t, double> heights;
  std::set<std::size_t> pieces;  // A piece of two outputs goes by the first.
  double lowest = infinity;
  for (const Branch& branch : branches) {
    if (!pieces.insert(branch.piece).second) continue;
    double& height = heights.try_emplace(branch.place, branch.value).first->second;
    height = std::max(height, branch.value);
    lowest = std::min(lowest, branch.value);
  }
  const double top = demand.sign * demand.worst;
  const double tie = tie_share * std::max(std::abs(top), top - lowest);
  std::vector<std::size_t> places;
  for (const auto& [place, height] : heights) {
    if (height < top - tie) continue;
    const auto beside = [&, own = place](std::size_t other) {
      const auto found = heights.find(other);
      return found != heights.end() && outputs.member_at(other).slot == outputs.member_at(own).slot
                 ? found->second
                 : -infinity;
    };
    if (height > beside(place - 1) && height >= beside(place + 1)) places.push_back(place);
  }
  std::ranges::stable_sort(places, std::greater(),
                           [&](std::size_t place) { return heights[place]; });
  return places;
}

std::vector<Demand> list_demands(const Goal& goal, const PointOutputs& outputs) {
  std::vector<Demand> demands;
  const GoalFormulas& formulas = *outputs.formulas;
  for (std::size_t i = 0; i < formulas.objectives.size(); ++i) {
    if (!formulas.objectives[i]) continue;
    const Sense sense = goal.criteria.empty() ? goal.sense : goal.criteria[i].sense;
    const double value = formulas.objectives[i]->values(outputs.inputs)[0];
    demands.push_back({.formula = &*formulas.objectives[i],
                       .index = i,
                       .sign = sense == Sense::maximize ? -1.0 : 1.0,
                       .level = value,
                       .worst = value});
  }
  for (std::size_t i = 0; i < formulas.constraints.size(); ++i) {
    if (!formulas.constraints[i]) continue;
    const Constraint& c = goal.constraints[i];
    const auto [least, most] = std::ranges::minmax(formulas.constraints[i]->values(outputs.inputs));
    for (const bool upper : {true, false}) {
      if (std::isinf(upper ? c.upper : c.lower)) continue;
      demands.push_back({.formula = &*formulas.constraints[i],
                         .constraint = true,
                         .index = i,
                         .sign = upper ? 1.0 : -1.0,
                         .level = upper ? c.upper : c.lower,
                         .worst = upper ? most : least});
    }
  }
  return demands;
}

}  // namespace

PointOutputs::PointOutputs(const Goal& goal, const Point& x, const Observations& outputs)
    : formulas(goal.has_formulas() ? goal.formulas(outputs.lengths()) : nullptr),
      inputs(formula_inputs(x, outputs)),
      shown(split_outputs(goal, outputs)),
      starts{x.size()} {
  for (std::size_t i = 0; i < shown.size(); ++i) {
    starts.push_back(starts.back() + shown[i].values.size());
    if (i == 0 || shown[i].slot.kind != shown[i - 1].slot.kind ||
        shown[i].slot.index != shown[i - 1].slot.index)
      families.push_back({i, i});
    ++families.back().end;
  }
}

PointOutputs::Member PointOutputs::member_at(std::size_t place) const {
  const auto slot =
      static_cast<std::size_t>(std::ranges::upper_bound(starts, place) - starts.begin() - 1);
  return {slot, place - starts[slot]};
}

std::vector<Demand> find_demands(const Goal& goal, const PointOutputs& outputs) {
  if (!outputs.formulas) return {};
  std::vector<Demand> demands = list_demands(goal, outputs);
  std::vector<double> inputs = outputs.inputs;
  std::vector<double> slopes(BranchTracer::directions * inputs.size());
  std::size_t traced = 0;
  for (Demand& demand : demands) {
    const std::vector<std::size_t> reads = demand.formula->reads();
    std::vector<Branch> all;
    for (std::size_t family = 0; family < outputs.families.size(); ++family) {
      const auto& [first, end] = outputs.families[family];
      const auto read = std::ranges::lower_bound(reads, outputs.starts[first]);
      if (read == reads.end() || *read >= outputs.starts[end]) continue;
      const BranchTracer tracer(outputs, outputs.families[family], slopes);
      const std::vector<Branch> branches = tracer.trace(demand, inputs);
      all.insert(all.end(), branches.begin(), branches.end());
      if (demand.places.empty() && branches.size() >= demand.formula->size()) {
        demand.places.assign(demand.formula->size(), 0);
        for (const Branch& branch : branches) demand.places[branch.member] = branch.place;
        if (std::ranges::count(demand.places, 0) > 0) demand.places.clear();
      }
      if ((traced += reads.size()) > most_traced_members) continue;
      for (const bool upper : {true, false}) {
        if (auto boundary = trace_boundary(tracer, demand, inputs, branches, {family, upper}))
          demand.boundaries.push_back(std::move(*boundary));
      }
    }
    demand.deciding = deciding_places(all, demand, outputs);
  }
  return demands;
}

}  // namespace hjmad::analysis
